"""Text fields that hold any text without harm, and paste from the system clipboard."""

import asyncio
from typing import Any

from rich.text import Text
from textual import events
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Input, TextArea

from ...core.files import unify_line_ends
from ...core.text import Secret, visible
from ..clipboard import NO_CLIPBOARD, read_clipboard

# TextArea would split lines at the first group and crash on the second, so private-use characters stand in.
_STAND_INS = {ord(char): 0x10F000 + index for index, char in enumerate("\v\f\x1c\x1d\x1e\x85\u2028\u2029")}
_STAND_INS |= {surrogate: 0x10F800 + surrogate - 0xD800 for surrogate in range(0xD800, 0xE000)}
_ORIGINALS = {stand_in: original for original, stand_in in _STAND_INS.items()}
LONGEST_WRAPPED = 16_000


def paste_from_system(widget: Widget) -> None:
    async def paste() -> None:
        text = await asyncio.to_thread(read_clipboard) or widget.app.clipboard
        if text:
            widget.post_message(events.Paste(text))
        else:
            widget.notify(NO_CLIPBOARD, severity="warning", markup=False)

    widget.run_worker(paste(), description="read the clipboard")


class Editor(TextArea):
    class Edited(Message):
        """The user changed the text."""

        def __init__(self, editor: "Editor"):
            super().__init__()
            self.editor = editor

    def __init__(self, **options: Any):
        super().__init__(**options)
        self.cursor_blink = False  # blinking would repaint an idle app twice a second
        self._known = ""

    @property
    def content(self) -> str:
        return Secret(self.text.translate(_ORIGINALS))

    def set_content(self, text: str, undoable: bool = False) -> None:
        if text == self.content:
            return
        self._known = safe = unify_line_ends(text).translate(_STAND_INS)
        if undoable:
            cursor = self.cursor_location
            self.history.checkpoint()
            self.replace(safe, (0, 0), self.document.end)
            self.history.checkpoint()
            self.move_cursor(self.clamp_visitable(cursor))
        else:
            self.load_text(safe)

    def on_text_area_changed(self, event: TextArea.Changed) -> None:
        event.stop()
        if self.text != self._known:
            self._known = self.text
            self.post_message(self.Edited(self))

    def get_line(self, line_index: int) -> Text:
        line = super().get_line(line_index)
        if not line.plain.isprintable():
            line.plain = "".join(char if char.isprintable() or char == "\t" else "\ufffd" for char in line.plain)
        return line

    def on_paste(self, event: events.Paste) -> None:
        # Textual's own handler would also pass the paste on to the app, which takes it for a token.
        event.prevent_default()
        event.stop()
        self.take_paste(event.text)

    def take_paste(self, text: str) -> None:
        if not self.read_only:
            self.replace(unify_line_ends(text).translate(_STAND_INS), *self.selection, maintain_selection_offset=False)

    def action_paste(self) -> None:
        paste_from_system(self)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "select_line"  # frees F6 for the Request screen


class TokenBox(Editor):
    """A paste replaces the whole text, and a token's three parts have their own colours."""

    COMPONENT_CLASSES = {"token--header", "token--payload", "token--signature"}

    class Pasted(Message):
        def __init__(self, text: str):
            super().__init__()
            self.text = Secret(text)

    def __init__(self) -> None:
        super().__init__(id="token", highlight_cursor_line=False, placeholder="Paste a JWT, or any text that holds one")

    def set_content(self, text: str, undoable: bool = False) -> None:
        self.soft_wrap = len(text) <= LONGEST_WRAPPED
        super().set_content(text)

    def take_paste(self, text: str) -> None:
        self.post_message(self.Pasted(text))

    def get_line(self, line_index: int) -> Text:
        line = super().get_line(line_index)
        parts = line.plain.split(".", 3)
        start = 0
        for part, name in zip(parts, ("header", "payload", "signature"), strict=True) if len(parts) == 3 else ():
            line.stylize(self.get_component_rich_style(f"token--{name}", partial=True), start, start + len(part))
            start += len(part) + 1
        return line


class Field(Input):
    """One line. Textual's own keeps only the first line of a paste, even if that is empty."""

    def __init__(self, value: str = "", **options: Any):
        super().__init__(visible(value), compact=True, **options)
        self.cursor_blink = False

    def on_paste(self, event: events.Paste) -> None:
        event.prevent_default()
        event.stop()
        self.take_paste(event.text)

    def take_paste(self, text: str) -> None:
        self.replace(visible("".join(line.strip() for line in text.splitlines())), *self.selection)

    def action_paste(self) -> None:
        paste_from_system(self)
