"""The tokens of a query, finished or not, and the limits on it."""

import re
from collections.abc import Iterator

from ..base.limits import KB

QUERY_SIZE = 256 * KB
QUERY_DEPTH = 64  # of brackets, and of fields and fragments within each other
QUERY_PARTS = 20_000  # fields, spreads and values, once fragments and variables are expanded

_TOKEN = re.compile(
    r'''\#[^\r\n]*+ | """(?:\\"""|(?!""").)*+(?:""")? | "(?:\\[^\n]|[^"\\\n])*+"?
    | \.\.\. | -?[0-9][\w.+-]*+ | [$@]?\w++ | [^\s,]''',
    re.VERBOSE | re.DOTALL,
)


class OverLimit(Exception):
    """The text says which limit the query is over."""


def too_deep() -> OverLimit:
    return OverLimit(f"The query is nested deeper than the limit of {QUERY_DEPTH} levels.")


def tokens(text: str) -> Iterator[re.Match[str]]:
    """Comments are among them."""
    return _TOKEN.finditer(text)
