"""Counting verdicts over many sightings, verifying each distinct token once."""

import hashlib
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..config.model import DEFAULT_SKEW, JwtMode
from ..findings.diagnosis import diagnose
from ..headers import ROLE, Headers, merged
from ..jsontext import Json
from ..keys.material import Key, signature_holds
from ..text import Secret, fingerprint, shorten, utf8, without_tokens
from ..token import base64url
from ..token.decoding import Token
from ..verification.inputs import Request, Setup
from ..verification.pipeline import Exam, decide, examine
from ..verification.rules import Rules, other_than
from ..verification.transport import find_carried_token
from .sources import Sighting

EXAMPLES = 5
NO_VALUE = "(none)"
_MOST_VALUES = 1000
_MOST_RECENT_BYTES = 8_000_000
_NEVER = 2**62
# Codes that describe the deployment and not the token would repeat on every row.
_ABOUT_THE_CONFIG = {"weak-secret", "unknown-key", "v2-setting", "yaml-ambiguous", "config-not-included"}


class Case(NamedTuple):
    """Everything that the summary tells tokens apart by."""

    verdict: str
    codes: tuple[str, ...]
    issuer: str
    kid: str
    role: str
    other_verdict: str

    def groups(self) -> list[tuple[str, str, str]]:
        return [
            ("verdict", self.verdict, ""),
            *(("code", self.verdict, code) for code in self.codes or ("",)),
            *((name, self.verdict, getattr(self, name)) for name in ("issuer", "kid", "role")),
        ]


@dataclass
class Group:
    occurrences: int = 0
    distinct: int = 0
    examples: list[dict[str, Json]] = field(default_factory=list)


class Tally:
    """A million distinct tokens must fit in memory, so each keeps only a digest and a few numbers."""

    def __init__(self, setup: Setup, rules: Rules, overrides: Headers, now: int, at: int | None = None):
        self.setup, self.rules, self.overrides, self.now, self.at = setup, rules, overrides, now, at
        self.need_key_set: Callable[[str], Setup] | None = None  # asked once for each JWKS URL
        self.file = ""
        self.clocks: Counter[str] = Counter()
        self._rows: dict[int, int] = {}  # a token's digest to its index in the arrays
        self._verified = bytearray()  # 0 not tried, 1 failed, 2 holds
        self._first_case = array("I")
        self._first_span = (array("q"), array("q"))  # the times between which the first case holds
        self._later: dict[int, list[tuple[int, int, int, int]]] = {}  # row to (from, until, variant, case)
        self._recent: dict[str, tuple[int, int, int]] = {}
        self._recent_bytes = 0
        self._cases: dict[Case, int] = {}
        self._case_list: list[Case] = []
        self._occurrences: list[int] = []
        self._groups: dict[tuple[str, str, str], Group] = {}
        self._values: dict[str, set[str]] = {"issuer": set(), "kid": set(), "role": set()}

    def add_all(self, sightings: Iterable[Sighting]) -> None:
        recent, occurrences, fixed, now = self._recent, self._occurrences, self.at, self.now
        total = timed = 0
        try:
            for sighting in sightings:
                _, token, at, headers = sighting
                total += 1
                timed += at is not None
                at = fixed if fixed is not None else now if at is None else at
                known = recent.get(token) if headers is None else None
                if known is None or not known[0] <= at < known[1]:
                    known = self._case_of(sighting, at)
                occurrences[known[2]] += 1
        finally:
            self.clocks.update({"at": total} if fixed is not None else {"line": timed, "now": total - timed})

    def _case_of(self, sighting: Sighting, at: int) -> tuple[int, int, int]:
        request, token, variant = self._request(sighting)
        digest = int.from_bytes(hashlib.blake2b(utf8(token), digest_size=11).digest())
        row = self._rows.setdefault(digest, len(self._rows))
        earlier = self._later.get(row, [])
        if row == len(self._verified):
            self._verified.append(0)
        elif self._first_span[0][row] < self._first_span[1][row]:
            earlier = [(self._first_span[0][row], self._first_span[1][row], 0, self._first_case[row]), *earlier]
        known = next((entry for entry in earlier if entry[0] <= at < entry[1] and entry[2] == variant), None)
        if known is None:
            exam = self._examine(request, token, row)
            known = (*_span(exam, at), variant, self._index_of(self._judge(exam, at)))
            self._record(row, known)
            counted = {group for entry in earlier for group in self._case_list[entry[3]].groups()}
            for key in self._case_list[known[3]].groups():
                if key not in counted:
                    self._count_distinct(key, token, sighting.line)
        if variant == 0:
            self._recent_bytes += len(token) + 200
            if self._recent_bytes > _MOST_RECENT_BYTES:
                self._recent.clear()
                self._recent_bytes = 0
            self._recent[token] = (known[0], known[1], known[3])
        return known[0], known[1], known[3]

    def _request(self, sighting: Sighting) -> tuple[Request, str, int]:
        """The request to judge, its token, and a number for whatever else in it can change the verdict."""
        if sighting.headers is None:
            return Request(self.overrides, Secret(sighting.token)), sighting.token, 0
        headers = merged(sighting.headers, self.overrides)
        location = self.setup.token_location(headers)
        names = {ROLE, self.setup.mode_header.lower(), "cookie" if location.kind == "Cookie" else location.name.lower()}
        relevant = tuple((name.lower(), str(value)) for name, value in headers if name.lower() in names)
        preferred = find_carried_token(headers, location)
        return Request(headers), preferred.token if preferred else sighting.token, hash(relevant) or 1

    def _record(self, row: int, entry: tuple[int, int, int, int]) -> None:
        is_first = row == len(self._first_case)
        plain = is_first and entry[2] == 0
        if is_first:
            self._first_case.append(entry[3])
            self._first_span[0].append(entry[0] if plain else 0)
            self._first_span[1].append(entry[1] if plain else 0)
        if not plain:
            self._later.setdefault(row, []).append(entry)

    def _examine(self, request: Request, token: str, row: int) -> Exam:
        url = self.setup.jwks_url(request.headers)
        if url and url not in self.setup.key_sets and self.need_key_set:
            self.setup = self.need_key_set(url)
        usual_key = self.setup.mode_for(request.headers)[0] == self.setup.mode_for(self.overrides)[0]

        def verify_once(key: Key, algorithm: str, signed: str, signature: bytes) -> bool:
            if not usual_key or f"{signed}.{base64url.encode(signature)}" != token:
                return signature_holds(key, algorithm, signed, signature)
            if not self._verified[row]:
                self._verified[row] = 1 + signature_holds(key, algorithm, signed, signature)
            return self._verified[row] == 2

        return examine(request, self.setup, verify_once)

    def _judge(self, exam: Exam, at: int) -> Case:
        decision, other = decide(exam, at, self.rules), decide(exam, at, other_than(self.rules))
        findings = (found for found in diagnose(exam, at) if found.code not in _ABOUT_THE_CONFIG)
        codes = tuple(dict.fromkeys(f.code for f in findings if f.severity != "info" or f.code == "key-missing"))
        token = exam.token
        issuer = token.claims.get("iss") if token else None
        return Case(
            decision.outcome.verdict,
            codes,
            self._value("issuer", None if issuer is None else str(issuer)),
            self._value("kid", token.header_text("kid") if token else None),
            self._value("role", decision.session.role if decision.session else None),
            other.outcome.verdict,
        )

    def _value(self, dimension: str, value: str | None) -> str:
        text = NO_VALUE if value is None else shorten(without_tokens(value), 200)
        seen = self._values[dimension]
        if len(seen) < _MOST_VALUES:
            seen.add(text)
        return text if text in seen else "(others)"

    def _index_of(self, case: Case) -> int:
        if case not in self._cases:
            self._cases[case] = len(self._case_list)
            self._case_list.append(case)
            self._occurrences.append(0)
        return self._cases[case]

    def _count_distinct(self, key: tuple[str, str, str], token: str, line: int) -> None:
        group = self._groups.get(key) or self._groups.setdefault(key, Group())
        group.distinct += 1
        if key[0] == "code" and len(group.examples) < EXAMPLES:
            group.examples.append({"hash": fingerprint(token), "file": self.file, "line": line})

    def summary(self) -> dict[str, Json]:
        """The result, in the shape of `scan --json`."""
        occurrences: Counter[tuple[str, str, str]] = Counter()
        disputed = 0
        for case, count in zip(self._case_list, self._occurrences, strict=True):
            occurrences.update(dict.fromkeys(case.groups(), count))
            disputed += count if case.other_verdict != case.verdict else 0
        order = ("rejected", "unverified", "accepted")
        keys = sorted(self._groups, key=lambda key: (order.index(key[1]), -occurrences[key], key[2]))

        def rows(dimension: str) -> list[dict[str, Json]]:
            return [
                {"verdict": key[1]}
                | ({} if dimension == "verdict" else {dimension: key[2] or None})
                | {"occurrences": occurrences[key], "distinct": self._groups[key].distinct}
                | ({"tokens": self._groups[key].examples} if dimension == "code" else {})
                for key in keys
                if key[0] == dimension
            ]

        return {
            "occurrences": sum(self._occurrences),
            "distinct": len(self._rows),
            "rules": self.rules.name,
            "other_rules_differ": disputed,
            "judged_at": {"at": self.clocks["at"], "line": self.clocks["line"], "now": self.clocks["now"]},
            "time": self.now if self.at is None else self.at,
            "verdicts": rows("verdict"),
            "groups": rows("code"),
            **{f"by_{dimension}": rows(dimension) for dimension in self._values},
        }


def _span(exam: Exam, at: int) -> tuple[int, int]:
    """The times around `at` between which neither the verdict nor a finding's code changes."""
    skew = exam.mode.skew if isinstance(exam.mode, JwtMode) else DEFAULT_SKEW
    edges = _edges(exam.token, skew) if exam.token else []
    return max((edge for edge in edges if edge <= at), default=-1), min(
        (e for e in edges if at < e < _NEVER), default=_NEVER
    )


def _edges(token: Token, skew: int) -> list[int]:
    expires = token.time("exp")
    starts = [
        moment - lead for claim in ("nbf", "iat") if (moment := token.time(claim)) is not None for lead in (0, skew)
    ]
    return [edge for edge in (*starts, *([] if expires is None else [expires + 1, expires + skew + 1])) if edge >= 0]
