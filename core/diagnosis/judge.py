"""From a request to a report. Pure: no files, no network, no clock."""

from collections.abc import Iterable

from ..base.jsontext import same
from ..keys.material import signature_holds
from ..model import Decision, Exam, Finding, Inquiry, Report, Request, Setup
from .causes import diagnose, inquire
from .lifetime import lifetime_findings, steady_span
from .proof import proven


def examine(request: Request, setup: Setup) -> Exam:
    return setup.engine.examine(request, setup, signature_holds)


def decisions(inquiry: Inquiry, rules: str | None) -> tuple[Decision, Decision | None]:
    """That of these rules or, if the engine has no such set, of its first; and that of its other set."""
    first, *others = sorted(inquiry.decisions, key=lambda decision: decision.outcome.rules != rules)
    return first, next(iter(others), None)


def _report(inquiry: Inquiry, rules: str | None, findings: Iterable[Finding]) -> Report:
    decision, other = decisions(inquiry, rules)
    if other and same(other.outcome._replace(rules=decision.outcome.rules).as_json(), decision.outcome.as_json()):
        other = None
    return Report(inquiry.exam, decision, other and other.outcome, tuple(findings), inquiry.now)


def _judged(exam: Exam, now: int, rules: str | None) -> Report:
    inquiry = inquire(exam, now)
    return _report(inquiry, rules, (proven(finding, inquiry) for finding in diagnose(inquiry)))


def judge(request: Request, setup: Setup, now: int, rules: str | None = None) -> Report:
    return _judged(examine(request, setup), now, rules)


def judge_later(report: Report, now: int) -> Report:
    """The same request at another time. Until that can change a verdict, only the text about times is made again."""
    start, end = steady_span(report.exam, report.now)
    if not start <= now < end:
        return _judged(report.exam, now, report.outcome.rules)
    inquiry = inquire(report.exam, now)
    fresh = {finding.code: finding for finding in lifetime_findings(inquiry)}
    findings = (fresh[old.code]._replace(change=old.change) if old.code in fresh else old for old in report.findings)
    return _report(inquiry, report.outcome.rules, findings)
