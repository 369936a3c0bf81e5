"""Joining the lines that a container runtime split: CRI marks the parts with P, and Docker leaves out their \\n."""

import re

from ..base import limits

_CRI = re.compile(r"(?P<head>\d{4}-\S{10,40} (?P<stream>stdout|stderr) )(?:(?P<part>P)|F)(?: |\Z)(?P<text>.*)")
_DOCKER = re.compile(r'\{"log":"(?P<text>(?:[^"\\]++|\\.)*+)(?P<tail>","stream":"(?P<stream>stdout|stderr)".*)')
_SIGN = re.compile(r' std(?:out|err) P |\\n","stream":"std')


def may_be_split(text: str) -> bool:
    return "std" in text and _SIGN.search(text) is not None


def join_split_lines(lines: list[str]) -> tuple[list[str], int]:
    """As many lines, with each whole one in the place of its first part. And where the first unfinished one stands."""
    result = list(lines)
    pending: dict[str, tuple[int, list[str]]] = {}
    for number, line in enumerate(lines):
        match = _CRI.match(line) or _DOCKER.match(line)
        if match is None:
            continue
        cri = match.re is _CRI
        unfinished = bool(match["part"]) if cri else not match["text"].endswith("\\n")
        if not unfinished and match["stream"] not in pending:
            continue
        first, parts = pending.setdefault(match["stream"], (number, []))
        parts.append(match["text"])
        if not unfinished or len(parts) * len(line) > limits.MB:
            del pending[match["stream"]]
            text = "".join(parts)
            result[first] = f"{match['head']}F {text}" if cri else f'{{"log":"{text}{match["tail"]}'
        if number != first:
            result[number] = ""
    for first, parts in pending.values():
        result[first] = lines[first].replace(parts[0], "".join(parts), 1)
    return result, min((first for first, _ in pending.values()), default=len(lines))
