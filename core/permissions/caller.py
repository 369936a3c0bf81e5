"""Whose access to show, and whether that is only hypothetical."""

from ..verification.report import Report
from ..verification.rules import RULE_SETS
from ..verification.session import header_variables, new_session, requested_role
from .variables import Caller


def caller_of(report: Report) -> Caller | None:
    """The session that the request has or would have; None if nothing names a role."""
    session, headers = report.decision.session, report.exam.headers
    role = requested_role(headers)
    if role is not None and report.token is None and report.verdict != "accepted":
        # With no token, x-hasura-* headers stand in for its claims.
        session = new_session(str(role), header_variables(headers), from_headers=True)
    elif role is not None and session is None:
        session = new_session(str(role), {})
    return session and Caller(session, RULE_SETS[report.outcome.rules], report.exam.setup.compat_date)


def why_hypothetical(report: Report) -> str | None:
    if report.verdict == "accepted":
        return None
    return "there is no token" if report.token is None else f"the request is {report.verdict}"
