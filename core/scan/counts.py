"""Occurrences and distinct tokens, by verdict, finding, issuer, kid and role."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from ..base.jsontext import Json
from ..base.text import fingerprint, shorten, without_tokens

BREAKDOWNS = ("issuer", "kid", "role")
_EXAMPLES = 5
_MOST_VALUES = 1000
_WORST_FIRST = ("rejected", "unverified", "accepted")

Group: TypeAlias = tuple[str, str, str]  # a dimension, a verdict and a value


class Case(NamedTuple):
    """Everything that the summary tells tokens apart by."""

    verdict: str
    other_verdict: str  # by the other rule set
    codes: tuple[str, ...]
    issuer: str
    kid: str
    role: str

    def groups(self) -> list[Group]:
        return [
            ("verdict", self.verdict, ""),
            *(("code", self.verdict, code) for code in self.codes or ("",)),
            *((name, self.verdict, getattr(self, name)) for name in BREAKDOWNS),
        ]


class Counts:
    def __init__(self) -> None:
        self.occurrences: list[int] = []  # by a case's number
        self._numbers: dict[Case, int] = {}
        self._groups: list[list[Group]] = []  # by a case's number
        self._distinct: Counter[Group] = Counter()
        self._examples: dict[Group, list[dict[str, Json]]] = defaultdict(list)
        self._values: dict[str, set[str]] = defaultdict(set)

    def value(self, dimension: str, value: object) -> str:
        """The value as it is listed. Forged tokens could bring any number of them, so the rest share one name."""
        text = "" if value is None else shorten(without_tokens(str(value)), 200)
        seen = self._values[dimension]
        if len(seen) < _MOST_VALUES:
            seen.add(text)
        return text if text in seen else "(others)"

    def number_of(self, case: Case) -> int:
        if case not in self._numbers:
            self._numbers[case] = len(self.occurrences)
            self._groups.append(case.groups())
            self.occurrences.append(0)
        return self._numbers[case]

    def add_token(self, token: str, case: int, earlier_cases: Iterable[int], place: dict[str, Json]) -> None:
        """Count the token in each group that it is new to."""
        counted = {group for earlier in earlier_cases for group in self._groups[earlier]}
        for group in self._groups[case]:
            if group not in counted:
                self._distinct[group] += 1
                if group[0] == "code" and len(self._examples[group]) < _EXAMPLES:
                    self._examples[group].append({"hash": fingerprint(token), **place})

    def as_json(self) -> dict[str, Json]:
        seen: Counter[Group] = Counter()
        for groups, count in zip(self._groups, self.occurrences, strict=True):
            seen.update(dict.fromkeys(groups, count))
        ordered = sorted(seen, key=lambda group: (_WORST_FIRST.index(group[1]), -seen[group], group[2]))

        def rows(dimension: str) -> list[dict[str, Json]]:
            return [
                {"verdict": group[1]}
                | ({} if dimension == "verdict" else {dimension: group[2] or None})
                | {"occurrences": seen[group], "distinct": self._distinct[group]}
                | ({"tokens": self._examples[group]} if dimension == "code" else {})
                for group in ordered
                if group[0] == dimension
            ]

        disputed = (number for case, number in self._numbers.items() if case.other_verdict != case.verdict)
        return {
            "occurrences": sum(self.occurrences),
            "other_rules_differ": sum(self.occurrences[number] for number in disputed),
            "verdicts": rows("verdict"),
            "groups": rows("code"),
            **{f"by_{dimension}": rows(dimension) for dimension in BREAKDOWNS},
        }
