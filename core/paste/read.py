"""From pasted text to the tokens in it, and the requests around them if there are any."""

import re
from itertools import pairwise

from ..base import limits
from ..base.files import unify_line_ends
from ..base.text import Secret
from ..token import find_tokens
from ..token.cleaning import remove_noise, unescape
from ..token.decoding import decode_object, is_placeholder
from ..token.search import Found
from .model import Paste

# More tokens than a request would carry: the paste is a log.
MANY_TOKENS = 5
_WRAPPING = " \t\n\"'`“”‘’,;"
_SCHEME = re.compile(r"(?:authorization\s*+:\s*+)?(?:bearer(?:\s++|\Z))?", re.IGNORECASE)
_ONE_WORD = re.compile(r"[A-Za-z0-9_=+/.-]++")
_NARROWEST_TERMINAL = 40


def read_paste(text: str) -> Paste:
    if len(text) > limits.PASTE_SIZE:
        raise limits.too_large("the text", limits.PASTE_SIZE)
    paste = _read(text)
    if any(len(found.token) > limits.TOKEN_SIZE for found in paste.tokens):
        raise limits.too_large("the token", limits.TOKEN_SIZE)
    return paste


def _read(text: str) -> Paste:
    text, cleaned = remove_noise(unify_line_ends(text))
    if "curl " in text[:200] and text.count("curl ") == 1 and (joined := _without_terminal_wraps(text)) != text:
        text, cleaned = joined, [*cleaned, "line wrapping"]
    bare = _bare_value(text)
    if bare == text.strip() and _is_whole_token(bare) and bare.count(".") == 2:
        return Paste((Found(Secret(bare), Secret(bare), ""),), (), tuple(cleaned))
    searchable, escapes = unescape(text)
    tokens = _tokens_in(searchable, bare)
    if any(found.written != found.token for found in tokens):
        cleaned.append("line wrapping")
    if len(tokens) >= MANY_TOKENS and not text.lstrip().startswith(("curl", "fetch")):
        return Paste(tuple(tokens), (), tuple(dict.fromkeys(cleaned)))
    if any(found.written not in text for found in tokens[:MANY_TOKENS]):
        cleaned += escapes
    for found in tokens[:MANY_TOKENS]:
        text = text.replace(found.written, found.token)
    # Imported late, since most pastes are a token and nothing else.
    from .header_text import mentioned_headers
    from .requests import requests_about

    requests = requests_about([found.token for found in tokens[:50]], text.replace("```", "\n"))
    if tokens and text.strip() != tokens[0].token and (not requests or requests[0].form == "headers"):
        cleaned.append("quotes or a prefix" if bare == tokens[0].token else "surrounding text")
    mentioned = mentioned_headers(text) if len(tokens) == 1 else ()
    return Paste(tuple(tokens), requests, tuple(dict.fromkeys(cleaned)), mentioned, text=Secret(text))


def _without_terminal_wraps(text: str) -> str:
    """A terminal breaks a long command anywhere, and always at the same width."""
    lines = text.split("\n")
    width = max(map(len, lines))
    cut = [len(line) == width and not line.endswith(("\\", "^", ";")) for line in lines[:-1]]
    if width < _NARROWEST_TERMINAL or not any(map(all, pairwise(cut))):
        return text
    return "".join(line + "\n" * (not is_cut) for line, is_cut in zip(lines, cut, strict=False)) + lines[-1]


def _tokens_in(searchable: str, bare: str) -> list[Found]:
    distinct: dict[str, Found] = {}
    for found in find_tokens(searchable):
        distinct.setdefault(found.token, found)
    # A lone word is taken whole, so that damage which the search would trim off is judged too.
    whole = len(distinct) < 2 and _is_whole_token(bare)
    if whole or (not distinct and (is_placeholder(bare) or re.fullmatch(r"[^\s]++", bare))):
        return [Found(Secret(bare), Secret(bare), "")]
    return list(distinct.values())


def _bare_value(text: str) -> str:
    text = text.strip(_WRAPPING)
    scheme = _SCHEME.match(text)
    return text[scheme.end() if scheme else 0 :].strip(_WRAPPING)


def _is_whole_token(word: str) -> bool:
    if not _ONE_WORD.fullmatch(word) or (word.endswith(".") and word.count(".") > 2):
        return False
    return "." in word and decode_object(word.partition(".")[0]) is not None
