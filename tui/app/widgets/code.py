"""The editor of configs and queries: indentation, completion, and marks on what is wrong."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Offset, Region
from textual.message import Message
from textual.strip import Strip
from textual.widgets.text_area import Selection

from ...views.rows import MARKS, Row, Span, cell_width, fit, row
from ..state.completion import Completer, Offer
from ..state.cursor import INDENT, indentation, next_indentation
from .editors import LONGEST_WRAPPED, Editor
from .panel import Panel, row_style

_MENU_ROWS = 6
_MENU_WIDTH = 72
_CLOSERS = ("}", "]", ")")
_GRAPHQL_PIECE = re.compile(r'"(?:[^"\\]|\\.)*+"?|#.*|[$@]?\w++|\S')
_GRAPHQL_WORDS = {"query", "mutation", "subscription", "fragment", "on", "true", "false", "null"}


class Tint(NamedTuple):
    """Some columns of a line, in a style of the rows."""

    start: int
    end: int
    style: str


class CodeEditor(Editor):
    """Its `menu` is to be mounted beside it."""

    class Moved(Message):
        """The cursor, or what is offered there."""

    def __init__(self, **options: Any):
        self.menu = Panel(classes="menu")
        self.menu.display = False
        self.syntax = ""  # yaml, json, graphql or none
        self.completer: Completer | None = None
        self.offer = Offer()
        self._chosen: int | None = None  # in the menu, while that is open
        self._steered = False  # the user asked for the menu or moved in it, so Enter means it too
        self._offered_at = (0, 0)
        self._severities: Mapping[int, str] = {}
        self._tints: Mapping[int, Sequence[Tint]] = {}
        self._view: object = None
        self._drawn: dict[int, tuple[object, Strip]] = {}  # by line of the view, with all that its looks depend on
        super().__init__(**options)
        self.indent_width = INDENT

    @property
    def is_completing(self) -> bool:
        return self._chosen is not None

    def set_syntax(self, syntax: str) -> None:
        if syntax != self.syntax:
            self.syntax, self.language = syntax, syntax if syntax in ("yaml", "json") else None
            self._repaint()

    def mark(self, severities: Mapping[int, str], tints: Mapping[int, Sequence[Tint]]) -> None:
        """Both by row, from 0."""
        if (severities, tints) != (self._severities, self._tints):
            self._severities, self._tints = severities, tints
            self._repaint()

    def _repaint(self) -> None:
        self.notify_style_update()
        self.refresh()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._drawn = {}

    def get_line(self, line_index: int) -> Text:
        line = super().get_line(line_index)
        if self.syntax == "graphql" and len(line) < LONGEST_WRAPPED:
            for start, end, name in _graphql_tints(line.plain):
                line.stylize(row_style(self, name), start, end)
        for start, end, name in self._tints.get(line_index, ()):
            line.stylize(row_style(self, name) + Style(underline=name == "bad"), start, end)
        return line

    def render_lines(self, crop: Region) -> list[Strip]:
        view = self.size, self.scroll_offset, self.gutter_width, self.virtual_size.width > self.size.width
        if view != self._view or self.wrapped_document.height != self.document.line_count or not self.text:
            self._view, self._drawn = view, {}
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        """TextArea draws every line again after each key, which would take most of the time to the new verdict."""
        index, (first, last) = y + self.scroll_offset.y, sorted(self.selection)
        looks: tuple[object, ...] = ()
        if index < self.document.line_count:
            bracket = self.matching_bracket_location
            cursor = (self.selection, self.has_focus) if first[0] <= index <= last[0] else None
            paired = (bracket, self.has_focus) if bracket and bracket[0] == index else None
            looks = (self.document[index], *self._highlights[index], cursor, paired)
        if y not in self._drawn or self._drawn[y][0] != looks:
            self._drawn[y] = looks, self._with_mark(super().render_line(y), self._severities.get(index))
        return self._drawn[y][1]

    def _with_mark(self, strip: Strip, severity: str | None) -> Strip:
        if severity is None or not self.show_line_numbers:
            return strip
        mark, width = MARKS[severity], self.gutter_width
        gutter = Segment(strip.text[: width - 2] + mark.text, self.rich_style + row_style(self, mark.style))
        return Strip.join([Strip([gutter], width), strip.crop(width)])

    def on_key(self, event: events.Key) -> None:
        if self._steer_menu(event.key) or self._edit_by(event):
            event.stop()
            event.prevent_default()

    def _steer_menu(self, key: str) -> bool:
        if key in ("ctrl+@", "ctrl+space"):
            self._look(opening=True, asked=True)
        elif self._chosen is None:
            return False
        elif key == "tab" or (key == "enter" and self._steered):
            chosen, line = self.offer.suggestions[self._chosen], self.cursor_location[0]
            self.history.checkpoint()
            self.replace(chosen.text, (line, self.offer.start), (line, self.offer.end), maintain_selection_offset=False)
            end = self.cursor_location
            self.insert(chosen.tail)
            self.move_cursor(end)
            self._look(opening=chosen.goes_on, asked=chosen.text.endswith(("  ", "- ", "{")))
        elif key in ("up", "down") and len(self.offer.suggestions) > 1:
            self._steered = True
            self._show_menu((self._chosen + (1 if key == "down" else -1)) % len(self.offer.suggestions))
        elif key == "escape":
            self._show_menu(None)
        else:
            return False
        return True

    def _edit_by(self, event: events.Key) -> bool:
        (line, column), (last, last_column) = sorted(self.selection)
        before, after = self.document[line][:column], self.document[last][last_column:]
        in_margin = bool(before) and not before.strip(" ") and self.selection.is_empty
        indents, was_open = self.tab_behavior == "indent", self.is_completing
        if event.key == "enter":
            self._break_line(before, after)
        elif indents and (event.key == "shift+tab" or (event.key == "tab" and line != last)):
            self._shift(range(line, last + (last_column > 0 or line == last)), event.key == "tab")
        elif in_margin and (event.key == "backspace" or event.character in _CLOSERS):
            closer = event.character if event.is_printable else ""
            self._put(closer or "", Selection((line, (column - 1) // INDENT * INDENT), (line, column)))
        elif event.is_printable and event.character:
            self._put(event.character, self.selection)
        elif event.key == "backspace" and was_open:
            self.action_delete_left()
        else:
            return False
        self._look(opening=event.is_printable or (was_open and event.key == "backspace"))
        return True

    def _put(self, text: str, place: Selection) -> None:
        self.replace(text, *place, maintain_selection_offset=False)

    def _break_line(self, before: str, after: str) -> None:
        (line, _), (last, last_column) = sorted(self.selection)
        depth, own = next_indentation(before, self.syntax), indentation(before)
        closing = "\n" + " " * own if depth > own and after.lstrip().startswith(_CLOSERS) else ""
        # The spaces on both sides of the break go, unless they are the indentation of the text that moves down.
        moved = indentation(after) if before.strip() else 0
        self._put("\n" + " " * depth + closing, Selection((line, len(before.rstrip(" "))), (last, last_column + moved)))
        self.move_cursor((line + 1, depth))

    def _shift(self, rows: range, deeper: bool) -> None:
        old, (start, end) = [self.document[line] for line in rows], self.selection
        new = [" " * INDENT * bool(text) + text if deeper else text[min(INDENT, indentation(text)) :] for text in old]
        self.replace("\n".join(new), (rows[0], 0), (rows[-1], len(old[-1])))
        grown = {line: len(now) - len(was) for line, was, now in zip(rows, old, new, strict=True)}
        self.selection = Selection(*((y, x and max(0, x + grown.get(y, 0))) for y, x in (start, end)))

    def on_text_area_selection_changed(self, event: Editor.SelectionChanged) -> None:
        event.stop()
        if self.cursor_location != self._offered_at:
            self._look(opening=False)

    def on_resize(self) -> None:
        """The banner above grows and shrinks with the verdict."""
        if self.has_focus:
            self.scroll_cursor_visible()
            self.call_after_refresh(lambda: self._show_menu(self._chosen))

    def on_blur(self) -> None:
        self._show_menu(None)

    def on_focus(self) -> None:
        self._look(opening=False)

    def _look(self, opening: bool, asked: bool = False) -> None:
        self._offered_at = line, column = self.cursor_location
        self.offer = offer = self.completer(self.document.lines, line, column) if self.completer else Offer()
        typed = self.document[line][offer.start : column]
        done = any(each.text == typed for each in offer.suggestions)
        self._steered = asked
        self._show_menu(0 if opening and offer.suggestions and (asked or (offer.expected and not done)) else None)

    def _show_menu(self, chosen: int | None) -> None:
        self._chosen, self.menu.display = chosen, chosen is not None
        if chosen is not None:
            width, cursor = min(_MENU_WIDTH, self.screen.size.width), self.cursor_screen_offset
            rows = list(_menu_rows(self.offer, chosen, width))
            width = sum(cell_width(span.text) for span in rows[0].body)
            x = min(cursor.x - (self.cursor_location[1] - self.offer.start) - 1, self.screen.size.width - width)
            below = cursor.y + len(rows) < self.screen.size.height - 2
            self.menu.absolute_offset = Offset(max(0, x), cursor.y + 1 if below else cursor.y - len(rows))
            self.menu.styles.width = width
            self.menu.show(rows)
            self.menu.refresh(layout=True)
        self.post_message(self.Moved())


def _menu_rows(offer: Offer, chosen: int, most: int) -> Iterator[Row]:
    first = max(0, chosen - _MENU_ROWS + 1)
    shown = offer.suggestions[first : first + _MENU_ROWS]
    names = min(max(cell_width(each.name) for each in shown) + 3, most - 4)
    meanings = min(max(cell_width(each.meaning) for each in shown) + 1, most - names - 1)
    for index, each in enumerate(shown, first):
        more = index == first + _MENU_ROWS - 1 and index < len(offer.suggestions) - 1
        styles = ("chosen", "chosen") if index == chosen else ("", "dim")
        yield row(
            Span(fit(f"{'▸' if index == chosen else ' '}{each.name}", names), styles[0]),
            Span(fit(each.meaning, meanings) + ("↓" if more else " "), styles[1]),
        )


def _graphql_tints(line: str) -> Iterator[Tint]:
    for match in _GRAPHQL_PIECE.finditer(line):
        piece = match[0]
        if piece[0] == '"' or piece[0].isdigit():
            yield Tint(*match.span(), "string")
        elif piece[0] in "$@" or piece in _GRAPHQL_WORDS:
            yield Tint(*match.span(), "keyword")
        elif not piece.isidentifier():
            yield Tint(*match.span(), "dim")
        elif line[match.end() : match.end() + 1] == ":":
            yield Tint(*match.span(), "name")


def completion_keys(editor: CodeEditor) -> list[tuple[str, str]]:
    """For the footer."""
    if editor.is_completing:
        return [("Tab", "Accept"), *[("↑↓", "Choose")] * (len(editor.offer.suggestions) > 1), ("Esc", "Close")]
    return [("^space", "Complete")] if editor.has_focus and editor.offer.suggestions else []
