"""What every tab has in common."""

from pathlib import Path
from typing import ClassVar

from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll

from ...views.rows import Row, Span, row
from ..state.app_state import AppState

STYLES = Path(__file__).with_name("screens.tcss")
WIDE_FROM, TALL_FROM = 120, 36
# With priority, since a text field has the focus and would take them.
PAGE_KEYS = [
    Binding(key, f"page({step})", show=False, priority=True) for key, step in (("pageup", -1), ("pagedown", 1))
]


class Pane(Vertical):
    """Renders the state that it is shown, and reports what the user does as messages or app actions."""

    GUIDE: ClassVar[str]  # for Help
    FOOTER: ClassVar[tuple[str, ...]]  # the actions to offer, where they apply
    page: VerticalScroll  # what PAGE_KEYS scroll

    def show(self, state: AppState) -> None:
        raise NotImplementedError

    def hints(self, state: AppState) -> list[tuple[str, str]]:
        """The keys of whatever has the focus, each with its label."""
        return []

    def tick(self, state: AppState) -> None:
        """A second has passed."""

    def action_page(self, direction: int) -> None:
        self.page.scroll_relative(y=direction * max(1, self.page.size.height - 2), animate=False)

    def enter(self) -> None:
        """Take the focus."""
        raise NotImplementedError


def buttons(*labelled_actions: tuple[str, str]) -> Row:
    return row(
        *(span for label, action in labelled_actions for span in (Span(f" {label} ", "button", action), Span(" ")))
    )


def option(label: str, chosen: bool, action: str) -> list[Span]:
    return [Span(f"{'●' if chosen else '○'} {label}", "name" if chosen else "", action), Span("  ")]
