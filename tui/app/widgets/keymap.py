"""Every action once: its key, its palette entry and its line in Help all come from here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from textual.binding import Binding, BindingType

from ...views.rows import Row, Span, cell_width, row
from ..state.app_state import AppState


class Command(NamedTuple):
    action: str
    title: str
    key: str = ""
    short: str = ""  # its label in the footer
    when: Callable[[AppState], object] = lambda state: True  # whether the footer offers it
    exists: Callable[[AppState], object] = lambda state: True  # whether this engine has it at all


def _has_others(state: AppState) -> bool:
    return state.tokens.has_others


def _has_token(state: AppState) -> bool:
    return state.has_request and state.report.token is not None


def _time_matters(state: AppState) -> bool:
    return state.at is None and any(finding.code in ("expired", "not-yet-valid") for finding in state.report.findings)


GROUPS = {
    "Screens": (
        Command("show_tab('inspect')", "Inspect: the verdict and its reasons", "f2"),
        Command("show_tab('config')", "Config: edit the config", "f3"),
        Command("show_tab('keys')", "Keys: the key or the JWKS", "f4"),
        Command("show_tab('access')", "Access: what the role may read", "f5"),
        Command("show_tab('request')", "Request: send a real request", "f6"),
        Command("mint", "Mint a test token", "f8", "Mint"),
        Command("help", "Help", "f1", "Help"),
        Command("switch_demo", "Demo: switch between DDN and Hasura v2", "f12", exists=lambda state: state.demo),
        Command("toggle_light", "Switch between light and dark"),
        Command("quit", "Quit", "ctrl+q", "Quit"),
    ),
    "Token": (
        Command(
            "paste_token",
            "Paste a token from the system clipboard",
            "ctrl+v",
            "Paste",
            lambda state: not state.has_request,
        ),
        Command("step_token(1)", "Next token or sample", "ctrl+n", "Next", _has_others),
        Command("step_token(-1)", "Previous token or sample"),
        Command("list_tokens", "List this run's tokens, and compare two", "ctrl+l", "Tokens", _has_others),
        Command("show_scan", "Scan the pasted log"),
        Command("toggle('json')", "Show the claims as JSON, or as a table", "ctrl+e", "JSON", _has_token),
        Command("copy_token", "Copy the token"),
        Command("copy_claims", "Copy the claims as JSON"),
        Command("copy_report", "Copy a Markdown incident report"),
    ),
    "Verdict": (
        Command("next_role", "Switch to the next role", "ctrl+r", "Role", lambda state: state.roles()),
        Command("ask_role", "Ask for another role…"),
        Command("toggle_issued", "Judge as of when it was issued, or now", "ctrl+t", "As issued", _time_matters),
        Command("ask_time", "Judge at another time…"),
        Command(
            "toggle_rules",
            "Switch rule set: documented or engine",
            "ctrl+g",
            "Rules",
            lambda state: state.has_request and state.report.other_rules,
            lambda state: len(state.inspector.engine.rule_sets) > 1,
        ),
        Command("next_mode", "Switch to the next auth mode", "f9", "Mode", exists=lambda state: len(state.modes()) > 1),
        Command("toggle('why')", "Show or fold the fix's diff and every finding", "ctrl+d"),
        Command("toggle('checks')", "Show or fold the checks", "ctrl+k"),
        Command("apply_fix(0)", "Apply the proven fix to the editor", "ctrl+f", "Fix", lambda state: state.changes()),
        Command("undo_fix", "Undo the fix", "ctrl+z", "Undo", lambda state: state.document.can_undo),
    ),
    "Config": (
        Command("open_config", "Open a config file or project…", "ctrl+o", "Open"),
        Command("save_config", "Save the config", "ctrl+s", "Save", lambda state: state.document.unsaved),
        Command(
            "next_problem", "Go to the config's next problem", "f7", "Problem", lambda state: state.problem_lines()
        ),
        Command("choose_template", "Start from a template…"),
        Command("draft_config", "Draft a config from this token"),
        Command("choose_context", "Switch context, env file or service…"),
        Command("migrate", "Migrate: the DDN config that does the same job", exists=lambda state: state.can_migrate),
        Command("reload_config", "Discard edits and reload from disk"),
    ),
    "Keys": (
        Command("refresh_keys", "Fetch the JWKS again", "ctrl+s", "Fetch", lambda state: state.jwks_url),
        Command("ask_key_file", "Use a key or JWKS file…"),
        Command("clear_key", "Go back to the config's key"),
    ),
    "Request": (
        Command("send", "Send the request", "ctrl+s", "Send", lambda state: not state.requests.busy),
        Command("cancel_send", "Cancel the request", "escape", "Cancel", lambda state: state.requests.busy),
        Command("send_every_role", "Try every allowed role"),
        Command("copy_curl", "Copy the request as curl…"),
        Command("request_history", "Reopen an earlier request…"),
    ),
}
COMMANDS = {command.action: command for group in GROUPS.values() for command in group}
# These keys mean something else, or nothing, away from their own screen.
_LOCAL = {"save_config", "refresh_keys", "send", "cancel_send", "undo_fix"}
_LOCAL |= {action for action in COMMANDS if action.startswith("toggle(")}
# A text field has the focus, and would take these for itself.
_URGENT = {"quit", "next_problem"} | _LOCAL - {"cancel_send"}


def _binding(command: Command, action: str) -> Binding:
    return Binding(command.key, action, show=False, priority=command.action in _URGENT)


def app_bindings() -> list[BindingType]:
    keyed = (command for command in COMMANDS.values() if command.key and command.action not in _LOCAL)
    return [_binding(command, command.action) for command in keyed]


def pane_bindings(*actions: str) -> list[BindingType]:
    """For the keys that work only on this screen."""
    return [_binding(COMMANDS[action], f"app.{action}") for action in actions]


def footer_row(state: AppState, hints: Iterable[tuple[str, str]], actions: Iterable[str], width: int) -> Row:
    """The keys that do something now, most useful first, as many as fit. `hints` are those of the focused widget."""

    def entry(key: str, label: str, action: str | None = None) -> list[Span]:
        return [Span(f" {key}", "key", action), Span(f" {label} ", "", action)]

    def entries(actions: Iterable[str]) -> list[list[Span]]:
        commands = (COMMANDS[action] for action in actions)
        offered = (command for command in commands if command.exists(state) and command.when(state))
        return [entry(key_label(command.key), command.short, command.action) for command in offered]

    def size(spans: list[Span]) -> int:
        return sum(cell_width(span.text) for span in spans)

    always = [span for spans in (*entries(("help", "quit")), entry("^p", "More", "command_palette")) for span in spans]
    shown: list[Span] = []
    for spans in (*(entry(*hint) for hint in hints), *entries(actions)):
        if size(shown + spans + always) <= width:
            shown += spans
    return row(*shown, " " * (width - size(shown + always)), *always)


def key_label(key: str) -> str:
    return key.replace("ctrl+", "^") if key.startswith("ctrl+") else key.upper().replace("ESCAPE", "Esc")
