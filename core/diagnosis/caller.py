"""Whose access to show, and whether that is only hypothetical."""

from ..base.headers import ROLE, make_headers
from ..ddn.checks.pipeline import decide, examine
from ..ddn.checks.session import Session, header_variables, new_session, requested_role
from ..ddn.config.rules import RULE_SETS, Rules, other_than
from ..ddn.permissions.access import Access, evaluate_one
from ..ddn.permissions.model import Metadata
from ..ddn.permissions.variables import Caller
from ..model.inputs import Request, Setup
from ..model.report import Report


def caller_of(report: Report) -> Caller | None:
    """The session that the request has or would have; None if nothing names a role."""
    return _caller(report, report.decision.session, RULE_SETS[report.outcome.rules])


def other_caller_of(report: Report) -> Caller | None:
    """The same, by the other rule set."""
    rules = other_than(RULE_SETS[report.outcome.rules])
    return _caller(report, decide(report.exam, report.now, rules).session, rules)


def with_other_answer(entry: Access, metadata: Metadata, other_caller: Caller | None, role: str) -> Access:
    """The entry, with a note if the other rule set gives the role different access."""
    if other_caller is None:
        return entry
    other = evaluate_one(metadata, other_caller.as_role(role), entry.kind, (entry.subgraph, entry.name))
    if other.access == entry.access:
        return entry
    answer = f"it fails: {other.message}" if other.access == "error" else f"the access is: {other.access}."
    return entry._replace(notes=(*entry.notes, f"By the {other_caller.rules.name} rules {answer}"))


def _caller(report: Report, session: Session | None, rules: Rules) -> Caller | None:
    headers = report.exam.headers
    role = requested_role(headers)
    if report.token and report.verdict != "accepted" and (session is None or report.exam.signed is None):
        # The config does not read this token's claims, so take them wherever they are.
        alone = Request(make_headers([] if role is None else [(ROLE, role)]), report.token.text)
        session = decide(examine(alone, Setup()), report.now, rules).session or session
    if role is not None and report.token is None and report.verdict != "accepted":
        # With no token, x-hasura-* headers stand in for its claims.
        session = new_session(str(role), header_variables(headers), from_headers=True)
    elif role is not None and session is None:
        session = new_session(str(role), {})
    return session and Caller(session, rules, report.exam.setup.compat_date)


def why_hypothetical(report: Report) -> str | None:
    if report.verdict == "accepted":
        return None
    return "there is no token" if report.token is None else f"the request is {report.verdict}"
