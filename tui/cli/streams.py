"""What the standard streams can take, on any system."""

import codecs
import errno
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from ...core.base.errors import InspectorError

_VIRTUAL_TERMINAL = 0x4  # the console mode in which Windows reads escape sequences


def _stand_ins(error: UnicodeError) -> tuple[str, int]:
    """A mark gets its lookalike, and anything else an escape, so that no two values read the same."""
    from ..views.lookalikes import LOOKALIKES

    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(LOOKALIKES.get(char) or ascii(char)[1:-1] for char in lacking), error.end


def prepare_streams() -> None:
    """Pipes and files get the same bytes on every system; a terminal keeps its own encoding."""
    codecs.register_error("stand-ins", _stand_ins)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper) and stream.isatty():
            stream.reconfigure(errors="stand-ins")
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="stand-ins", newline="\n")


def width_of(stream: TextIO) -> int | None:
    """None for anything but a terminal. On Windows, NUL claims to be one."""
    try:
        return (os.get_terminal_size(stream.fileno()).columns or 80) if stream.isatty() else None
    except (OSError, ValueError):
        return None


def takes_colours(terminal: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return False
    if sys.platform != "win32":
        return True
    import ctypes
    import msvcrt

    console, mode = ctypes.windll.kernel32, ctypes.c_ulong()
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(terminal.fileno()))
    return bool(
        console.GetConsoleMode(handle, ctypes.byref(mode))
        and console.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL)
    )


def write(text: str, stream: TextIO) -> None:
    """Raises BrokenPipeError if nobody reads any more, which Windows reports as EINVAL."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _discard(stream)
        if error.errno in (errno.EPIPE, errno.EINVAL):
            raise BrokenPipeError from None
        if stream is not sys.stderr:
            raise InspectorError(f"cannot write the output: {error.strerror}") from None


def _discard(stream: TextIO) -> None:
    """Python would fail again on what is left, when it flushes on exit."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
