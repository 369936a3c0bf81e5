"""Pasted headers: raw HTTP, lines from a browser's tools or a dump, or a JSON map."""

import re

from ..base.headers import NAME, Headers, first_value, make_headers
from ..base.jsontext import parse_or_none
from ..base.text import Secret
from .model import PastedRequest, header_map

_REQUEST_LINE = re.compile(r"(GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) (\S+)(?: HTTP/[\d.]+)?")
_HEADER_LINE = re.compile(rf'"?(:?{NAME.pattern})"?:(?!//)[ \t]*+(.*)')
_QUOTED = re.compile(r"""(["'])(.*)\1,?""")
_REMARK_AFTER_TOKEN = re.compile(r"((?:\w++ )?eyJ[\w-]++\.[\w-]++\.[\w-]++)(?:\.|\.?\s(?!.*eyJ).*)")
# The value must end like one, so that a sentence about the header is not taken for it.
_MENTION = re.compile(
    r"""(x-hasura-(?:role|auth-mode))[\\"']*+[ \t]*+(?::|=>?|\n)[ \t]*+[\\"']*+(\w(?:[\w:@-]|\.\w)*+)"""
    r"(?=[ \t]*+(?:$|[^\w\s]|[\w-]{1,40}+[=:]))",
    re.IGNORECASE | re.MULTILINE,
)


def read_headers(text: str) -> PastedRequest | None:
    if text.lstrip().startswith("{") and (document := parse_or_none(text)) is not None:
        headers = header_map(document)
        return PastedRequest("headers", headers) if headers else None
    return _from_lines(text)


def mentioned_headers(text: str) -> Headers:
    """The role and mode in text of a form that is not read as a request, unless it names several."""
    found = {(name.lower(), value) for name, value in _MENTION.findall(text)}
    return make_headers(sorted(found)) if len(dict(found)) == len(found) else ()


def _as_sent(value: str) -> str:
    """Without the quotes of a dump, or a person's remark."""
    if quoted := _QUOTED.fullmatch(value):
        return quoted[2]
    remarked = _REMARK_AFTER_TOKEN.fullmatch(value)
    return remarked[1] if remarked else value


def _from_lines(text: str) -> PastedRequest | None:
    lines = [line.lstrip("> \t`").rstrip("` \t") for line in text.strip().split("\n")]
    pairs: list[tuple[str, str]] = []
    method = target = body = None
    number = 0
    while number < len(lines):
        line = lines[number]
        number += 1
        if start := _REQUEST_LINE.fullmatch(line):
            if method:
                return None  # several requests are a log
            method, target = start[1], start[2]
        elif header := _HEADER_LINE.fullmatch(line):
            value = header[2]
            # Browser tools copy each name and its value on separate lines, and wrapping breaks before a token.
            unfinished = value.lower() in ("", "bearer")
            if unfinished and number < len(lines) and not re.fullmatch(r":?[\w-]+:( .*)?", lines[number]):
                value = f"{value} {lines[number]}"
                number += 1
            pairs.append((header[1].strip("'"), _as_sent(value.strip())))
        elif not line and method and pairs:
            body = Secret("\n".join(lines[number:]).strip()) or None
            break
    everything = make_headers(pairs)
    headers = tuple(pair for pair in everything if not pair[0].startswith(":"))
    if not headers:
        return None
    target = target or first_value(everything, ":path")
    host = first_value(everything, "host") or first_value(everything, ":authority")
    if target and "://" not in target:
        local = host is not None and host.startswith(("localhost", "127.", "[::1]"))
        scheme = first_value(everything, ":scheme") or ("http" if local else "https")
        target = f"{scheme}://{host}{target}" if host else None
    return PastedRequest("headers", headers, target, method or first_value(everything, ":method"), body)
