"""Every action once: its key, its palette entry and its line in Help all come from here."""

from typing import NamedTuple

from textual.binding import Binding, BindingType


class Command(NamedTuple):
    action: str
    title: str
    key: str = ""
    short: str = ""  # its label in the footer


GROUPS = {
    "Screens": (
        Command("show_tab('inspect')", "Inspect: the verdict and its reasons", "f2"),
        Command("show_tab('config')", "Config: edit the AuthConfig", "f3"),
        Command("show_tab('keys')", "Keys: the key or the JWKS", "f4"),
        Command("show_tab('access')", "Access: what the role may read", "f5"),
        Command("show_tab('request')", "Request: send a real request", "f6"),
        Command("mint", "Mint a test token", "f8", "Mint"),
        Command("help", "Help", "f1", "Help"),
        Command("toggle_light", "Switch between light and dark"),
        Command("quit", "Quit", "ctrl+q", "Quit"),
    ),
    "Token": (
        Command("paste_token", "Paste a token from the system clipboard", "ctrl+v"),
        Command("step_token(1)", "Next token or sample", "ctrl+n", "Next"),
        Command("step_token(-1)", "Previous token or sample"),
        Command("list_tokens", "List this run's tokens, and compare two", "ctrl+l", "Tokens"),
        Command("show_scan", "Show the scan of the pasted log again"),
        Command("copy_token", "Copy the token"),
        Command("copy_claims", "Copy the claims as JSON"),
        Command("copy_report", "Copy a Markdown incident report"),
    ),
    "Verdict": (
        Command("next_role", "Switch to the next role", "ctrl+r", "Role"),
        Command("ask_role", "Ask for another role…"),
        Command("toggle_issued", "Judge as of when it was issued, or now", "ctrl+t", "As issued"),
        Command("ask_time", "Judge at another time…"),
        Command("toggle_rules", "Switch rule set: documented or engine", "ctrl+g", "Rules"),
        Command("next_mode", "Switch to the next auth mode", "f9"),
        Command("apply_fix(0)", "Apply the proven fix to the editor", "ctrl+f"),
        Command("undo_fix", "Undo the fix", "ctrl+z"),
    ),
    "Config": (
        Command("open_config", "Open a config file or project…", "ctrl+o", "Open"),
        Command("save_config", "Save the config", "ctrl+s", "Save"),
        Command("choose_template", "Start from a template…"),
        Command("draft_config", "Draft an AuthConfig from this token"),
        Command("choose_context", "Switch context or env file…"),
        Command("reload_config", "Discard edits and reload from disk"),
    ),
    "Keys": (
        Command("refresh_keys", "Fetch the JWKS again", "ctrl+s", "Refresh"),
        Command("ask_key_file", "Use a key or JWKS file…"),
        Command("clear_key", "Go back to the config's key"),
    ),
    "Request": (
        Command("send", "Send the request", "ctrl+s", "Send"),
        Command("cancel_send", "Cancel the request", "escape"),
        Command("send_every_role", "Try every allowed role"),
        Command("copy_curl", "Copy the request as curl…"),
        Command("request_history", "Reopen an earlier request…"),
    ),
}
COMMANDS = {command.action: command for group in GROUPS.values() for command in group}
# These keys mean something else, or nothing, away from their own screen.
_LOCAL = {"save_config", "refresh_keys", "send", "cancel_send", "undo_fix"}
_ALWAYS_SHOWN = {"help", "quit"}


def _binding(command: Command, action: str, show: bool) -> Binding:
    label, urgent = command.short or command.title, action == "quit"
    return Binding(command.key, action, label, show, priority=urgent, tooltip=command.title, id=command.action)


def app_bindings() -> list[BindingType]:
    keyed = (command for command in COMMANDS.values() if command.key and command.action not in _LOCAL)
    return [_binding(command, command.action, command.action in _ALWAYS_SHOWN) for command in keyed]


def pane_bindings(*actions: str) -> list[BindingType]:
    """The keys that a screen shows in the footer."""
    return [_binding(COMMANDS[action], f"app.{action}", bool(COMMANDS[action].short)) for action in actions]


def key_label(key: str) -> str:
    return key.replace("ctrl+", "^") if key.startswith("ctrl+") else key.upper().replace("ESCAPE", "Esc")
