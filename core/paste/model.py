"""What a paste holds."""

from typing import NamedTuple

from ..base.headers import DDN_TOKEN, Headers, cookies, make_headers
from ..base.jsontext import Json, parse_or_none
from ..token import decode_token, find_claims
from ..token.search import Found

_ONLY_IN_REQUESTS = {"authorization", "cookie", "x-hasura-role", "x-hasura-auth-mode"}


def header_map(value: Json) -> Headers | None:
    if isinstance(value, dict) and all(isinstance(item, str) for item in value.values()):
        return make_headers(value.items())
    return None


class PastedRequest(NamedTuple):
    form: str  # "curl", "fetch", "powershell" or "headers"
    headers: Headers
    url: str | None = None
    method: str | None = None
    body: str | None = None
    outside: Headers = ()  # of a connection_init frame (form "websocket"): the payload's pairs beside `headers`
    unexpanded: tuple[str, ...] = ()  # what stands in the headers that the shell or program fills in, such as $TOKEN

    @property
    def forwarded_headers(self) -> Headers | None:
        """The header map in a PromptQL body, which is what reaches the engine."""
        body = parse_or_none(self.body) if self.body and "ddn" in self.body else None
        if not isinstance(body, dict):
            return None
        ddn = body.get("ddn")
        return header_map(ddn.get("headers") if isinstance(ddn, dict) else body.get("ddn_headers"))

    @property
    def engine_headers(self) -> Headers:
        forwarded = self.forwarded_headers
        return self.headers if forwarded is None else forwarded

    def carries(self, token: str) -> bool:
        return any(token in text for text in (self.url or "", self.body or "", *(value for _, value in self.headers)))


class Paste(NamedTuple):
    tokens: tuple[Found, ...] = ()
    requests: tuple[PastedRequest, ...] = ()
    cleaned: tuple[str, ...] = ()  # what was removed or undone to reach the tokens
    mentioned: Headers = ()  # a role or mode that the text names beside a lone token
    wrapped: str = ""  # what the text was, if its token had to be taken out of it
    claims: dict[str, Json] | None = None  # a decoded payload, where the text has no token
    at: int | None = None  # the time that a log line or record gives for itself
    text: str = ""  # in which to look for an engine's error; empty for a lone JWT

    @property
    def request(self) -> PastedRequest | None:
        return self.requests[0] if self.requests else None

    def about(self, index: int | None) -> "Paste":
        """The paste with the request that carries this token put first."""
        if index is None or len(self.requests) < 2:
            return self
        token = self.tokens[index].token
        return self._replace(requests=tuple(sorted(self.requests, key=lambda request: not request.carries(token))))

    def request_as_sent(self, carrier: str | None) -> PastedRequest | None:
        """The request, unless it is only `name: value` text that no client would send.

        `carrier` names the header or cookie that the config reads.
        """
        if self.request is None or self.request.form != "headers" or self.request.method:
            return self.request
        names = {name.lower() for name, _ in self.request.headers}
        if (carrier or "").lower() in names:
            return self.request
        values = " ".join(value for _, value in self.request.headers)
        carries_token = not self.tokens or any(found.token in values for found in self.tokens)
        return self.request if names & _ONLY_IN_REQUESTS and carries_token else None

    def best_index(self, carrier: str | None = None) -> int:
        """Which token a config that reads the header or cookie `carrier` is meant to get."""
        if len(self.tokens) < 2:
            return 0
        wanted = (carrier or "authorization").lower()
        carried = _values_named(self.request.engine_headers, wanted) if self.request else ""

        def rank(index: int) -> tuple[bool, ...]:
            found = self.tokens[index]
            return (
                found.token in carried,
                found.label == wanted,
                found.label != DDN_TOKEN and "refresh" not in found.label,
                find_claims(decode_token(found.token).payload) is not None,
                found.label == "authorization",
                "access" in found.label,
            )

        return max(range(min(len(self.tokens), 50)), key=rank)


def _values_named(headers: Headers, wanted: str) -> str:
    return " ".join(value for name, value in (*headers, *cookies(headers)) if name.lower() == wanted)
