"""Streaming the tokens out of a log or a HAR file, compressed or not."""

import gzip
import io
import json
import re
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

from ..base import limits
from ..base.errors import InspectorError
from ..base.files import sniff_encoding
from ..base.headers import DDN_TOKEN, Headers, first_value, make_headers
from ..base.jsontext import Json
from ..base.text import Secret
from ..paste import PastedRequest
from ..paste.timestamps import line_time
from ..token import find_tokens
from ..token.cleaning import remove_noise, unescape
from ..token.decoding import is_placeholder
from ..token.search import HEADER_START

_CHUNK = limits.MB
_CANDIDATE = re.compile(rf"(?:{HEADER_START})[A-Za-z0-9_.=-]{{16,}}+")
_TOKEN_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.=-"
_ESCAPE_IN_TOKEN = re.compile(
    r"%(?:25)?(?:2[EeDd]|3[Dd]|5[Ff])|\\+(?:u00(?:2[de]|3d|5f)|[_.-])|[\u00ad\u200b-\u200f\u2060\ufeff]"
)
_HAR_START = re.compile(r'"log"\s*:\s*\{')
_HAR_ENTRIES = re.compile(r'"entries"\s*:\s*\[')
_MOST_REMEMBERED = 8 * limits.MB


class Sighting(NamedTuple):
    line: int
    token: str
    at: int | None  # the time that the line gives
    headers: Headers | None = None  # a recorded request, to be judged as it was sent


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
        self._tokens_in: dict[str, tuple[str, ...]] = {}
        self._remembered = 0

    def sightings(self, text: IO[str]) -> Iterator[Sighting]:
        start = text.read(_CHUNK)
        # Lines of JSON can begin with a "log" object too.
        entries = _HAR_START.search(start, 0, 200) and '"startedDateTime"' in start and _HAR_ENTRIES.search(start)
        if entries:
            return self._from_har(_har_entries(text, start, entries.end()))
        return self._from_lines(_lines(text, start))

    def _from_lines(self, lines: Iterable[tuple[int, str]]) -> Iterator[Sighting]:
        search, known = _CANDIDATE.search, self._tokens_in
        before = self.lines
        for number, line in lines:
            self.lines = before + number
            match = search(line)
            if match is None:
                continue
            if _ESCAPE_IN_TOKEN.match(line, match.end()) or not line.isascii() or "\x1b" in line:
                line = unescape(remove_noise(line)[0])[0]
                match = search(line)
            seen: tuple[str, ...] = ()
            at = line_time(line[: match.start()] + " " + line[match.end() :]) if match else None
            while match:
                run, start = match[0], match.start()
                tokens = known.get(run)
                for token in self._learn(run) if tokens is None else tokens:
                    if token not in seen and DDN_TOKEN not in line[max(0, start - 32) : start].lower():
                        seen = (*seen[-8:], token)
                        yield Sighting(number, token, at)
                match = search(line, match.end())

    def _learn(self, run: str) -> tuple[str, ...]:
        try:
            tokens = tuple(str(found.token) for found in find_tokens(run))
        except InspectorError:
            self.oversized += 1
            return ()
        self._remembered += len(run) + 200
        if self._remembered > _MOST_REMEMBERED:
            self._tokens_in.clear()
            self._remembered = 0
        self._tokens_in[run] = tokens
        return tokens

    def _from_har(self, entries: Iterable[tuple[int, Json]]) -> Iterator[Sighting]:
        before = self.lines
        for line, entry in entries:
            self.lines = before + line
            request = entry.get("request") if isinstance(entry, dict) else None
            if not isinstance(request, dict):
                continue
            headers = _har_headers(request)
            carried = (value for name, value in headers if name.lower() != DDN_TOKEN)
            tokens = [found.token for value in carried for found in find_tokens(value)]
            # A client that sends "undefined" is failing too. Opaque tokens are other hosts' business.
            sent = (first_value(headers, "authorization") or "").removeprefix("Bearer ")
            if tokens := tokens or [Secret(sent)] * is_placeholder(sent):
                yield Sighting(line, tokens[0], line_time(str(entry.get("startedDateTime"))), headers)


def _lines(text: IO[str], chunk: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. One too long to hold comes in pieces under the same number, never cut inside a token."""
    number, rest = 1, ""
    while chunk:
        *whole, rest = (rest + chunk).split("\n")
        yield from enumerate(whole, number)
        number += len(whole)
        if len(rest) > _CHUNK:
            cut = max(len(rest.rstrip(_TOKEN_CHARACTERS)), len(rest) - limits.TOKEN_SIZE)
            yield number, rest[:cut]
            rest = rest[cut:]
        chunk = text.read(_CHUNK)
    if rest:
        yield number, rest


def _har_headers(request: dict[str, Json]) -> Headers:
    listed = request["headers"] if isinstance(request.get("headers"), list) else []
    pairs = ((str(item.get("name")), str(item.get("value"))) for item in listed if isinstance(item, dict))
    body = request["postData"].get("text") if isinstance(request.get("postData"), dict) else None
    headers = make_headers(pair for pair in pairs if not pair[0].startswith(":"))
    return PastedRequest("headers", headers, body=body if isinstance(body, str) else None).engine_headers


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
