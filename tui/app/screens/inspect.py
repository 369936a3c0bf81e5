"""Inspect: the token, why it gets its verdict, and its role, claims and checks."""

from collections.abc import Iterator

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Vertical, VerticalScroll

from ....core.base.text import shorten
from ...views.claims import claims_rows
from ...views.origin import paste_notes, token_title
from ...views.rows import BLANK, MARKS, Row, Span, dim, labelled, row
from ...views.verdict import check_rows, claim_marks, finding_rows, note_rows, variable_rows
from ..state.app_state import AppState
from ..state.tokens import TYPED
from ..widgets.editors import Editor, SecretMessage, TokenBox
from ..widgets.keymap import pane_bindings
from ..widgets.panel import Panel, set_titles
from .pane import PAGE_KEYS, Pane, buttons, option

_MOST_ROLES = 12
_MOST_CLAIM_ROWS = 400


class InspectPane(Pane):
    GUIDE = (
        "Paste a token, a header, a curl command or a whole log: it replaces what was there, and the verdict follows. "
        "Why names each cause and its fix. PgUp and PgDn scroll. ✓ passed, ✗ failed, – not checked."
    )
    BINDINGS = [
        *pane_bindings("next_role", "toggle_issued", "toggle_rules", "step_token(1)", "list_tokens"),
        Binding("ctrl+z", "app.undo_fix", show=False, priority=True),
        *PAGE_KEYS,
    ]

    class Typed(SecretMessage):
        pass

    def __init__(self) -> None:
        super().__init__(id="inspect")
        self.box = TokenBox()
        self.page = VerticalScroll(id="report")
        self.why = Panel(title="Why", id="why")
        self.role = Panel(title="Role", id="role")
        self.claims = Panel(title="Claims", id="claims")
        self.checks = Panel(title="Checks", id="checks")
        self.details = Container(Vertical(self.role, self.claims, id="left"), self.checks, id="details")
        self._box_revision = -1

    def compose(self) -> ComposeResult:
        yield self.box
        with self.page:
            yield self.why
            yield self.details

    def enter(self) -> None:
        self.box.focus()

    def on_editor_edited(self, event: Editor.Edited) -> None:
        event.stop()
        self.post_message(self.Typed(self.box.content))

    def tick(self, state: AppState) -> None:
        self.show(state)

    def show(self, state: AppState) -> None:
        report, tokens = state.report, state.tokens
        if self._box_revision != tokens.box_revision:
            self._box_revision = tokens.box_revision
            self.box.set_content(tokens.box_text)
            if self.page.scroll_y:
                self.page.scroll_home(animate=False)
        label = tokens.current.label if tokens.current and tokens.current.label != TYPED else ""
        place = (
            f"{(tokens.position or 0) + 1} of {len(tokens.entries)}"
            if tokens.current and len(tokens.entries) > 1
            else ""
        )
        title = token_title(report.token) if report.token and state.has_request else "Token"
        set_titles(self.box, title, " · ".join(filter(None, (label, place, place and "^n next"))))

        self.details.display = state.has_request
        if not state.has_request:
            set_titles(self.why, "Start")
            self.why.show(_welcome(state))
            return
        set_titles(self.why, "Why")
        set_titles(self.role, "Role" if report.verdict == "accepted" else "Role · would be")
        self.why.show(_why(state))
        self.role.show(_role(state))
        self.checks.show(check_rows(report))
        claims = claims_rows(report.token, report.now, claim_marks(report), _MOST_CLAIM_ROWS) if report.token else []
        self.claims.show(claims or [row(dim("This request carries no token."))])


def _welcome(state: AppState) -> Iterator[Row]:
    document = state.document
    yield row("Paste a JWT. A header line, a curl command, a chat message or a whole log will do too.")
    yield BLANK
    if problem := document.load_error or document.error:
        yield row(str(problem).partition("\n")[0], lead=[MARKS["error"]])
    elif document.setup.config:
        yield row(f"It will be judged by {document.path or document.name}.")
    else:
        yield row("There is no config yet, so a token is decoded and stays UNVERIFIED until it has a key.")
    yield from finding_rows(document.setup.findings)
    yield BLANK
    yield buttons(
        ("^o Open a config", "open_config"), ("F4 Give a key", "show_tab('keys')"), ("F8 Mint a token", "mint")
    )


def _why(state: AppState) -> Iterator[Row]:
    report, entry, findings = state.report, state.tokens.current, state.findings()
    if state.document.can_undo and state.document.dirty:
        actions = buttons(("^z Undo", "undo_fix"), ("Save", "save_config")).body
        yield row("The config was changed in the editor. ", *actions, lead=[MARKS["warning"]])
    if state.document.stale:
        cause = str(state.document.load_error or state.document.error).partition("\n")[0]
        stale = f"This is the verdict of the last valid config. {cause}. "
        yield row(stale, *buttons(("F3 Config", "show_tab('config')")).body, lead=[MARKS["warning"]])
    elif report.verdict == "accepted" and not any(finding.severity != "info" for finding in findings):
        yield row("Nothing is wrong with this request.", lead=[MARKS["pass"]])
    elif report.verdict == "unverified" and not findings:
        yield row(f"No verdict yet: {report.message}.", lead=[MARKS["warning"]])
    yield from finding_rows(findings, apply_key="^f")
    if not state.as_issued and any(finding.code == "expired" for finding in findings):
        yield row(Span(" ^t Judge it as of when it was issued ", "button", "toggle_issued"), lead=2)
    as_sent = state.request.token is None
    yield from note_rows([*(paste_notes(entry.paste, entry.nth or 0, as_sent) if entry else ()), *report.notes()])


def _role(state: AppState) -> Iterator[Row]:
    report, config = state.report, state.document.setup.config
    session, roles = report.decision.session, state.roles()
    current = session.role if session else state.role
    spans = [
        span
        for index, role in enumerate(roles)
        if index < _MOST_ROLES or role == current
        for span in option(shorten(role, 40), role == current, f"pick_role({index})")
    ]
    outside = current is not None and current not in roles
    yield labelled(
        "Role", *spans, *option(shorten(str(current), 40) if outside else "other…", outside, "ask_role"), width=5
    )
    if session:
        yield labelled("", dim(session.reason), width=5)
        yield from variable_rows(session, indent=6)
    if config and config.alternatives:
        modes = (
            option(name or "default", name == report.exam.mode_identifier, f"pick_mode({index})")
            for index, (name, _) in enumerate(config.modes())
        )
        yield labelled("Mode", *(span for spans in modes for span in spans), width=5)
    yield labelled(
        "Judge",
        *option("now", state.at is None, "judge_now"),
        *option("as issued", state.as_issued, "toggle_issued"),
        *option("at…", state.at is not None and not state.as_issued, "ask_time"),
        dim(" Rules "),
        *(
            span
            for name in state.inspector.engine.rule_sets
            for span in option(name, state.inspector.rules == name, f"pick_rules('{name}')")
        ),
        width=5,
    )
