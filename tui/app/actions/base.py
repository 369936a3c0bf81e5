"""What every group of actions builds on: the state, redrawing, and asking the user."""

import asyncio
from collections.abc import Callable, Sequence

from textual.app import App

from ....core.base.text import shorten, visible, without_tokens
from ..screens.pane import Pane
from ..state.app_state import AppState
from ..widgets.clipboard import write_clipboard


class Actions(App[None]):
    state: AppState

    def redraw(self) -> None:
        raise NotImplementedError

    async def open_tab(self, name: str) -> Pane:
        raise NotImplementedError

    def rejudge(self) -> None:
        """Call after any change to the state."""
        self.state.judge()
        self.follow_up()
        self.redraw()

    def follow_up(self) -> None:
        """Start the background work that the new report calls for. Each group adds its own."""

    async def close_dialogs(self) -> None:
        while len(self.screen_stack) > 1:
            await self.pop_screen()

    def tell(self, message: object, *, problem: bool = False) -> None:
        text = shorten(visible(without_tokens(str(message).partition("\n")[0])), 400)
        self.notify(text[:1].upper() + text[1:], severity="warning" if problem else "information", markup=False)

    def choose(self, title: str, question: str, options: Sequence[tuple[str, Callable[[], object] | None]]) -> None:
        from ..screens.dialogs import Choice

        def chosen(index: int | None) -> None:
            if index is not None and (then := options[index][1]):
                self.call_later(then)

        self.push_screen(Choice(title, question, [label for label, _ in options]), chosen)

    def prompt(
        self, title: str, question: str, accept: Callable[[str], None], value: str = "", path: bool = False
    ) -> None:
        from ..screens.dialogs import Prompt

        self.push_screen(Prompt(title, question, accept, value, path))

    def copy_to_clipboard(self, text: str) -> None:
        """OSC 52 works over SSH and pyperclip where a terminal lacks it, so both are tried."""
        text = text.encode(errors="backslashreplace").decode()
        super().copy_to_clipboard(text)

        async def also_system() -> None:
            confirmed = await asyncio.to_thread(write_clipboard, text)
            self.tell("Copied." if confirmed else "Sent to the terminal's clipboard (OSC 52).")

        self.run_worker(also_system(), description="write the clipboard")
