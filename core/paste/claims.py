"""A token's payload that was posted decoded."""

from collections.abc import Iterator
from itertools import islice

from ..base.jsontext import Json
from ..token import find_claims
from ..token.hasura import ROLE_CLAIMS
from .literals import Call, Expression, literals_in
from .model import ONLY_IN_REQUESTS

_REGISTERED = {"iss", "sub", "aud", "exp", "nbf", "iat", "jti"}
_OF_OTHER_THINGS = {"errors", "headers", "level", "msg", "definition", "claims_map"}
_HOLDERS = ("payload", "claims", "decoded", "jwt", "token")
_MOST_VALUES = 50
_MOST_LEVELS = 40


def read_claims(text: str) -> dict[str, Json] | None:
    """Of several objects, the one that has the most of a payload's claims."""
    members = text.strip().strip("`").strip()
    # People copy a part of a payload, without the braces around it.
    values = literals_in(f"{{{members}}}" if members.startswith(('"', "'")) else text)
    objects = [_plain(found, 0) for value in islice(values, _MOST_VALUES) for found in _objects(value, 0)]
    return max(filter(_score, objects), key=_score, default=None)


def _objects(value: Json, depth: int) -> Iterator[dict[str, Json]]:
    inner: list[Json] = []
    if isinstance(value, dict):
        inner = (
            [] if value.keys() & _REGISTERED else [value[key] for key in _HOLDERS if isinstance(value.get(key), dict)]
        )
        inner = [each for each in inner if each.keys() & _REGISTERED]
        yield from () if inner else [value]
    elif isinstance(value, Call | Expression):
        inner = value.arguments if isinstance(value, Call) else value.groups
    for each in inner[:_MOST_VALUES] if depth < 3 else ():
        yield from _objects(each, depth + 1)


def _plain(value: Json, depth: int) -> Json:
    """As JSON, without the dots that stand for what was left out."""
    if isinstance(value, Call) or depth > _MOST_LEVELS:
        return None
    if isinstance(value, dict):
        return {key[:]: _plain(item, depth + 1) for key, item in value.items() if not key.startswith("#")}
    if isinstance(value, list):
        return [_plain(item, depth + 1) for item in value if item not in ("...", "…")]
    if isinstance(value, float) and abs(value) == float("inf"):
        return str(value)
    return value[:] if isinstance(value, str) else value


def _score(claims: dict[str, Json]) -> int:
    names = {name.lower() for name in claims}
    registered, place = len(names & _REGISTERED), find_claims(claims)
    if names & _OF_OTHER_THINGS or names & ONLY_IN_REQUESTS - {"x-hasura-role"}:
        return 0
    if place and (place.role_claim_count or registered or "hasura" in place.pointer):
        return 10 + registered + len(names.intersection(ROLE_CLAIMS))
    return registered if registered > 1 else 0
