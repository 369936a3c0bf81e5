"""Widgets that draw rows. They never parse markup, so outside text stays text."""

from collections.abc import Callable, Iterable

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.binding import Binding
from textual.content import Content
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.selection import Selection
from textual.strip import Strip
from textual.widget import Widget

from ....core.base.text import visible
from ...views.rows import Line, Row, cell_width, lay_out

_STYLES = ("good", "bad", "warn", "dim", "strong", "name", "string", "button", "chosen", "cursor")
_BADGES = ("accepted", "rejected", "unverified", "idle")
# The app declares these once. On every panel, styling them would take a tenth of the launch.
ROW_STYLES = {f"rows--{style}" for style in (*_STYLES, *_BADGES)}


def _style(widget: Widget, name: str) -> Style:
    return widget.app.get_component_styles(f"rows--{name}").partial_rich_style


def _strip(widget: Widget, line: Line, base: Style) -> Strip:
    return Strip([Segment(text, base + _style(widget, name) if name else base) for text, name, _ in line if text])


def set_titles(widget: Widget, title: str, subtitle: str = "") -> None:
    for attribute, text in (("border_title", title), ("border_subtitle", subtitle)):
        content = Content(visible(text))
        if (getattr(widget, attribute) or "") != content.markup:
            setattr(widget, attribute, content if text else None)


class Panel(Widget):
    """Rows, wrapped to the width. An update repaints only the lines that changed."""

    def __init__(self, rows: Iterable[Row] = (), *, title: str = "", id: str | None = None, classes: str | None = None):
        super().__init__(id=id, classes=classes)
        self.rows = list(rows)
        self._wrapped: tuple[int, list[Line]] | None = None
        self._base = Style()
        if title:
            self.add_class("box")
            set_titles(self, title)

    @property
    def text(self) -> str:
        return "\n".join("".join(span.text for span in line) for row in self.rows for line in lay_out(row, None))

    def _lines(self, width: int) -> list[Line]:
        if self._wrapped is None or self._wrapped[0] != width:
            self._wrapped = width, [line for row in self.rows for line in lay_out(row, width)]
        return self._wrapped[1]

    def show(self, rows: Iterable[Row]) -> None:
        rows = list(rows)
        if rows == self.rows:
            return
        before, self.rows, self._wrapped = self._wrapped, rows, None
        if before is None or len(self._lines(before[0])) != len(before[1]):
            self.refresh(layout=True)
            return
        width, old = before
        self.refresh(*(Region(0, y, width, 1) for y, line in enumerate(self._lines(width)) if line != old[y]))

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._lines(width))

    def render_lines(self, crop: Region) -> list[Strip]:
        self._base = self.rich_style  # it is worked out anew on every use, which is too slow for each line
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        width, base = self.size.width, self._base
        lines = self._lines(width)
        strip = _strip(self, lines[y] if y < len(lines) else [], base)
        if self.text_selection and (selected := self.text_selection.get_span(y)):
            start, end = selected[0], len(strip.text) if selected[1] < 0 else selected[1]
            text, style = strip.text, base + self.screen.get_component_rich_style("screen--selection")
            strip = Strip([Segment(text[:start], base), Segment(text[start:end], style), Segment(text[end:], base)])
        return strip.apply_offsets(0, y).adjust_cell_length(width, base)

    def get_selection(self, selection: Selection) -> tuple[str, str] | None:
        return selection.extract(
            "\n".join("".join(s.text for s in line) for line in self._lines(self.size.width))
        ), "\n"

    def selection_updated(self, selection: Selection | None) -> None:
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        offset, lines = event.get_content_offset(self), self._lines(self.size.width)
        x = 0
        for span in lines[offset.y] if offset is not None and offset.y < len(lines) else ():
            x += cell_width(span.text)
            if offset is not None and offset.x < x:
                if span.action:
                    self.app.call_later(self.app.run_action, span.action)
                return


class LineList(ScrollView, can_focus=True):
    """A list with a cursor that asks only for the lines in view, so its length costs nothing."""

    ALLOW_SELECT = False
    BINDINGS = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-10)", show=False),
        Binding("pagedown", "move(10)", show=False),
        Binding("enter", "choose", show=False),
    ]

    class Moved(Message):
        pass

    class Chosen(Message):
        pass

    def __init__(self, *, id: str | None = None, classes: str | None = None):
        super().__init__(id=id, classes=classes)
        self.count = 0
        self.cursor = 0
        self._line_at: Callable[[int, int], Line] = lambda index, width: []

    def show(self, count: int, line_at: Callable[[int, int], Line]) -> None:
        """`line_at` takes an index and the width."""
        self.count, self._line_at = count, line_at
        self.cursor = max(0, min(self.cursor, count - 1))
        self.virtual_size = Size(0, count)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        index, width, base = y + self.scroll_offset.y, self.scrollable_content_region.width, self.rich_style
        if index >= self.count:
            return Strip.blank(width, base)
        if index == self.cursor:
            base += _style(self, "cursor")
        line = lay_out(Row(tuple(self._line_at(index, width - 2))), None)[0]
        marker = Strip([Segment("▸ " if index == self.cursor else "  ", base)])
        return Strip.join([marker, _strip(self, line, base)]).adjust_cell_length(width, base)

    def action_move(self, step: int) -> None:
        self.cursor = max(0, min(self.cursor + step, self.count - 1))
        self.scroll_to_region(Region(0, self.cursor, 1, 1), animate=False)
        self.refresh()
        self.post_message(self.Moved())

    def action_choose(self) -> None:
        if self.count:
            self.post_message(self.Chosen())

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is not None and (index := offset.y + self.scroll_offset.y) < self.count:
            self.action_move(index - self.cursor)
            if event.chain > 1:
                self.action_choose()
