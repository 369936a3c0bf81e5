"""Terminals that do not mark a paste, or do not speak UTF-8."""

import asyncio
import codecs
import io
import sys
import threading
import time
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any

from textual.driver import Driver
from textual.events import Key
from textual.message import Message

from ...views.lookalikes import LOOKALIKES
from ...views.rows import cell_width
from .editors import Burst

_BETWEEN_KEYS = 0.003  # no hand is as fast, and every typed key waits this long
_BETWEEN_PIECES = 0.06  # a long paste comes in pieces
_WHITESPACE = {"enter": "\r", "ctrl+j": "\n", "tab": "\t"}


class _Bursts:
    """Passes input on in order, with each run of keys that came faster than typing as one paste."""

    def __init__(self, send: Callable[[Message], None], shortest: Callable[[], int]):
        self._send, self._shortest = send, shortest
        self._loop = asyncio.get_running_loop()
        self._lock = threading.Lock()
        self._keys: list[Key] = []
        self._latest = 0.0

    def take(self, message: Message) -> None:
        """Called on the thread that reads the terminal."""
        with self._lock:
            if isinstance(message, Key) and (message.is_printable or message.key in _WHITESPACE):
                self._keys.append(message)
                self._latest = time.monotonic()
                if len(self._keys) == 1:
                    self._loop.call_soon_threadsafe(self._wait_for_quiet)
            else:
                self._pass_on()
                self._send(message)

    def _wait_for_quiet(self) -> None:
        with self._lock:
            pause = _BETWEEN_PIECES if len(self._keys) >= self._shortest() else _BETWEEN_KEYS
            if (left := self._latest + pause - time.monotonic()) > 0:
                self._loop.call_later(left, self._wait_for_quiet)
            else:
                self._pass_on()

    def _pass_on(self) -> None:
        keys, self._keys = self._keys, []
        if keys and sum(key.is_printable for key in keys) >= self._shortest():
            last = [keys.pop()] if keys[-1].key == "tab" else []  # it asks for completion, or for the next field
            self._send(Burst("".join(_WHITESPACE.get(key.key) or key.character or "" for key in keys), keys[0].time))
            keys = last
        for key in keys:
            self._send(key)


def gathering_bursts(driver: type[Driver], shortest: Callable[[], int]) -> type[Driver]:
    """`shortest` gives the fewest characters that count as a paste just now."""

    class Gathering(driver):  # type: ignore[valid-type,misc]
        def __init__(self, *args: Any, **options: Any):
            super().__init__(*args, **options)
            self.send_message = _Bursts(super().send_message, shortest).take

    return Gathering


def _lookalike(char: str) -> str:
    """ASCII of the same width, so that the layout holds."""
    name = unicodedata.name(char, "")
    other = "+" if name.startswith("BOX") else " " if "BLOCK" in name else "?" * cell_width(char)
    return LOOKALIKES.get(char, other)


def _with_lookalikes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_lookalike, error.object[error.start : error.end])), error.end


def follow_encoding() -> None:
    """Textual draws and reads UTF-8, whatever the locale."""
    screen = sys.__stderr__
    if not isinstance(screen, io.TextIOWrapper):
        return
    codecs.register_error("lookalikes", _with_lookalikes)
    screen.reconfigure(errors="lookalikes")
    if sys.platform != "win32":
        from textual.drivers import linux_driver

        decoder = partial(codecs.getincrementaldecoder(screen.encoding), errors="replace")
        vars(linux_driver)["getincrementaldecoder"] = lambda encoding: decoder
