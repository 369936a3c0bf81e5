"""Replies that come from something other than the engine."""

from ...base.headers import Headers
from ...base.jsontext import Json
from ...model import UNCLEAR, Comparison


def misdirected(url: str, sent: Headers, status: int, body: Json) -> Comparison | None:
    path = url.partition("?")[0].rstrip("/")
    if status == 404 and path.endswith("/graphql") and not path.endswith(("/v1/graphql", "/v1alpha1/graphql")):
        return Comparison(None, UNCLEAR, ("Hasura v2 serves /v1/graphql; /graphql is DDN's path.",))
    if status in (401, 403):
        why = "This is not v2's wording, and /v1/graphql refuses a token with 200: a proxy or gateway answered."
        return Comparison(None, UNCLEAR, (why,))
    return None
