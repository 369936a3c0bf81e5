"""Keys: where the key comes from, what state it is in, and a field for another one."""

from textual.app import ComposeResult
from textual.containers import Vertical, VerticalScroll
from textual.widgets import Input

from ...views.keys import key_source_rows, key_table_rows
from ...views.rows import BLANK, dim, row
from ...views.verdict import finding_rows
from ..state.app_state import AppState
from ..widgets.editors import Field, SecretMessage
from ..widgets.keymap import pane_bindings
from ..widgets.panel import Panel, set_titles
from .pane import PAGE_KEYS, Pane, buttons

_FORMS = "A secret, a public key or certificate in any usual form, a key set or its URL. It is kept in memory only."
_CODES_ABOUT_KEYS = (
    "key-un",
    "secret-",
    "weak-",
    "pem-",
    "private-",
    "rsa-",
    "jwks-",
    "kid-",
    "env-",
    "signature-m",
    "algorithm-",
)


class KeyField(Field):
    """A paste is used at once and whole, since a PEM or a key set has many lines."""

    def take_paste(self, text: str) -> None:
        self.clear()
        self.post_message(KeysPane.KeyGiven(text))


class KeysPane(Pane):
    GUIDE = (
        "The key that verifies the token, and for a JWKS all of its keys. The set is kept in memory, and fetched again "
        "when you ask and once for each unknown kid. A key or JWKS URL given here replaces the config's."
    )
    BINDINGS = [*pane_bindings("refresh_keys"), *PAGE_KEYS]
    FOOTER = ("refresh_keys", "apply_fix(0)", "step_token(1)")

    class KeyGiven(SecretMessage):
        pass

    def __init__(self) -> None:
        super().__init__(id="keys")
        self.source = Panel(title="Key source", id="key-source")
        self.key_set = Panel(title="Keys in the set", id="key-set")
        self.field = KeyField(id="key", password=True, placeholder="type and press Enter, or paste")
        self.page = VerticalScroll()
        self.actions = Panel(classes="bar")

    def compose(self) -> ComposeResult:
        yield self.actions
        with self.page:
            yield self.source
            yield self.key_set
            with Vertical(classes="box", id="key-form") as form:
                set_titles(form, "Try another key")
                yield Panel([row(dim(_FORMS))])
                yield self.field

    def enter(self) -> None:
        self.field.focus(scroll_visible=False)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if event.value:
            self.post_message(self.KeyGiven(event.value))

    def tick(self, state: AppState) -> None:
        self.show(state)

    def show(self, state: AppState) -> None:
        report = state.report
        url = state.jwks_url
        actions = [("^s Fetch again", "refresh_keys")] if url else []
        actions += [("Use a file", "ask_key_file")] + ([("Drop my key", "clear_key")] if state.inspector.key else [])
        self.actions.show([buttons(*actions)])
        about = [finding for finding in state.findings() if finding.code.startswith(_CODES_ABOUT_KEYS)]
        findings = [BLANK, *finding_rows(about)] if about else []
        self.source.show([*key_source_rows(report, url in state.fetching, int(state.clock())), *findings])
        keys = key_table_rows(report)
        self.key_set.display = bool(keys)
        self.key_set.show(keys)
