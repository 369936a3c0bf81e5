"""Replies that come from something other than the engine."""

import re

from ...base import pointer
from ...base.headers import DDN_TOKEN, Headers, first_value
from ...base.jsontext import Json
from ...base.text import show
from ...model import UNCLEAR, Comparison


def misdirected(url: str, sent: Headers, status: int, body: Json) -> Comparison | None:
    code = pointer.resolve(body, "/errors/0/extensions/code")
    if status == 200 and code is not pointer.MISSING and "data" not in body:
        explanation = f"A 200 with extensions.code ({show(code)}) is how Hasura v2 answers. It reads"
        explanation += " HASURA_GRAPHQL_JWT_SECRET, not this AuthConfig; check the URL."
        refuses = re.search("jwt|access-denied|invalid-headers", str(code))
        return Comparison(False if refuses else None, "This looks like a Hasura v2 server, not DDN.", (explanation,))
    if status == 404 and url.partition("?")[0].endswith("/v1/graphql"):
        return Comparison(None, UNCLEAR, ("DDN serves /graphql; /v1/graphql is Hasura v2's path.",))
    if status in (401, 403) and not first_value(sent, DDN_TOKEN):
        why = f"This is not the engine's wording: a proxy or gateway refused it. A private project needs {DDN_TOKEN}."
        return Comparison(None, UNCLEAR, (why,))
    return None
