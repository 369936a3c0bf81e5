"""Pasted curl commands."""

import re
from collections.abc import Iterator

from ..base.headers import NAME, make_headers
from ..base.text import Secret
from .model import PastedRequest
from .shell import split_command

_COMMAND = r"""(?P<curl>curl(?:\.exe)?\s++(?:[-–'"‘“^\\$]|https?://|localhost|[\w.]++[:/]))"""
_FIRST = re.compile(rf"(?:^|[\s`$>(/]){_COMMAND}")
_NEXT = re.compile(rf"(?m)(?:^[ \t$>`]{{0,8}}+|[;&] ){_COMMAND}")
_MOST_COMMANDS = 200
_RETYPED = str.maketrans("‘’“”–", "''\"\"-")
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


def read_curl_commands(text: str) -> Iterator[PastedRequest]:
    match = _FIRST.search(text)
    for _ in range(_MOST_COMMANDS):
        if match is None:
            return
        start = match.start("curl")
        match = _NEXT.search(text, match.end())
        before = text[text.rfind("\n", 0, start) + 1 : start]
        command = text[start : match.start() if match else len(text)]
        if quoting := re.match(r"(?:> ?)+", before):
            command = command.replace("\n" + quoting[0], "\n")
        if re.search(r"[-–]H\s[‘“]|\s–H", command):  # as mail and chat retype them
            command = command.translate(_RETYPED)
        yield _request(split_command(command, closer={"`": "`", "(": ")"}.get(before[-1:])))


def _unwrapped(header: str) -> str:
    """No header holds a line break, so it came from wrapping, which takes the place of a space between words."""
    return re.sub(r"(?<=Bearer)\n(?! )", " ", header).replace("\n", "")


def _request(words: list[str]) -> PastedRequest:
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
            name, _, content = _unwrapped(value).partition(":")
            # "Name:" removes a header, and "Name;" sends it empty.
            if NAME.fullmatch(name.removesuffix(";")) and (content.strip() or name.endswith(";")):
                headers.append((name.removesuffix(";"), content))
        elif flag in _HEADER_FLAGS:
            headers.append((_HEADER_FLAGS[flag], _unwrapped(value)))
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
