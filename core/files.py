"""Reading text in whatever encoding it was saved, and saving it back the same way."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from . import limits
from .errors import InspectorError
from .text import Secret

LEGACY_ENCODINGS = ("cp1252", "latin-1")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE_END = re.compile(r"\r\n|\r|\n")


class ChangedOnDisk(InspectorError):
    """Saving would overwrite something that the user has not seen."""


class TextFile(NamedTuple):
    path: Path
    text: str  # with \n line ends
    stored: str  # with the line ends it has on disk
    encoding: str = "utf-8"
    mark: bytes = b""

    @property
    def encoding_is_a_guess(self) -> bool:
        return self.encoding in LEGACY_ENCODINGS


def display_path(path: Path | str) -> str:
    """The path as the user would type it from here."""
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


def _decode(data: bytes, path: str | None) -> tuple[str, str, bytes]:
    announced, mark = sniff_encoding(data)
    for encoding in (announced, *LEGACY_ENCODINGS) if announced == "utf-8" else (announced,):
        try:
            return data[len(mark) :].decode(encoding), encoding, mark
        except UnicodeDecodeError:
            continue
    raise InspectorError(f"starts as {announced.upper()} but is damaged or cut short", code="unreadable", path=path)


def unify_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def decode_text(data: bytes, path: str | None = None) -> str:
    return unify_line_ends(_decode(data, path)[0])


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
    stored, encoding, mark = _decode(read_bytes(path, limit), display_path(path))
    return TextFile(path, Secret(unify_line_ends(stored)), Secret(stored), encoding, mark)


def new_file(path: Path) -> TextFile:
    return TextFile(path, "", "")


def save_file(file: TextFile, text: str, *, overwrite: bool = False) -> TextFile:
    """Replace the file in one step, keeping its encoding, line ends, permissions and any link to it."""
    shown = display_path(file.path)
    stored = _with_line_ends_of(file, text)
    try:
        data = file.mark + stored.encode(file.encoding)
    except UnicodeEncodeError as error:
        cause = f"{stored[error.start]!a} cannot be written in this file's encoding, {file.encoding}"
        raise InspectorError(cause, path=shown, line=stored.count("\n", 0, error.start) + 1) from None
    try:
        target = file.path.resolve()
        if not overwrite and target.exists() and target.read_bytes() != file.mark + file.stored.encode(file.encoding):
            raise ChangedOnDisk("holds something other than what was opened", code="changed-on-disk", path=shown)
        _replace(target, data)
    except (OSError, ValueError) as error:
        raise file_error("save", file.path, error) from None
    return file._replace(text=Secret(text), stored=Secret(stored))


def _replace(target: Path, data: bytes) -> None:
    import shutil
    import tempfile

    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "the file is read-only")
    descriptor, temporary = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    try:
        with os.fdopen(descriptor, "wb") as output:
            output.write(data)
            output.flush()
            os.fsync(output.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except BaseException:
        os.unlink(temporary)
        raise


def _with_line_ends_of(file: TextFile, text: str) -> str:
    """Unchanged lines keep their own line end; new ones take the file's most common."""
    import difflib

    old_ends = _LINE_END.findall(file.stored)
    usual = max(("\n", "\r\n", "\r"), key=old_ends.count)
    if len(set(old_ends)) < 2:
        return text.replace("\n", usual)
    *lines, last = text.split("\n")
    ends = [usual] * len(lines)
    for old, new, size in difflib.SequenceMatcher(None, file.text.split("\n")[:-1], lines).get_matching_blocks():
        ends[new : new + size] = old_ends[old : old + size]
    return "".join(line + end for line, end in zip(lines, ends, strict=True)) + last
