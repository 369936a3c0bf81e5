"""Where the cursor stands in YAML or JSON that is half typed, and so may not parse."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

INDENT = 2
_YAML_LINE = re.compile(r"""( *+(?:-(?: ++|$))*+)(?:["']?([^\s:#"'][^:"']*+)["']?:(?: ++|$))?(.*)""")
_JSON_PIECE = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[][{},:]|[^][{},:"\s]++')


class Spot(NamedTuple):
    path: tuple[str, ...]  # the keys around it; for a value, its own key is the last
    is_value: bool
    start: int  # the columns of the word that is being typed
    end: int
    taken: frozenset[str] = frozenset()  # the keys beside it


class _YamlLine(NamedTuple):
    column: int  # of its key, past any dashes
    is_item: bool
    key: str | None
    value: str


def _yaml_line(line: str) -> _YamlLine:
    match = _YAML_LINE.match(line)
    assert match is not None
    return _YamlLine(len(match[1]), "-" in match[1], match[2], match[3])


def _yaml_document(lines: Sequence[str], rows: range) -> Iterator[_YamlLine]:
    for row in rows:
        if lines[row].startswith("---"):
            return
        if lines[row].strip()[:1] not in ("", "#"):
            yield _yaml_line(lines[row])


def yaml_top_level(lines: Sequence[str], row: int) -> dict[str, str]:
    """The unindented keys of the document around this row, itself left out, with their values."""
    around = (*_yaml_document(lines, range(row - 1, -1, -1)), *_yaml_document(lines, range(row + 1, len(lines))))
    return {line.key: line.value.partition(" #")[0].strip("\"' ") for line in around if line.key and not line.column}


def yaml_spot(lines: Sequence[str], row: int, column: int) -> Spot | None:
    here = _yaml_line(lines[row][:column])
    if re.search(r"(?:^| )#|^[\[{|>]", here.value):
        return None
    path, taken, depth, within = [here.key] if here.key else [], set(), here.column, not here.is_item
    for line in _yaml_document(lines, range(row - 1, -1, -1)):
        if line.column < depth and line.key:
            path.append(line.key)
            depth, within = line.column, False
        elif within and line.column == depth:
            taken.add(line.key or "")
            within = not line.is_item
    for line in _yaml_document(lines, range(row + 1, len(lines))):
        if line.column < here.column or (line.column == here.column and line.is_item):
            break
        if line.column == here.column:
            taken.add(line.key or "")
    rest = re.match(r"\S*" if here.key else r"[^\s:]*", lines[row][column:])
    end = column + (rest.end() if rest else 0)
    return Spot(tuple(reversed(path)), here.key is not None, column - len(here.value), end, frozenset(taken))


def json_spot(lines: Sequence[str], row: int, column: int) -> Spot | None:
    keys: list[str | None] = []  # for each open object its latest key; None for a list
    taken: list[set[str]] = []
    is_value, start, end = False, column, column
    for number, match in ((n, match) for n in range(row + 1) for match in _JSON_PIECE.finditer(lines[n])):
        piece = match[0]
        if number == row and (match.start() >= column or (match.end() >= column and piece not in "[]{},:")):
            start, end = match.span() if match.start() < column else (column, column)
            break
        if piece in "{[":
            keys.append("" if piece == "{" else None)
            taken.append(set())
            is_value = piece == "["
        elif not keys:
            continue
        elif piece in "}]":
            del keys[-1], taken[-1]
            is_value = True
        elif piece in ":,":
            is_value = piece == ":" or keys[-1] is None
        elif not is_value:
            keys[-1] = name = piece.strip('"')
            taken[-1].add(name)
    if not keys:
        return None
    margin = " " * indentation(lines[row])
    for line in lines[row + 1 :]:
        if line.strip() and not line.startswith(margin):
            break
        taken[-1].update(re.findall(f'^{margin}"([^"]*)"', line))
    path = tuple(key for key in (keys if is_value else keys[:-1]) if key is not None)
    return Spot(path, is_value, start, end, frozenset(taken[-1]))


def indentation(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def next_indentation(before: str, language: str) -> int:
    """For the line after one that ends so."""
    if before.rstrip().endswith(("{", "[", "(")):
        return indentation(before) + INDENT
    line = _yaml_line(before)
    if language != "yaml" or line.key is None:
        return indentation(before)
    opens = re.fullmatch(r"(?:[|>][-+\d]*)? *(?:#.*)?", line.value) is not None
    return line.column + INDENT * opens
