"""The loaded metadata, and what the current caller may do with it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....core.model.findings import Finding
from ....core.model.report import Report

if TYPE_CHECKING:
    from ....core.ddn.permissions.access import Access, Subject
    from ....core.ddn.permissions.model import Metadata
    from ....core.ddn.permissions.variables import Caller

_SLICE = 200  # about 10 ms of work


class AccessState:
    def __init__(self) -> None:
        self.metadata: Metadata | None = None
        self.subjects: list[Subject] = []
        self.progress: tuple[int, int] | None = None  # files done and in all, while loading
        self.problem: str | None = None
        self.caller: Caller | None = None
        self.entries: list[Access] | None = None  # None until every subject is evaluated
        self.findings: tuple[Finding, ...] = ()
        self._followed: object = None

    def set_metadata(self, metadata: "Metadata | None") -> None:
        self.metadata, self.progress, self._followed = metadata, None, None
        self.subjects, self.caller, self.entries, self.findings = [], None, None, ()
        if metadata:
            from ....core.ddn.permissions.access import subjects_of

            self.subjects = subjects_of(metadata)

    def follow(self, report: Report) -> bool:
        """Take the report's caller. True if that is another one, whose `survey` is now due."""
        exam = report.exam
        inputs = exam.headers, repr(report.decision.session), report.verdict, report.outcome.rules
        if self.metadata is None or self._followed == (inputs, exam.setup.compat_date):
            return False
        from ....core.diagnosis.caller import caller_of

        self._followed = (inputs, exam.setup.compat_date)
        self.caller, self.entries, self.findings = caller_of(report), None, ()
        return self.caller is not None

    def survey(self, report: Report) -> Iterator[None]:
        """Evaluate everything, yielding between slices so that a large project never holds up the screen."""
        from ....core.ddn.permissions.access import evaluate_one
        from ....core.diagnosis.access import access_findings

        metadata, caller, subjects = self.metadata, self.caller, self.subjects
        if metadata is None or caller is None:
            return
        entries: list[Access] = []
        for start in range(0, len(subjects), _SLICE):
            if start:
                yield
            if self.caller is not caller:
                return
            entries += (evaluate_one(metadata, caller, *subject) for subject in subjects[start : start + _SLICE])
        self.entries = entries
        self.findings = tuple(access_findings(metadata, caller, entries, report.token.claims if report.token else {}))

    @property
    def is_small(self) -> bool:
        return len(self.subjects) <= _SLICE
