"""The app under Pilot, read as a user reads it: from the screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from textual.events import Paste

from jwt_inspector.tui.app.app import InspectorApp
from jwt_inspector.tui.cli.launch import build_state
from jwt_inspector.tui.cli.main import parse_arguments
from support.tokens import NOW

SMALL, LARGE = (80, 24), (160, 50)


class Driver:
    def __init__(self, app, pilot):
        self.app, self.pilot, self.state = app, pilot, app.state

    @property
    def lines(self):
        # Without the screens behind it, whatever shows around a dialog is drawn blank.
        update = self.app.screen._compositor.render_update(full=True, screen_stack=self.app._background_screens)
        return ["".join(segment.text for strip in line for segment in strip) for line in update.strips]

    @property
    def screen(self):
        return "\n".join(self.lines)

    @property
    def banner(self):
        return " ".join(self.app.shell.banner.text.split())

    @property
    def toasts(self):
        return " ".join(notification.message for notification in self.app._notifications)

    async def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting, with this on screen:\n{self.screen}"
            await asyncio.sleep(0.01)
        await self.pilot.pause()

    async def sees(self, text):
        await self.until(lambda: text in self.screen)

    async def settle(self):
        """Wait for every worker, and for those that they start."""
        await self.pilot.pause()
        while any(not worker.is_finished for worker in self.app.workers):
            await self.until(lambda: all(worker.is_finished for worker in self.app.workers))

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.pilot.pause()

    async def paste(self, text):
        self.app.post_message(Paste(text))
        await self.pilot.pause()
        await self.pilot.pause()

    async def click(self, text):
        await self.sees(text)
        y, line = next((y, line) for y, line in enumerate(self.lines) if text in line)
        await self.pilot.click(offset=(line.index(text), y))
        await self.pilot.pause()

    async def run(self, action):
        await self.app.run_action(action)
        await self.pilot.pause()

    async def replace_in_editor(self, old, new):
        """Select the text in the focused editor, and paste over it."""
        editor = self.app.focused
        start = editor.text.index(old)
        for index, select in ((start, False), (start + len(old), True)):
            editor.move_cursor(editor.document.get_location_from_index(index), select=select)
        await self.paste(new)


@asynccontextmanager
async def running(*arguments, size=LARGE, now=NOW):
    """The app as these command-line arguments open it. `now=None` leaves it the real clock."""
    state = build_state(parse_arguments(list(map(str, arguments)))[1], "")
    if now is not None:
        state.clock = lambda: now
    app = InspectorApp(state)
    try:
        async with app.run_test(size=size) as pilot:
            driver = Driver(app, pilot)
            await driver.settle()
            yield driver
    finally:
        if state.demo:
            state.demo.stop()
