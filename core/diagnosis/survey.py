"""What a request's role may do, and whether that is only hypothetical."""

from collections.abc import Iterable
from functools import cached_property

from ..base.headers import ROLE, header_variables, make_headers
from ..model import Access, Caller, Decision, Finding, Policy, Report, Request, Setup, Subject, new_session
from .access import access_findings, advice_for
from .causes import inquire
from .judge import decisions, examine


def _caller(report: Report, decision: Decision) -> Caller | None:
    """The session that the request has or would have; None if nothing names a role."""
    exam, rules, session = report.exam, decision.outcome.rules, decision.session
    role, engine = exam.requested_role, exam.setup.engine
    if report.token and report.verdict != "accepted" and (session is None or exam.signed is None):
        # The config does not read this token's claims, so take them wherever they are.
        alone = Request(make_headers([] if role is None else [(ROLE, role)]), report.token.text)
        session = engine.decide(examine(alone, Setup(engine)), report.now, rules).session or session
    if role is not None and report.token is None and report.verdict != "accepted":
        # With no token, x-hasura-* headers stand in for its claims.
        session = new_session(str(role), header_variables(exam.headers), from_headers=True)
    elif role is not None and session is None:
        session = new_session(str(role), {})
    return session and Caller(session, rules, exam.setup.compat_date)


class Survey:
    def __init__(self, policy: Policy, report: Report):
        self.policy, self.report = policy, report
        self.caller = _caller(report, report.decision)
        self.claims = report.token.claims if report.token else {}

    @property
    def hypothetical(self) -> str | None:
        """Why, if it is."""
        if self.report.verdict == "accepted":
            return None
        return "there is no token" if self.report.token is None else f"the request is {self.report.verdict}"

    @cached_property
    def _other_caller(self) -> Caller | None:
        other = decisions(inquire(self.report.exam, self.report.now), self.report.outcome.rules)[1]
        return other and _caller(self.report, other)

    def access(self, subject: Subject, role: str | None = None) -> Access:
        assert self.caller is not None
        return self.policy.access(self.caller if role is None else self.caller.as_role(role), subject)

    def explained(self, subject: Subject) -> Access:
        """With fixes, and a note if the other rule set gives the role different access."""
        assert self.caller is not None
        entry = self.access(subject)
        fixes = dict.fromkeys(filter(None, (advice_for(fault, self.caller, self.claims) for fault in entry.faults)))
        if other_caller := self._other_caller:
            other = self.policy.access(other_caller.as_role(self.caller.session.role), subject)
            if other.access != entry.access:
                answer = f"it fails: {other.message}" if other.access == "error" else f"the access is: {other.access}."
                entry = entry._replace(notes=(*entry.notes, f"By the {other_caller.rules} rules {answer}"))
        return entry._replace(fixes=tuple(fixes))

    def findings(self, entries: list[Access]) -> Iterable[Finding]:
        return access_findings(self.policy, self.caller, entries, self.claims) if self.caller else ()
