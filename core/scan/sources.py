"""Streaming the tokens out of a log or a HAR file, compressed or not."""

import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any, TypeAlias

from ..base import limits
from ..base.algorithms import signature_lengths
from ..base.errors import InspectorError
from ..base.files import sniff_encoding
from ..base.jsontext import Json
from ..paste import PastedRequest
from ..paste.requests import requests_in
from ..paste.runtime import join_split_lines, may_be_split
from ..token import decode_token, find_tokens
from ..token.cleaning import remove_noise, unescape
from ..token.search import HEADER_START
from .memo import Memo
from .records import last_start, records, with_dumped_roles

SLOT = "\0"
_CHUNK = limits.MB
_MOST_STREAMS = 2
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_HEX_ID = re.compile(rb"[0a-fA-F]{8}[0a-fA-F-]{8,}+")
_CANDIDATE = re.compile(rf"(?:{HEADER_START})[A-Za-z0-9_.=-]{{16,}}+")
_TOKEN_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.=-"
_ESCAPE_IN_TOKEN = re.compile(r"%(?:25)?(?:2[EeDd]|3[Dd]|5[Ff])|\\+(?:u00(?:2[de]|3d|5f)|[_.-])")
_HAR_START = re.compile(r'"log"\s*:\s*\{')
_HAR_ENTRIES = re.compile(r'"entries"\s*:\s*\[')

# A line's number; the tokens of its record; the record, as text with a SLOT for each of them or as a recorded request;
# the shape of a text with one token; and its time, if that is not in the text. A plain tuple, for speed.
Sighting: TypeAlias = tuple[int, tuple[str, ...], str | PastedRequest, bytes | None, int | None]


def shape_of(text: str) -> bytes | None:
    """Equal for records that differ only in their digits, and in ids such as a request's or a trace's."""
    return _without_ids(text.encode().translate(_ZEROS)) if text.isascii() else None


def _without_ids(zeroed: bytes) -> bytes:
    return _HEX_ID.sub(lambda match: b"0" * len(match[0]), zeroed)


class _Gunzipped(io.RawIOBase):
    """Damage first reads as the end and raises only on the next read, so that what came before it is not lost."""

    def __init__(self, stream: IO[bytes]):
        self._file = gzip.GzipFile(fileobj=stream)
        self._damaged = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._damaged:
            raise InspectorError("the compressed data is damaged or cut short")
        try:
            return self._file.readinto1(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            self._damaged = True
            return 0


def open_text(stream: IO[bytes]) -> IO[str]:
    buffered: Any = stream if hasattr(stream, "peek") else io.BufferedReader(stream)
    if buffered.peek(2)[:2] == b"\x1f\x8b":
        buffered = io.BufferedReader(_Gunzipped(buffered), _CHUNK)
    encoding, mark = sniff_encoding(buffered.peek(200)[:200])
    buffered.read(len(mark))
    return io.TextIOWrapper(buffered, encoding=encoding, errors="replace")


class LogReader:
    """`lines` and `oversized` count up as the sightings are consumed."""

    def __init__(self) -> None:
        self.lines = 0
        self.oversized = 0
        self._tokens_in: Memo[str, tuple[str, ...]] = Memo()  # by a run of token characters
        self._whole: Memo[tuple[str, int], bool] = Memo()  # the header and signature's length of a run that is a token
        self._plain_shapes: Memo[bytes, bool] = Memo()  # with nothing odd around their one token

    def sightings(self, text: IO[str]) -> Iterator[Sighting]:
        start = text.read(_CHUNK)
        # Lines of JSON can begin with a "log" object too.
        entries = _HAR_START.search(start, 0, 200) and '"startedDateTime"' in start and _HAR_ENTRIES.search(start)
        if entries:
            return self._from_har(_har_entries(text, start, entries.end()))
        return self._from_lines(_batches(text, start))

    def _from_lines(self, batches: Iterable[tuple[int, list[str]]]) -> Iterator[Sighting]:
        known, plain_shapes, before, closer = self._tokens_in.get, self._plain_shapes, self.lines, "\n"
        for first, lines in batches:
            self.lines = before + first + len(lines) - 1
            for line, text, at in records(lines, first):
                # Nearly every line has a token that was seen before, in a shape that was seen before.
                start = text.find("eyJ")
                end = text.find(closer, start) if closer != "\n" else len(text)
                if end > start >= 0 and (tokens := known(run := text[start:end])) and tokens[0] == run:
                    rest = f"{text[:start]}{SLOT}{text[end:]}"
                    shape = rest.encode().translate(_ZEROS) if rest.isascii() else b""
                    if shape in plain_shapes or (shape := _without_ids(shape)) in plain_shapes:
                        yield line, tokens, rest, shape, at
                        continue
                tokens, rest = self._parted(text)
                closer = rest.partition(SLOT)[2][:1] or "\n" if tokens else closer
                yield line, tokens, rest, shape_of(rest) if len(tokens) == 1 else None, at

    def _parted(self, text: str) -> tuple[tuple[str, ...], str]:
        """A record's tokens, and its text with a SLOT for each."""
        if (match := _CANDIDATE.search(text)) is None:
            return (), text
        run, (start, end) = match[0], match.span()
        tokens = self._tokens_in.get(run) or (self._learn(run) if len(run) <= limits.TOKEN_SIZE else ())
        rest = f"{text[:start]}{SLOT}{text[end:]}"
        if tokens != (run,) or (shape := shape_of(rest)) is None:
            return self._taken_out(text)
        if shape not in self._plain_shapes:
            if "\x1b" in rest or _CANDIDATE.search(rest) or _ESCAPE_IN_TOKEN.match(text, end):
                return self._taken_out(text)
            if not rest.startswith(("%", "\\"), start + 1):  # there a digit decides whether it is an escape
                self._plain_shapes.keep(shape, True, len(shape))
        return tokens, rest

    def _taken_out(self, text: str) -> tuple[tuple[str, ...], str]:
        if not text.isascii() or "\x1b" in text:
            text = remove_noise(text)[0]
        if any(_ESCAPE_IN_TOKEN.match(text, match.end()) for match in _CANDIDATE.finditer(text)):
            text = unescape(text)[0].replace(SLOT, "")
        tokens: list[str] = []

        def take(match: re.Match[str]) -> str:
            rest, pieces = match[0], []
            for token in self._tokens_in.get(rest) or self._learn(rest):
                before, _, rest = rest.partition(token)
                pieces.append(before)
                tokens.append(token)
            return SLOT.join([*pieces, rest])

        text = _CANDIDATE.sub(take, text)
        return tuple(tokens), text

    def _learn(self, run: str) -> tuple[str, ...]:
        parts = run.split(".", 3)
        if len(parts) == 1:
            return ()
        usual = len(parts) == 3 and "=" not in run and len(run) <= limits.TOKEN_SIZE
        if usual and (parts[0], len(parts[2])) in self._whole and parts[1].startswith("ey"):
            return self._tokens_in.keep(run, (run,), len(run))
        try:
            tokens = tuple(found.token[:] for found in find_tokens(run))
        except InspectorError:
            self.oversized += 1
            return ()
        if usual and tokens == (run,) and len(parts[2]) in signature_lengths(decode_token(run).header_text("alg")):
            self._whole.keep((parts[0], len(parts[2])), True, len(parts[0]))
        return self._tokens_in.keep(run, tokens, 2 * len(run))

    def _from_har(self, entries: Iterable[tuple[int, Json]]) -> Iterator[Sighting]:
        before = self.lines
        for line, entry in entries:
            self.lines = before + line
            for request in requests_in(entry):
                values = (value for _, value in (*request.engine_headers, *request.outside))
                yield line, self._taken_out(" ".join(values))[0], request, None, request.at


def _batches(text: IO[str], chunk: str) -> Iterator[tuple[int, list[str]]]:
    """Lines, with the number of the first. One too long to hold comes in pieces, never cut inside a token."""
    number, rest = 1, ""
    while chunk:
        following = _read_on(text)
        whole = rest + (chunk.replace(SLOT, "") if SLOT in chunk else chunk)
        *lines, rest = whole.split("\n")
        if following == "" and rest:
            lines, rest = [*lines, rest], ""
        goes_on = bool(following) and isinstance(following, str) and len(rest) <= _CHUNK
        ready = _finished(lines, may_be_split(whole), goes_on)
        yield number, with_dumped_roles(ready, whole)
        number += len(ready)
        if isinstance(following, InspectorError):
            raise following
        if len(rest) > _CHUNK:
            end = max(len(rest.rstrip(_TOKEN_CHARACTERS)), len(rest) - limits.TOKEN_SIZE)
            yield number, [rest[:end]]
            rest = rest[end:]
        rest, chunk = "\n".join([*lines[len(ready) :], rest]), following


def _finished(lines: list[str], split: bool, goes_on: bool) -> list[str]:
    """Those that the next chunk cannot add to, with split ones joined. Only so much is held back."""
    cut = last_start(lines) if goes_on else len(lines)
    for _ in range(_MOST_STREAMS if split and goes_on else 0):
        joined, unfinished = join_split_lines(lines[:cut])
        if unfinished == cut and sum(map(len, lines[cut:])) <= _CHUNK // 2:
            return joined
        cut = unfinished
    if sum(map(len, lines[cut:])) > _CHUNK // 2:
        cut = len(lines)
    return join_split_lines(lines[:cut])[0] if split else lines[:cut]


def _read_on(text: IO[str]) -> str | InspectorError:
    """Damage is raised only once what came before it has been counted."""
    try:
        return text.read(_CHUNK)
    except InspectorError as error:
        return error


def _har_entries(text: IO[str], buffer: str, position: int) -> Iterator[tuple[int, Json]]:
    """Each entry with its line, holding only one in memory at a time."""
    separator, decode = re.compile(r"[\s,]*"), json.JSONDecoder().raw_decode
    line, counted = 1, 0
    while True:
        gap = separator.match(buffer, position)
        position = gap.end() if gap else position
        line, counted = line + buffer.count("\n", counted, position), position
        if buffer.startswith("]", position):
            return
        try:
            entry, position = decode(buffer, position)
        except (ValueError, RecursionError):
            pending = len(buffer) - position
            more = text.read(max(_CHUNK, pending)) if pending < limits.HAR_ENTRY_SIZE else ""
            if not more:
                cause = f"this HAR entry is damaged, cut short, or over {limits.size_text(limits.HAR_ENTRY_SIZE)}"
                raise InspectorError(cause, line=line) from None
            buffer, position, counted = buffer[position:] + more, 0, 0
            continue
        yield line, entry
