"""Config: the editor, where its values come from, and what is wrong with it."""

from collections.abc import Iterator

from textual.app import ComposeResult
from textual.containers import Container, VerticalScroll

from ....core.model import Finding
from ...views.rows import MARKS, Row, Span, dim, labelled, row
from ...views.verdict import finding_rows
from ..state.app_state import AppState
from ..state.document import ConfigDocument
from ..widgets.editors import Editor, SecretMessage
from ..widgets.keymap import pane_bindings
from ..widgets.panel import Panel, set_titles
from .pane import Pane, buttons


class ConfigPane(Pane):
    GUIDE = (
        "The verdict follows your edits, and is marked STALE while the text is invalid. Nothing is written until you "
        "save. Click a line number under Problems to go there. Files that change on disk are reloaded; your edits stay."
    )
    BINDINGS = pane_bindings("save_config", "open_config", "toggle_rules")

    class Edited(SecretMessage):
        pass

    def __init__(self) -> None:
        super().__init__(id="config")
        self.editor = Editor(
            id="editor",
            language="yaml",
            show_line_numbers=True,
            soft_wrap=False,
            tab_behavior="indent",
            placeholder="Paste an AuthConfig here, open one, or start from a template.",
        )
        self.editor.indent_width = 2
        self.problems = Panel(title="Problems", id="problems")
        self.fixes = Panel(title="Fixes for this token", id="fixes")
        self.sources = Panel(title="Sources", id="sources")
        self._revision: int | None = None

    def compose(self) -> ComposeResult:
        actions = [("^o Open", "open_config"), ("^s Save", "save_config"), ("Template", "choose_template")]
        yield Panel(
            [buttons(*actions, ("Draft from token", "draft_config"), ("Context", "choose_context"))], classes="bar"
        )
        with Container(classes="split"):
            yield self.editor
            yield VerticalScroll(self.problems, self.sources, self.fixes, id="config-side")

    def enter(self) -> None:
        self.editor.focus()

    def go_to_line(self, line: int) -> None:
        self.editor.move_cursor(self.editor.clamp_visitable((line - 1, 0)), center=True)
        self.editor.focus()

    def on_editor_edited(self, event: Editor.Edited) -> None:
        event.stop()
        self.post_message(self.Edited(self.editor.content))

    def show(self, state: AppState) -> None:
        document = state.document
        if self._revision != document.revision:
            if self._revision is None:
                self.editor.set_content(document.saved_text)  # so that a fix made before now can be undone here
            self.editor.set_content(document.text, undoable=not document.just_loaded)
            self._revision = document.revision
            if document.dirty:
                self.call_after_refresh(self.go_to_line, document.first_changed_line)
        status = "changed on disk too" if document.changed_on_disk else "unsaved edits" if document.dirty else ""
        set_titles(self.editor, document.path or "AuthConfig", status)
        self.problems.show(_problems(state))
        fixable = [finding for finding in state.findings() if finding.change]
        self.fixes.display = bool(fixable)
        self.fixes.show(finding_rows(fixable, apply_key="^f"))
        self.sources.show(_sources(document))


def _problems(state: AppState) -> Iterator[Row]:
    document = state.document
    findings: list[Finding] = []
    if document.load_error:
        yield row(str(document.load_error).partition("\n")[0], lead=[MARKS["error"]])
    if document.changed_on_disk:
        reload = Span(" Discard edits and reload ", "button", "reload_config")
        yield row(
            "The file changed on disk, or is gone. Your edits are kept, and saving asks before it overwrites. ",
            reload,
            lead=[MARKS["warning"]],
        )
    if document.error:
        findings = list(state.inspector.lint_config(document.error))
    elif document.setup.config or document.setup.findings:
        findings = list(state.inspector.lint_config())
        if not findings:
            yield row("None: this config is sound.", lead=[MARKS["pass"]])
    elif not document.load_error:
        yield row(dim("There is no config yet."))
    for finding in findings:
        link = [Span(f"line {finding.line}", "name", f"go_to_line({finding.line})"), Span(" ")] if finding.line else []
        yield row(*link, finding.summary, dim(f"  {finding.code}"), lead=[MARKS[finding.severity]])
        if finding.code != "config-invalid":
            yield row(finding.fix, lead=[dim("  Fix: ")])


def _sources(document: ConfigDocument) -> Iterator[Row]:
    for label, text, remark, missing in document.workspace.sources(document.setup, document.selection):
        yield labelled(label, Span(text, "warn" * missing), dim("  " * bool(text and remark) + remark), width=8)
