"""From pasted text to the tokens in it, and the request around them if there is one."""

import re
from typing import NamedTuple

from .. import limits
from ..files import unify_line_ends
from ..headers import DDN_TOKEN, Headers, cookies
from ..text import Secret
from .cleaning import remove_noise, unescape
from .decoding import decode_object, decode_token, is_placeholder
from .hasura import find_claims
from .requests import PastedRequest, read_request
from .search import Found, find_tokens

# More tokens than a request would carry: the paste is a log.
MANY_TOKENS = 5
_WRAPPING = " \t\n\"'`“”‘’,;"
_SCHEME = re.compile(r"(?:authorization\s*+:\s*+)?(?:bearer(?:\s++|\Z))?", re.IGNORECASE)
_ONE_WORD = re.compile(r"[A-Za-z0-9_=+/.-]++")
_ONLY_IN_REQUESTS = {"authorization", "cookie", "x-hasura-role", "x-hasura-auth-mode"}


class Paste(NamedTuple):
    tokens: tuple[Found, ...] = ()
    request: PastedRequest | None = None
    cleaned: tuple[str, ...] = ()  # what was removed or undone to reach the tokens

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


def read_paste(text: str) -> Paste:
    if len(text) > limits.PASTE_SIZE:
        raise limits.too_large("the text", limits.PASTE_SIZE)
    text, cleaned = remove_noise(unify_line_ends(text))
    bare = _bare_value(text)
    searchable, escapes = unescape(text)
    distinct: dict[str, Found] = {}
    for found in find_tokens(searchable):
        distinct.setdefault(found.token, found)
    tokens = list(distinct.values())

    if len(tokens) < 2 and _is_whole_token(bare):
        # Taken whole, so that damage which the search would trim off is judged too.
        tokens = [Found(Secret(bare), Secret(bare), "")]
    elif not tokens and (is_placeholder(bare) or re.fullmatch(r"[^\s]++", bare)):
        tokens = [Found(Secret(bare), Secret(bare), "")]

    if any(found.written != found.token for found in tokens):
        cleaned.append("line wrapping")
    if len(tokens) >= MANY_TOKENS and not text.lstrip().startswith(("curl", "fetch")):
        return Paste(tuple(tokens), None, tuple(cleaned))
    if any(found.written not in text for found in tokens[:MANY_TOKENS]):
        cleaned += escapes
    for found in tokens[:MANY_TOKENS]:
        text = text.replace(found.written, found.token)
    request = read_request(text)
    if tokens and text.strip() != tokens[0].token and (request is None or request.form == "headers"):
        cleaned.append("quotes or a prefix" if bare == tokens[0].token else "surrounding text")
    return Paste(tuple(tokens), request, tuple(dict.fromkeys(cleaned)))


def _bare_value(text: str) -> str:
    text = text.strip(_WRAPPING)
    scheme = _SCHEME.match(text)
    return text[scheme.end() if scheme else 0 :].strip(_WRAPPING)


def _is_whole_token(word: str) -> bool:
    if not _ONE_WORD.fullmatch(word) or (word.endswith(".") and word.count(".") > 2):
        return False
    return "." in word and decode_object(word.partition(".")[0]) is not None
