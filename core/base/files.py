"""Reading text in whatever encoding it was saved."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from . import limits
from .errors import InspectorError
from .text import Secret

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_INSTALLED = os.path.join(Path(__file__).parents[2], "tui", "")  # the demo's files are under it


class TextFile(NamedTuple):
    path: Path
    text: str = ""  # with \n line ends
    data: bytes = b""  # as it is on disk
    encoding: str = "utf-8"
    guessed_lines: frozenset[int] = frozenset()  # those that are not UTF-8, and were read as Windows-1252

    def __repr__(self) -> str:
        return f"<file {self.path}>"

    @property
    def shown(self) -> str | None:
        """Its path for a message. None for a text that was pasted."""
        return display_path(self.path) if self.path.name else None


def display_path(path: Path | str) -> str:
    """The path as the user would type it from here. Where this program is installed is of no interest."""
    if str(path).startswith(_INSTALLED):
        return str(path).removeprefix(_INSTALLED)
    try:
        relative = os.path.relpath(path)
    except (ValueError, OSError):
        return str(path)
    return str(path) if relative.startswith(f"..{os.sep}..{os.sep}..") else relative


def sniff_encoding(start: bytes) -> tuple[str, bytes]:
    """The encoding that the first bytes announce, and their byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding, mark
    even, odd = start[0:200:2], start[1:200:2]
    if len(odd) > 1 and odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le", b""
    if len(odd) > 1 and even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be", b""
    return "utf-8", b""


def _decode(data: bytes, path: str | None) -> tuple[str, str, frozenset[int]]:
    """The text, its encoding, and the lines at which that is a guess."""
    encoding, mark = sniff_encoding(data)
    try:
        return unify_line_ends(data[len(mark) :].decode(encoding)), encoding, frozenset()
    except UnicodeDecodeError:
        if encoding != "utf-8":
            cause = f"starts as {encoding.upper()} but is damaged or cut short"
            raise InspectorError(cause, code="unreadable", path=path) from None
    # Line by line, so that one stray byte in a comment does not change a secret elsewhere.
    lines, guessed = [], set()
    for number, line in enumerate(data[len(mark) :].splitlines(keepends=True), 1):
        try:
            lines.append(line.decode())
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))
            guessed.add(number)
    legacy = not mark and sum(not line.isascii() for line in lines) == len(guessed)
    return unify_line_ends("".join(lines)), "cp1252" if legacy else "utf-8", frozenset(guessed)


def unify_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def decode_text(data: bytes, path: str | None = None) -> str:
    return _decode(data, path)[0]


def file_error(verb: str, path: Path | str, error: OSError | ValueError) -> InspectorError:
    reason = getattr(error, "strerror", None) or str(error)
    return InspectorError(f"cannot {verb}: {reason}", code="unreadable", path=display_path(path))


def read_bytes(path: Path | str, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            # read(n) allocates n bytes first, so ask for little when the size is known.
            size = os.fstat(file.fileno()).st_size
            data = file.read(min(size or limit, limit) + 1)
    except (OSError, ValueError) as error:
        raise file_error("read", path, error) from None
    if len(data) > limit:
        raise limits.too_large("the file", limit, display_path(path))
    return data


def read_file(path: Path, limit: int = limits.CONFIG_SIZE) -> TextFile:
    return text_file(path, read_bytes(path, limit))


def text_file(path: Path, data: bytes) -> TextFile:
    text, encoding, guessed_lines = _decode(data, display_path(path))
    return TextFile(path, Secret(text), data, encoding, guessed_lines)


def absolute(path: Path) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))


def typed_path(text: str) -> Path:
    """A path as it is typed, or as a terminal drops it: quoted, with escapes, or as a file URL. Never raises."""
    text = text.strip()
    for reading in (text, _unquoted(text)):
        path = os.path.expanduser(reading) if "\0" not in reading else reading
        if os.path.lexists(path):
            break
    return Path(path)


def _unquoted(text: str) -> str:
    if text.lower().startswith("file://"):
        from urllib.parse import urlsplit
        from urllib.request import url2pathname

        with suppress(ValueError, OSError):
            return url2pathname(urlsplit(text).path)
    # A backslash parts folders on Windows, where PowerShell puts & before a path and doubles a quote in it.
    if quoted := re.fullmatch(r"(?:& )?(['\"])(.*)\1", text) if os.sep == "\\" else None:
        return quoted[2].replace("''", "'") if quoted[1] == "'" else quoted[2]
    if os.sep == "/":
        import shlex

        with suppress(ValueError):
            (word,) = shlex.split(text)
            return word
    return text
