"""From a request to a report. Pure: no files, no network, no clock."""

from collections.abc import Iterable
from dataclasses import replace

from ..base.jsontext import same
from ..model import Exam, Finding, Inquiry, Report, Request, Setup, worst_first
from .causes import diagnose
from .evidence import decisions, examine, inquire
from .lifetime import lifetime_findings, steady_span
from .proof import proven
from .replies import asked, rival_findings


def _report(inquiry: Inquiry, rules: str | None, findings: Iterable[Finding]) -> Report:
    decision, other = decisions(inquiry, rules)
    if other and same(other.outcome._replace(rules=decision.outcome.rules).as_json(), decision.outcome.as_json()):
        other = None
    return Report(inquiry.exam, decision, other and other.outcome, tuple(findings), inquiry.now)


def _judged(exam: Exam, now: int, rules: str | None) -> Report:
    inquiry = inquire(exam, now)
    report = asked(_report(inquiry, rules, (proven(finding, inquiry) for finding in diagnose(inquiry))))
    findings, observed = [*report.findings, *rival_findings(report)], None
    if exam.request.error:
        from .observed import observe

        observed, about_it = observe(report, exam.request.error)
        findings = [*about_it, *findings]
    return replace(report, observed=observed, findings=worst_first(findings))


def judge(request: Request, setup: Setup, now: int, rules: str | None = None) -> Report:
    return _judged(examine(request, setup), now, rules)


def judge_later(report: Report, now: int) -> Report:
    """The same request at another time. Until that can change a verdict, only the text about times is made again."""
    start, end = steady_span(report.exam, report.now)
    if not start <= now < end:
        return _judged(report.exam, now, report.outcome.rules)
    inquiry = inquire(report.exam, now)
    fresh = {finding.code: finding.summary for finding in lifetime_findings(inquiry)}
    findings = tuple(old._replace(summary=fresh.get(old.code, old.summary)) for old in report.findings)
    return replace(report, decision=decisions(inquiry, report.outcome.rules)[0], findings=findings, now=now)
