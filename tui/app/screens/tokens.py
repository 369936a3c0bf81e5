"""This run's tokens, each compared with the one being inspected."""

from functools import cache

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from ....core.model import Report
from ...views.difference import difference_rows
from ...views.rows import Line, Span, dim, fit, row
from ...views.verdict import VERDICT_STYLES, verdict_word
from ..state.app_state import AppState
from ..widgets.panel import LineList, Panel
from .dialogs import Dialog


class TokensDialog(Dialog[int]):
    WANTS_AN_ANSWER = False

    def __init__(self, state: AppState):
        super().__init__()
        self.state = state
        self.listing = LineList(id="token-list")
        self.difference = Panel(id="difference")
        self.report_of = cache(self._judge)

    def _judge(self, index: int) -> Report:
        state, entry = self.state, self.state.tokens.entries[index]
        return state.inspector.judge(state.inspector.request(entry.paste, state.headers, entry.nth), state.now)

    def compose(self) -> ComposeResult:
        with self.frame("This run's tokens", "↑ ↓ compare with A · Enter inspects · Esc closes", "large"):
            yield self.listing
            yield VerticalScroll(self.difference, id="difference-scroll")

    def on_mount(self) -> None:
        tokens = self.state.tokens
        self.listing.show(len(tokens.entries), self._line)
        self.listing.styles.height = len(tokens.entries)
        # Start on a neighbour: a token compared with itself shows nothing.
        self.call_after_refresh(self.listing.action_move, tokens.position - 1 if tokens.position else 1)

    def _line(self, index: int, width: int) -> Line:
        report, tokens = self.report_of(index), self.state.tokens
        about = next((finding.code for finding in report.findings if finding.severity != "info"), f"as {report.role}")
        letter = "A" if index == tokens.position else "B" if index == self.listing.cursor else " "
        return [
            Span(f"{letter}  {report.token.name if report.token else 'no token'}  ", "strong"),
            Span(f"{verdict_word(report.verdict):<14}", VERDICT_STYLES[report.verdict]),
            Span(fit(about if report.role or report.findings else "", 25)),
            dim(fit(tokens.entries[index].label.removeprefix("sample: ") or str(report.origin or ""), width - 52)),
        ]

    def on_line_list_moved(self) -> None:
        position = self.state.tokens.position
        if position in (None, self.listing.cursor):
            self.difference.show([row(dim("Move to a token other than the inspected one to see how they differ."))])
        elif position is not None:
            self.difference.show(difference_rows(self.report_of(position), self.report_of(self.listing.cursor)))

    def on_line_list_chosen(self) -> None:
        self.dismiss(self.listing.cursor)
