"""Pasted calls of JavaScript's fetch."""

import re

from ..base.headers import make_headers
from ..base.text import Secret
from .model import PastedRequest
from .shell import unescape_c

_JS_STRING = r"""(?:"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|`(?:[^`\\]++|\\.)*+`)"""
_FETCH = re.compile(rf"\bfetch\(\s*+({_JS_STRING})")
_JS_WORD = re.compile(rf"""{_JS_STRING}|[\w$-]++|[{{}}:,+]|["'`].*+""")


def read_fetch(text: str) -> PastedRequest | None:
    call = _FETCH.search(text)
    return call and _request(unescape_c(call[1][1:-1]), text[call.end() :])


def _request(url: str, options_text: str) -> PastedRequest:
    """Collect the string values of the options object and of its `headers`."""
    options: dict[str, str] = {}
    headers: list[tuple[str, str]] = []
    nesting: list[str] = []
    key = previous = ""
    for match in _JS_WORD.finditer(options_text):
        word = match[0]
        text = unescape_c(word[1:-1]) if word[0] in "\"'`" else word
        if word == "{":
            nesting.append(key)
        elif word == "}":
            if len(nesting) < 2:
                break
            nesting.pop()
        elif previous == ":" and word[0] in "\"'`":
            if len(nesting) == 1:
                options[key] = text
            elif len(nesting) == 2 and nesting[1] == "headers":
                headers.append((key, text))
        elif previous == "+" and nesting[-1:] == ["headers"] and headers:
            headers[-1] = (headers[-1][0], headers[-1][1] + (text if word[0] in "\"'`" else f"${{{word}}}"))
        elif previous in ("{", ","):
            key = text
        previous = word
    body = Secret(options["body"]) if "body" in options else None
    return PastedRequest("fetch", make_headers(headers), url, options.get("method", "GET").upper(), body)
