"""A token's header and claims, each with a mark and a short meaning."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from ...core.base.jsontext import Json, is_number
from ...core.base.pointer import MISSING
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
_HASURA_MEANINGS = {DEFAULT_ROLE: "default role", ALLOWED_ROLES: "its roles", "x-hasura-role": "picks no role"}
_WHO = ("sub", "email", "preferred_username")
_WHEN = ("exp", "nbf", "iat")
_MOST_ON_SCREEN = 400
_LONGEST_ON_SCREEN = 600
_LONGEST_EXPLAINED = 36  # in brief, a longer value would push its meaning to a line of its own


class Claim(NamedTuple):
    row: Row
    value: Json = MISSING  # what a copy of it gives
    name: str = ""
    depth: int = 0  # -1 in the header
    mark: str = ""


def claims_rows(token: Token, now: int, marks: Mapping[str, str], most: int | None = None) -> list[Row]:
    """`marks` gives a state for header fields and claims by name. `most` bounds the rows."""
    claims = _Table(token, now, marks, _LONGEST_ON_SCREEN if most else 10**9).whole()
    return [claim.row for claim in (_bounded(claims, most) if most else claims)]


def claims_table(token: Token, now: int, marks: Mapping[str, str]) -> list[Claim]:
    return _bounded(_Table(token, now, marks, _LONGEST_ON_SCREEN).whole())


def claims_in_brief(token: Token, now: int, marks: Mapping[str, str], role: Sequence[Claim]) -> list[Claim]:
    """What fails, who it is, its times and `role`; then the Hasura claims, the others, and the header."""
    table = _Table(token, now, marks, _LONGEST_ON_SCREEN, brief=True)
    header, payload = list(islice(table.header(), _MOST_ON_SCREEN)), _bounded(table.payload())
    faulty = [claim for mark in ("fail", "warning") for claim in (*payload, *header) if claim.mark == mark]
    leading = {claim.name: claim for claim in payload if claim.depth == 0 and not isinstance(claim.value, dict)}
    who = [leading[name] for name in _WHO if name in leading][:2]
    faulty = [claim for claim in role if claim.mark == "fail"] + faulty
    first = [*faulty, *(claim for claim in (*who, *map(leading.get, _WHEN), *role) if claim and claim not in faulty)]
    told_by_role = (DEFAULT_ROLE, ALLOWED_ROLES) if role else ()
    # With no role to show, what is in a failing namespace says the most.
    inside = _first_members(payload, first[0]) if first and not role and first[0] in faulty else []
    groups: list[list[Claim]] = []
    for claim in payload:
        told = claim in first or claim in inside or (claim.mark == "pass" and claim.name.lower() in told_by_role)
        if not told or isinstance(claim.value, dict):
            if claim.depth == 0 or not groups:
                groups.append([])
            groups[-1].append(claim)
    groups = [group for group in groups if not (inside and group == first[:1])]
    groups.sort(key=lambda group: (not any(PREFIX in each.name.lower() for each in group), not group[0].mark))
    rest = [claim for claim in header if claim not in faulty]
    return [
        *map(_unindented, first[:1]),
        *inside,
        *map(_unindented, first[1:]),
        *(claim for group in groups for claim in group),
        *[Claim(heading("Header"), token.header)] * bool(rest),
        *rest,
    ]


def _first_members(payload: list[Claim], group: Claim) -> list[Claim]:
    following = payload[payload.index(group) + 1 :] if group in payload and group.depth == 0 else []
    return list(takewhile(lambda claim: claim.depth == 1 and not isinstance(claim.value, dict), following[:3]))


def _unindented(claim: Claim) -> Claim:
    return claim._replace(row=claim.row._replace(lead=claim.row.lead[1:])) if claim.depth > 0 else claim


def _bounded(claims: Iterable[Claim], most: int = _MOST_ON_SCREEN) -> list[Claim]:
    shown = list(islice(claims, most + 1))
    if len(shown) > most:
        shown[-1] = Claim(row(dim("… and more: `jwt-inspector decode` prints everything")))
    return shown


def _name_width(members: Mapping[str, Json], longest: int) -> int:
    plain = (name for name, value in members.items() if not isinstance(value, dict))
    return max((cell_width(name) for name in plain if len(name) <= longest), default=0)


class _Table(NamedTuple):
    token: Token
    now: int
    marks: Mapping[str, str]
    longest: int  # value
    brief: bool = False

    def whole(self) -> Iterator[Claim]:
        token = self.token
        if token.header is not None:
            yield Claim(heading("Header"), token.header)
            yield from self.header()
        if token.payload is not None or token.payload_text is not None:
            yield Claim(heading("Payload"), token.payload_text or token.payload)
        yield from self.payload()

    def header(self) -> Iterator[Claim]:
        header = self.token.header or {}
        width = _name_width(header, 24)
        for name, value in header.items():
            mark = self.marks.get(name, "") if name in ("alg", "kid") else ""
            meaning = "key encryption" if name == "alg" and "enc" in header else _HEADER_MEANINGS.get(name)
            yield self._entry(name, value, mark, meaning, 0, width)._replace(depth=-1)

    def payload(self) -> Iterator[Claim]:
        token = self.token
        if isinstance(token.payload, dict):
            yield from self._members(token.payload, 0)
            for name in ("exp", "iss", "aud"):
                if name not in token.payload and self.marks.get(name) == "fail":
                    label = Span(name.ljust(self._width(token.payload) + 2), "name")
                    yield Claim(row(Span("missing", "bad"), lead=[MARKS["fail"], label]), name=name, mark="fail")
        elif token.payload is not None or token.payload_text is not None:
            text = token.payload_text or show(token.payload, self.longest)
            yield Claim(row(shorten(text, self.longest), lead=2), token.payload_text or token.payload)
        if token.problem:
            yield Claim(row(token.problem, lead=[MARKS["fail"]]), mark="fail")

    def _width(self, members: Mapping[str, Json]) -> int:
        return max(4, _name_width(members, 5)) if self.brief else _name_width(members, 24)

    def _entry(self, name: str, value: Json, mark: str, meaning: str | None, depth: int, width: int) -> Claim:
        shown = Span(show(value, self.longest), "string" if isinstance(value, str) else "")
        label = Span(shorten(name, self.longest).ljust(width) + "  ", "name")
        explained = meaning and not (self.brief and len(shown.text) + depth * 16 > _LONGEST_EXPLAINED)
        body = (shown, dim(f"  {meaning}")) if explained else (shown,)
        return Claim(row(*body, lead=["  " * depth, MARKS[mark], label]), value, name, depth, mark)

    def _members(self, members: Mapping[str, Json], depth: int) -> Iterator[Claim]:
        width = self._width(members)
        for name, value in members.items():
            inner = value if isinstance(value, dict) else unstringify(value)
            hasura = name.lower().startswith(PREFIX)
            mark = self.marks.get(name.lower(), "") if hasura or (depth == 0 and name in _MEANINGS) else ""
            if inner and depth < 8:
                notes = ["Hasura claims"] if any(key.lower().startswith(PREFIX) for key in inner) else []
                notes += ["as a string of JSON"] if isinstance(value, str) else []
                mark = self.marks.get(PREFIX, "") if "Hasura claims" in notes else ""
                lead: list[Span | str] = ["  " * depth, MARKS[mark] if mark else dim("▾ ")]
                shown = row(Span(shorten(name, self.longest), "name"), dim("  " + ", ".join(notes)), lead=lead)
                yield Claim(shown, value, name, depth, mark)
                yield from self._members(inner, depth + 1)
            elif not depth and name in _TIME_MEANINGS and is_number(value) and (at := numeric_date(value)) is not None:
                yield from self._time(self._entry(name, value, mark, None, depth, width), at, width)
            else:
                usual = _HASURA_MEANINGS.get(name.lower(), "session variable") if hasura else None
                yield self._entry(name, value, mark, usual or (None if depth else _MEANINGS.get(name)), depth, width)

    def _time(self, claim: Claim, moment: int, width: int) -> Iterator[Claim]:
        text = "milliseconds, not seconds?" if moment >= MILLISECONDS_FROM else relative_text(moment, self.now)
        when = Span(text, {"fail": "bad", "warning": "warn"}.get(claim.mark, ""))
        verb = "expired" if claim.name == "exp" and moment < self.now else _TIME_MEANINGS[claim.name]
        if self.brief:
            yield claim._replace(row=claim.row._replace(body=(Span(f"{verb} "), when, dim(f" · {utc_text(moment)}"))))
            return
        yield claim._replace(row=claim.row._replace(body=(*claim.row.body, dim(f"  {verb} "), when)))
        local = local_text(moment)
        yield Claim(
            row(dim(utc_text(moment)), dim(f" · local {local}" if local else ""), lead=width + 4), utc_text(moment)
        )


def claims_json(token: Token) -> list[Claim]:
    """The payload, then the header, as they are."""
    parts = (part for part in (token.payload, token.header) if part is not None)
    return _bounded(claim for part in parts for claim in _json_lines(part, (), 0, ""))


def _json_lines(value: Json, label: tuple[Span, ...], depth: int, comma: str) -> Iterator[Claim]:
    if not (value and isinstance(value, dict | list)):
        shown = Span(show(value, _LONGEST_ON_SCREEN), "string" if isinstance(value, str) else "keyword")
        yield Claim(row(*label, shown, comma, lead=2 * depth), value)
        return
    opener, closer = "{}" if isinstance(value, dict) else "[]"
    yield Claim(row(*label, opener, lead=2 * depth), value)
    for place, item in enumerate(value, 1):
        named = (Span(show(item, _LONGEST_ON_SCREEN), "name"), Span(": ")) if isinstance(value, dict) else ()
        yield from _json_lines(value[item] if named else item, named, depth + 1, "," * (place < len(value)))
    yield Claim(row(closer + comma, lead=2 * depth), value)
