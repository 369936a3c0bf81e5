"""Reading a pasted request: curl, fetch, raw HTTP, header lines or a JSON map of headers."""

import re
from typing import NamedTuple

from ..headers import NAME, Headers, first_value, make_headers
from ..jsontext import Json, parse_or_none
from ..text import Secret
from .shell import split_command, unescape_c

_CURL = re.compile(r"""(?:^|[\s`$>(])(curl(?:\.exe)?\s++(?:[-'"^\\$]|https?://|localhost|[\w.]++[:/]))""")
_JS_STRING = r"""(?:"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'|`(?:[^`\\]++|\\.)*+`)"""
_FETCH = re.compile(rf"\bfetch\(\s*+({_JS_STRING})")
_JS_WORD = re.compile(rf"""{_JS_STRING}|[\w$-]++|[{{}}:,]|["'`].*+""")
_REQUEST_LINE = re.compile(r"(GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) (\S+)(?: HTTP/[\d.]+)?")
_HEADER_LINE = re.compile(rf"(:?{NAME.pattern}):(?!//)[ \t]*+(.*)")
_HEADER_FLAGS = {
    "-b": "Cookie",
    "--cookie": "Cookie",
    "-A": "User-Agent",
    "--user-agent": "User-Agent",
    "-e": "Referer",
}
_BODY_FLAGS = {"-d", "--data", "--data-raw", "--data-binary", "--data-ascii", "--data-urlencode", "--json"}
_VALUE_FLAGS = {
    *_HEADER_FLAGS, *_BODY_FLAGS, "-H", "--header", "-X", "--request", "--url", "--oauth2-bearer", "-u", "--user",
    "-o", "--output", "-m", "--max-time", "--connect-timeout", "-x", "--proxy", "-w", "--write-out", "--cacert",
    "--cert", "--key", "--resolve", "--retry", "-F", "--form", "-c", "--cookie-jar", "--referer", "--max-redirs",
}  # fmt: skip


class PastedRequest(NamedTuple):
    form: str  # "curl", "fetch" or "headers"
    headers: Headers
    url: str | None = None
    method: str | None = None
    body: str | None = None

    @property
    def forwarded_headers(self) -> Headers | None:
        """The header map in a PromptQL body, which is what reaches the engine."""
        body = parse_or_none(self.body) if self.body and "ddn" in self.body else None
        if not isinstance(body, dict):
            return None
        ddn = body.get("ddn")
        return _header_map(ddn.get("headers") if isinstance(ddn, dict) else body.get("ddn_headers"))

    @property
    def engine_headers(self) -> Headers:
        forwarded = self.forwarded_headers
        return self.headers if forwarded is None else forwarded


def read_request(text: str) -> PastedRequest | None:
    if curl := _CURL.search(text):
        quoting = re.match(r"(?:> ?)+", text[text.rfind("\n", 0, curl.start(1)) + 1 :])
        command = text[curl.start(1) :]
        return _read_curl(split_command(command.replace("\n" + quoting[0], "\n") if quoting else command))
    if fetch := _FETCH.search(text):
        return _read_fetch(unescape_c(fetch[1][1:-1]), text[fetch.end() :])
    if text.lstrip().startswith("{"):
        headers = _header_map(parse_or_none(text))
        return PastedRequest("headers", headers) if headers else None
    return _read_header_lines(text)


def _header_map(value: Json) -> Headers | None:
    if isinstance(value, dict) and all(isinstance(item, str) for item in value.values()):
        return make_headers(value.items())
    return None


def _read_curl(words: list[str]) -> PastedRequest:
    headers: list[tuple[str, str]] = []
    urls: list[str] = []
    bodies: list[str] = []
    method = None
    remaining = iter(words[1:])
    for word in remaining:
        flag, value = word, None
        if word.startswith("--") and "=" in word:
            flag, value = word.split("=", 1)
        elif short := re.fullmatch(r"-[sSkLivfgN#]*+([A-Za-z])(.*)", word, re.DOTALL):
            flag, value = "-" + short[1], short[2] or None
        if flag not in _VALUE_FLAGS:
            urls += [] if word.startswith("-") else [word]
            continue
        value = next(remaining, "") if value is None else value
        if flag in ("-H", "--header"):
            name, _, content = value.partition(":")
            # "Name:" removes a header, and "Name;" sends it empty.
            if NAME.fullmatch(name.removesuffix(";")) and (content.strip() or name.endswith(";")):
                headers.append((name.removesuffix(";"), content))
        elif flag in _HEADER_FLAGS:
            headers.append((_HEADER_FLAGS[flag], value))
        elif flag == "--oauth2-bearer":
            headers.append(("Authorization", f"Bearer {value}"))
        elif flag in _BODY_FLAGS:
            bodies.append(value)
        elif flag in ("-X", "--request"):
            method = value.upper()
        elif flag == "--url":
            urls.insert(0, value)
    url = next((url for url in urls if "://" in url), f"http://{urls[0]}" if urls else None)
    body = Secret("&".join(bodies)) if bodies else None
    return PastedRequest("curl", make_headers(headers), url, method or ("POST" if bodies else "GET"), body)


def _read_fetch(url: str, options_text: str) -> PastedRequest:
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
        elif previous in ("{", ","):
            key = text
        previous = word
    body = Secret(options["body"]) if "body" in options else None
    return PastedRequest("fetch", make_headers(headers), url, options.get("method", "GET").upper(), body)


def _read_header_lines(text: str) -> PastedRequest | None:
    lines = [line.lstrip("> \t").rstrip() for line in text.strip().split("\n")]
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
            # Browser tools copy each name and its value on separate lines.
            if not value and number < len(lines) and not re.fullmatch(r":?[\w-]+:( .*)?", lines[number]):
                value = lines[number]
                number += 1
            pairs.append((header[1], value))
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
