"""The loaded metadata, and what the current caller may do with it."""

from typing import TYPE_CHECKING

from ...core.findings.model import Finding
from ...core.verification.report import Report

if TYPE_CHECKING:
    from ...core.permissions.access import Access
    from ...core.permissions.model import Metadata
    from ...core.permissions.variables import Caller


class AccessState:
    def __init__(self) -> None:
        self.metadata: Metadata | None = None
        self.progress: tuple[int, int] | None = None  # files done and in all, while loading
        self.problem: str | None = None
        self.caller: Caller | None = None
        self.entries: list[Access] = []
        self.findings: tuple[Finding, ...] = ()
        self._evaluated_for: object = None

    def set_metadata(self, metadata: "Metadata | None") -> None:
        self.metadata, self.progress, self._evaluated_for = metadata, None, None
        self.caller, self.entries, self.findings = None, [], ()

    @staticmethod
    def _inputs(report: Report) -> object:
        exam = report.exam
        return exam.headers, repr(report.decision.session), report.verdict, report.outcome.rules, exam.setup.compat_date

    def is_current(self, report: Report) -> bool:
        return self.metadata is None or self._evaluated_for == self._inputs(report)

    def evaluate(self, report: Report) -> None:
        if self.metadata is None or self.is_current(report):
            return
        from ...core.permissions.access import evaluate
        from ...core.permissions.caller import caller_of
        from ...core.permissions.findings import access_findings

        self.caller, self._evaluated_for = caller_of(report), self._inputs(report)
        self.entries = evaluate(self.metadata, self.caller) if self.caller else []
        claims = report.token.claims if report.token else {}
        self.findings = tuple(access_findings(self.metadata, self.caller, self.entries, claims)) if self.caller else ()
