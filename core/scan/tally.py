"""Judging many sightings, each distinct token once for as long as its verdict holds."""

from collections import Counter
from collections.abc import Callable, Iterable

from ..base import base64url
from ..base.headers import ROLE, Headers, merged
from ..base.jsontext import Json
from ..base.text import Secret
from ..diagnosis.causes import diagnose
from ..diagnosis.evidence import decisions, inquire
from ..diagnosis.lifetime import steady_span
from ..keys.material import Key, signature_holds
from ..model import Exam, Request, Setup, find_carried_token
from .counts import Case, Counts
from .ledger import ALONE, Ledger, Ruling
from .sources import Sighting

_MOST_RECENT_BYTES = 8_000_000
# Codes that describe the deployment and not the token would repeat on every row.
_ABOUT_THE_CONFIG = {"weak-secret", "unknown-key", "v2-setting", "yaml-ambiguous", "config-not-included"}


class Tally:
    def __init__(
        self,
        setup: Setup,
        rules: str,
        overrides: Headers,
        now: int,
        at: int | None,
        with_keys_for: Callable[[Request], Setup] | None,
    ):
        self.setup, self.rules, self.overrides, self.now, self.at = setup, rules, overrides, now, at
        self._with_keys_for = with_keys_for  # asked once for each JWKS URL
        self.file = ""
        self._clocks: Counter[str] = Counter()
        self._ledger = Ledger()
        self._counts = Counts()
        self._recent: dict[str, Ruling] = {}  # spares most lines a digest
        self._recent_bytes = 0

    def add_all(self, sightings: Iterable[Sighting]) -> None:
        recent, occurrences, fixed, now = self._recent, self._counts.occurrences, self.at, self.now
        total = timed = 0
        try:
            for sighting in sightings:
                _, token, at, headers = sighting
                total += 1
                timed += at is not None
                at = fixed if fixed is not None else now if at is None else at
                ruling = recent.get(token) if headers is None else None
                if ruling is None or not ruling.start <= at < ruling.end:
                    ruling = self._ruling(sighting, at)
                occurrences[ruling.case] += 1
        finally:
            self._clocks.update({"at": total} if fixed is not None else {"line": timed, "now": total - timed})

    def summary(self) -> dict[str, Json]:
        """The result, in the shape of `scan --json`."""
        return {
            "distinct": len(self._ledger),
            "rules": self.rules,
            "judged_at": {clock: self._clocks[clock] for clock in ("at", "line", "now")},
            "time": self.now if self.at is None else self.at,
            **self._counts.as_json(),
        }

    def _ruling(self, sighting: Sighting, at: int) -> Ruling:
        request, token, variant = self._request(sighting)
        row = self._ledger.row_of(token)
        earlier = list(self._ledger.rulings(row))
        ruling = next((known for known in earlier if known.start <= at < known.end and known.variant == variant), None)
        if ruling is None:
            exam = self._examine(request, token, row)
            ruling = Ruling(*steady_span(exam, at), self._counts.number_of(self._case(exam, at)), variant)
            self._ledger.record(row, ruling)
            place = {"file": self.file, "line": sighting.line, "at": at}
            self._counts.add_token(token, ruling.case, (known.case for known in earlier), place)
        if variant == ALONE:
            self._recent_bytes += len(token) + 200
            if self._recent_bytes > _MOST_RECENT_BYTES:
                self._recent.clear()
                self._recent_bytes = 0
            self._recent[token] = ruling
        return ruling

    def _request(self, sighting: Sighting) -> tuple[Request, str, int]:
        """The request to judge, its token, and a number for whatever else in it can change the verdict."""
        if sighting.headers is None:
            return Request(self.overrides, Secret(sighting.token)), sighting.token, ALONE
        headers = merged(sighting.headers, self.overrides)
        location = self.setup.token_location(Request(headers))
        names = {ROLE, self.setup.mode_header.lower(), "cookie" if location.kind == "Cookie" else location.name.lower()}
        relevant = tuple((name.lower(), str(value)) for name, value in headers if name.lower() in names)
        preferred = find_carried_token(headers, location)
        return Request(headers), preferred.token if preferred else sighting.token, hash(relevant) or 1

    def _examine(self, request: Request, token: str, row: int) -> Exam:
        url = self.setup.jwks_url(request)
        if url and url not in self.setup.key_sets and self._with_keys_for:
            self.setup = self._with_keys_for(request)
        usual_key = self.setup.mode_for(request)[0] == self.setup.mode_for(Request(self.overrides))[0]

        def verify_once(key: Key, algorithm: str, signed: str, signature: bytes) -> bool:
            if not usual_key or f"{signed}.{base64url.encode(signature)}" != token:
                return signature_holds(key, algorithm, signed, signature)
            if self._ledger.signature(row) is None:
                self._ledger.note_signature(row, signature_holds(key, algorithm, signed, signature))
            return bool(self._ledger.signature(row))

        return self.setup.engine.examine(request, self.setup, verify_once)

    def _case(self, exam: Exam, at: int) -> Case:
        inquiry = inquire(exam, at)
        decision, other = decisions(inquiry, self.rules)
        findings = (found for found in diagnose(inquiry) if found.code not in _ABOUT_THE_CONFIG)
        codes = tuple(dict.fromkeys(f.code for f in findings if f.severity != "info" or f.code == "key-missing"))
        token, value = exam.token, self._counts.value
        return Case(
            decision.outcome.verdict,
            (other or decision).outcome.verdict,
            codes,
            value("issuer", token and token.claims.get("iss")),
            value("kid", token and token.header_text("kid")),
            value("role", decision.session and decision.session.role),
        )
