"""What the current caller may do with the loaded permissions."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....core.inspector import Inspector
from ....core.model import Access, Caller, Finding, Report

if TYPE_CHECKING:
    from ....core.diagnosis.survey import Survey

_SLICE = 200  # about 10 ms of work


class AccessState:
    def __init__(self) -> None:
        self.progress: tuple[int, int] | None = None  # files done and in all, while loading
        self.problem: str | None = None
        self.survey: Survey | None = None  # None until the permissions are loaded
        self.entries: list[Access] | None = None  # None until every subject is evaluated
        self.findings: tuple[Finding, ...] = ()
        self._followed: object = None

    @property
    def caller(self) -> Caller | None:
        return self.survey.caller if self.survey else None

    def follow(self, inspector: Inspector, report: Report) -> bool:
        """Take the report's caller. True if that is another one, for whom `evaluate` is now due."""
        exam, outcome = report.exam, report.outcome
        inputs = inspector.policy, exam.headers, repr(report.decision.session), outcome[:2], exam.setup.compat_date
        if inputs == self._followed:
            return False
        self._followed, self.entries, self.findings = inputs, None, ()
        self.survey = inspector.survey(report) if inspector.policy else None
        return self.caller is not None

    def evaluate(self) -> Iterator[None]:
        """Evaluate everything, yielding between slices so that a large project never holds up the screen."""
        survey = self.survey
        if survey is None or survey.caller is None:
            return
        entries: list[Access] = []
        for start in range(0, len(survey.policy.subjects), _SLICE):
            if start:
                yield
            if self.survey is not survey:
                return
            entries += map(survey.access, survey.policy.subjects[start : start + _SLICE])
        self.entries, self.findings = entries, tuple(survey.findings(entries))

    @property
    def is_small(self) -> bool:
        return self.survey is None or len(self.survey.policy.subjects) <= _SLICE
