"""Locating Hasura's claims in a payload without a config to say where they are."""

from collections import deque
from typing import NamedTuple

from ..base import pointer
from ..base.jsontext import Json, parse_or_none

PREFIX = "x-hasura-"
DEFAULT_ROLE = "x-hasura-default-role"
ALLOWED_ROLES = "x-hasura-allowed-roles"
ROLE_CLAIMS = (DEFAULT_ROLE, ALLOWED_ROLES)
USUAL_POINTER = "/claims.jwt.hasura.io"
V2_POINTER = "/https:~1~1hasura.io~1jwt~1claims"


class ClaimsPlace(NamedTuple):
    pointer: str
    stringified: bool
    claims: dict[str, Json]

    @property
    def role_claim_count(self) -> int:
        return len({key.lower() for key in self.claims}.intersection(ROLE_CLAIMS))


def unstringify(value: Json) -> dict[str, Json] | None:
    """The object inside a string that holds JSON."""
    inner = parse_or_none(value) if isinstance(value, str) and value.lstrip().startswith("{") else None
    return inner if isinstance(inner, dict) else None


def find_claims(payload: Json) -> ClaimsPlace | None:
    """The object with `x-hasura-` keys that is most complete, then most usually placed, then shallowest."""
    places = []
    queue: deque[tuple[tuple[str, ...], Json]] = deque([((), payload)])
    while queue:
        steps, value = queue.popleft()
        claims = value if isinstance(value, dict) else unstringify(value)
        if claims and any(key.lower().startswith(PREFIX) for key in claims):
            places.append(ClaimsPlace(pointer.join(steps), isinstance(value, str), claims))
        if isinstance(value, dict | list):
            children = value.items() if isinstance(value, dict) else enumerate(value)
            queue.extend(((*steps, str(key)), child) for key, child in children if isinstance(child, dict | list | str))
    return max(places, key=lambda place: (place.role_claim_count, place.pointer == USUAL_POINTER), default=None)
