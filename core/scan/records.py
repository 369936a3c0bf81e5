"""A log's lines, taken together where one request or record spans several."""

import re
from collections.abc import Iterator
from itertools import count, repeat, takewhile

from ..base.headers import DDN_TOKEN
from ..paste import MANY_TOKENS
from ..paste.header_text import REQUEST_LINE
from ..paste.model import role_and_mode
from ..paste.pairs import TOKEN_LIKE
from ..paste.timestamps import MOST_RECORD_LINES, record_time, starts_with_time

# A line that cannot stand alone: indented, quoted, a header, a bare value, or a command that goes on.
_FRAGMENT = re.compile(
    r"""[ \t>"'-]|:?[A-Za-z][\w-]*+(?::[ \t]|\t|=\S*+(?:(?<=;) \S++)*+\Z)|(?i:bearer) |[\w.=-]++\Z"""
)
_GOES_ON = ("\\", "^", "`", ")", ");")
_CREDENTIAL = re.compile(rf"{TOKEN_LIKE.pattern}|[Bb]earer|[Aa]uthorization|[Cc]ookie")
_HEAD = re.compile(r"[{\[]|(?:\$ )?(?:curl|wget|https?) |\s*+\Z")
_PAIR_VALUE = re.compile(r' *+"value": ')
_DUMPED = re.compile(r'[ :]"?(?P<name>[\w-]++): (?P<value>[^"]*+)"?\Z')
_LONGEST_FRAGMENT = 100_000
_MOST_HEADERS = 30
_ALONE = frozenset("0123456789{[")


def _is_head(line: str) -> bool:
    return bool(_HEAD.match(line) or REQUEST_LINE.fullmatch(line.lstrip("> ")) or starts_with_time(line))


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def last_start(lines: list[str]) -> int:
    """Where the last record starts, which the lines that are still to come may go on with."""
    tail = range(len(lines) - 1, max(len(lines) - MOST_RECORD_LINES, 0), -1)
    head = next((number for number in tail if _is_head(lines[number])), None)
    openers = (number for number in tail if lines[number].endswith("{"))
    return head or min(openers, key=lambda number: _indent(lines[number]), default=len(lines))


def with_dumped_roles(lines: list[str], whole: str) -> list[str]:
    """Some clients log each header on a line of its own, behind the log's prefix. The role then joins the token."""
    if "asura-" not in whole:
        return lines
    lines = list(lines)
    for number, line in enumerate(lines):
        dumped = _dumped(line) if "asura-" in line[-100:] else None
        if dumped is None or not role_and_mode([(dumped["name"], "")]) or not line[: dumped.start()].strip("> \t"):
            continue
        holding = []
        for step in (-1, 1):
            for index in range(number + step, max(-1, min(len(lines), number + step * _MOST_HEADERS)), step):
                other = _dumped(lines[index][:20_000].partition(", x-hasura-")[0])
                if other is None or other.start() != dumped.start():
                    break
                holding += [index] * (other["name"].lower() == "authorization" or _holds_a_token(other))
        if len(holding) == 1:
            lines[holding[0]] += f", {dumped['name'].lower()}: {dumped['value']}"
    return lines


def _holds_a_token(dumped: re.Match[str]) -> bool:
    return dumped["name"].lower() != DDN_TOKEN and TOKEN_LIKE.search(dumped["value"]) is not None


def _dumped(line: str) -> re.Match[str] | None:
    """The last `name: value` of a line."""
    return _DUMPED.match(line, max(line.rfind(" ", 0, line.rfind(": ")), 0))


def records(lines: list[str], offset: int) -> Iterator[tuple[int, str, int | None]]:
    """Each with the number of its line, or of its first credential's, and its time if that is on another line."""
    done = plain_until = 0
    for number, line in enumerate(lines):
        if line[:1] in _ALONE or number < plain_until or number < done or len(line) > _LONGEST_FRAGMENT:
            continue
        if not _is_fragment(line) or not _CREDENTIAL.search(line) or starts_with_time(line):
            continue
        start, end = _extent(lines, number, done)
        if end - start == 1 and not _indent(line) and not _is_head(line):
            # In a list, such as grep makes, the lines that follow are not looked around either.
            ahead = lines[number : number + MOST_RECORD_LINES]
            plain_until = number + len(list(takewhile(line[:3].__eq__, (each[:3] for each in ahead))))
            continue
        yield from zip(count(offset + done), lines[done:start], repeat(None))
        first = next((index for index in range(number, end) if TOKEN_LIKE.search(lines[index])), number)
        yield offset + first, "\n".join(lines[start:end]), record_time(lines, first)
        done = end
    yield from zip(count(offset + done), lines[done:], repeat(None))


def _extent(lines: list[str], number: int, done: int) -> tuple[int, int]:
    """The lines of the record around this one, from `done` on."""
    low, high = max(done, number - MOST_RECORD_LINES), min(len(lines), number + MOST_RECORD_LINES)
    if element := _element(lines, number, low, high):
        return element
    start, end = number, number + 1
    while start > low and not _is_head(lines[start]) and not _stands_alone(lines[start - 1]):
        start -= 1
    while end < high and not _is_head(lines[end]) and not _stands_alone(lines[end]):
        end += 1
    labels = [line[: match.start()] for line in lines[start:end] if (match := TOKEN_LIKE.search(line))]
    is_list = len(labels) >= MANY_TOKENS or len(set(labels)) < len(labels)
    return (number, number + 1) if is_list else (start, end)


def _is_fragment(line: str) -> bool:
    return bool(_FRAGMENT.match(line)) or line.endswith(_GOES_ON)


def _stands_alone(line: str) -> bool:
    return not _is_fragment(line) and TOKEN_LIKE.search(line) is not None


def _element(lines: list[str], number: int, low: int, high: int) -> tuple[int, int] | None:
    """In indented JSON, the innermost element of a list that is more than a name and a value."""
    level = _indent(lines[number])
    for start in range(number - 1, low - 1, -1):
        if not level:
            break
        if (indent := _indent(lines[start])) < level:
            level = indent
            if lines[start].strip() == "{":
                end = next((index for index in range(number, high) if _indent(lines[index]) <= level), high - 1)
                if not any(_PAIR_VALUE.match(line, level) for line in lines[start + 1 : min(end, start + 4)]):
                    return start, end + 1
    return None
