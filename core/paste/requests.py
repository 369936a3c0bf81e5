"""Choosing, among the requests in a paste, those that its tokens belong to."""

import re

from ..base.headers import DDN_TOKEN, first_value, make_headers
from ..base.text import Secret
from .curl import read_curl_commands
from .fetch import read_fetch
from .header_text import read_headers
from .model import PastedRequest
from .powershell import read_powershell

_VARIABLE = re.compile(r"\$\{[\w.]{1,40}\}|\$(?:env:)?\w{1,40}|\{\{ ?[\w.]{1,40} ?\}\}|%[A-Za-z_]{3,40}%")
_TOKEN_NAME = re.compile(r"authorization|token|jwt", re.IGNORECASE)


def requests_about(tokens: list[Secret], text: str) -> tuple[PastedRequest, ...]:
    """Without those that have nothing to do with the tokens, such as a preflight or the sign-in that got one."""
    requests = list(read_curl_commands(text))
    if not requests and (single := read_fetch(text) or read_powershell(text) or read_headers(text)):
        requests = [single]
    if not tokens or (requests and requests[0].form == "headers"):
        return tuple(requests)
    if len(tokens) == 1:
        requests = [request if request.carries(tokens[0]) else _filled_in(request, tokens[0]) for request in requests]
    carrying = [request for request in requests if any(map(request.carries, tokens))]
    spoiled = (each for each in requests if "bearer" in (first_value(each.headers, "authorization") or "").lower())
    return tuple(carrying or spoiled)


def _filled_in(request: PastedRequest, token: str) -> PastedRequest:
    """The request with the token in place of the variable that stands for it."""

    def filled(name: str, value: str) -> str:
        return _VARIABLE.sub(lambda match: token if _TOKEN_NAME.search(name + match[0]) else match[0], value, count=1)

    headers = ((name, value if name.lower() == DDN_TOKEN else filled(name, value)) for name, value in request.headers)
    return request._replace(headers=make_headers(headers))
