"""A token's header and claims, each with a mark and a short meaning."""

from collections.abc import Iterator, Mapping
from itertools import islice

from ...core.base.jsontext import Json, is_number
from ...core.base.text import shorten, show
from ...core.base.times import MILLISECONDS_FROM, local_text, numeric_date, relative_text, utc_text
from ...core.token import ALLOWED_ROLES, DEFAULT_ROLE, PREFIX, Token, unstringify
from .rows import MARKS, Row, Span, cell_width, dim, heading, row

_HEADER_MEANINGS = {
    "alg": "signing algorithm",
    "typ": "token type",
    "kid": "id of the signing key",
    "cty": "content type",
    "enc": "content encryption",
    "crit": "ignored by the engine",
    "x5t": "certificate thumbprint",
    "minted_by": "a test token",
    **dict.fromkeys(("jku", "jwk", "x5u", "x5c"), "never trusted or fetched"),
}
_TIME_MEANINGS = {
    "exp": "expires",
    "nbf": "valid from",
    "iat": "issued",
    "auth_time": "signed in",
    "updated_at": "updated",
}
_MEANINGS = {
    "iss": "issuer",
    "aud": "audience: whom it is for",
    "sub": "subject: whom it is about",
    "jti": "token id",
    "azp": "client it was issued to",
    "client_id": "client it was issued to",
    "sid": "session id",
    "nonce": "ties it to one sign-in",
    "scope": "OAuth scopes",
    "scp": "OAuth scopes",
    "amr": "how the user signed in",
    "acr": "strength of the sign-in",
    "tid": "tenant id",
    "token_use": "kind of token",
    **_TIME_MEANINGS,
}
_HASURA_MEANINGS = {DEFAULT_ROLE: "default role", ALLOWED_ROLES: "roles it may take", "x-hasura-role": "picks no role"}


def claims_rows(token: Token, now: int, marks: Mapping[str, str], most: int | None = None) -> list[Row]:
    """`marks` gives a state for header fields and claims by name. `most` bounds the rows, for a screen."""
    rows = list(islice(_all_rows(token, now, marks, 600 if most else 10**9), None if most is None else most + 1))
    if most is not None and len(rows) > most:
        rows[most] = row(dim("… and more: `jwt-inspector decode` prints everything"))
    return rows


def _all_rows(token: Token, now: int, marks: Mapping[str, str], longest: int) -> Iterator[Row]:
    if token.header is not None:
        yield heading("Header")
        width = _name_width(token.header)
        for name, value in token.header.items():
            mark = marks.get(name, "") if name in ("alg", "kid") else ""
            meaning = "key encryption" if name == "alg" and "enc" in token.header else _HEADER_MEANINGS.get(name)
            yield _entry(name, value, mark, meaning, 0, width, longest)
    if isinstance(token.payload, dict):
        yield heading("Payload")
        yield from _members(token.payload, 0, now, marks, longest)
        for name in ("exp", "iss", "aud"):
            if name not in token.payload and marks.get(name) == "fail":
                yield row(
                    Span("missing", "bad"),
                    lead=[MARKS["fail"], Span(name.ljust(_name_width(token.payload) + 2), "name")],
                )
    elif token.payload is not None or token.payload_text is not None:
        yield heading("Payload")
        yield row(shorten(token.payload_text or show(token.payload, longest), longest), lead=2)
    if token.problem:
        yield row(token.problem, lead=[MARKS["fail"]])


def _name_width(members: Mapping[str, Json]) -> int:
    plain = (name for name, value in members.items() if not isinstance(value, dict))
    return max((cell_width(name) for name in plain if len(name) <= 24), default=0)


def _entry(name: str, value: Json, mark: str, meaning: str | None, depth: int, width: int, longest: int) -> Row:
    shown = Span(show(value, longest), "string" if isinstance(value, str) else "")
    lead: list[Span | str] = ["  " * depth, MARKS[mark], Span(shorten(name, longest).ljust(width) + "  ", "name")]
    return row(shown, *([dim(f"  {meaning}")] if meaning else []), lead=lead)


def _members(
    members: Mapping[str, Json], depth: int, now: int, marks: Mapping[str, str], longest: int
) -> Iterator[Row]:
    width = _name_width(members)
    for name, value in members.items():
        inner = value if isinstance(value, dict) else unstringify(value)
        hasura = name.lower().startswith(PREFIX)
        mark = (
            marks.get(name.lower(), "") if hasura else marks.get(name, "") if depth == 0 and name in _MEANINGS else ""
        )
        if inner and depth < 8:
            notes = ["Hasura claims"] if any(key.lower().startswith(PREFIX) for key in inner) else []
            notes += ["as a string of JSON"] if isinstance(value, str) else []
            yield row(
                Span(shorten(name, longest), "name"), dim("  " + ", ".join(notes)), lead=["  " * depth, dim("▾ ")]
            )
            yield from _members(inner, depth + 1, now, marks, longest)
        elif depth == 0 and name in _TIME_MEANINGS and is_number(value) and (moment := numeric_date(value)) is not None:
            entry = _entry(name, value, mark, None, depth, width, longest)
            when = "milliseconds, not seconds?" if moment >= MILLISECONDS_FROM else relative_text(moment, now)
            style = {"fail": "bad", "warning": "warn"}.get(mark, "")
            verb = "expired" if name == "exp" and moment < now else _TIME_MEANINGS[name]
            yield entry._replace(body=(*entry.body, dim(f"  {verb} "), Span(when, style)))
            local = local_text(moment)
            yield row(dim(utc_text(moment)), dim(f" · local {local}" if local else ""), lead=width + 4)
        else:
            meaning = _HASURA_MEANINGS.get(name.lower(), "session variable") if hasura else None
            yield _entry(
                name, value, mark, meaning or (_MEANINGS.get(name) if depth == 0 else None), depth, width, longest
            )
