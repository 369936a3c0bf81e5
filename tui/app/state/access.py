"""What the current caller may do with the loaded permissions."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....core.base.errors import InspectorError
from ....core.base.jsontext import parse_lenient
from ....core.inspector import Inspector
from ....core.model import Access, Caller, Finding, Report, Subject
from ....core.request import Form
from ...views.access import is_denied

if TYPE_CHECKING:
    from ....core.diagnosis import Survey
    from ....core.model import QueryResult

_SLICE = 200  # about 10 ms of work


class AccessState:
    def __init__(self) -> None:
        self.progress: tuple[int, int] | None = None  # files done and in all, while loading
        self.problem: str | None = None
        self.survey: Survey | None = None  # None until the permissions are loaded
        self.entries: list[Access] | None = None  # None until every subject is evaluated
        self.subjects: list[Subject] = []  # once they are evaluated, those that the caller may use come first
        self.findings: tuple[Finding, ...] = ()
        self._followed: object = None
        self._evaluated: object = None
        self._judged: tuple[Form, QueryResult] | None = None

    @property
    def caller(self) -> Caller | None:
        return self.survey.caller if self.survey else None

    def follow(self, inspector: Inspector, report: Report) -> bool:
        """Take the report's caller. True if that is another one, for whom `evaluate` is now due."""
        exam, outcome = report.exam, report.outcome
        inputs = inspector.policy, exam.headers, repr(report.decision.session), outcome[:2], exam.setup.compat_date
        if inputs == self._followed:
            return False
        self._followed, self._judged, was = inputs, None, self.survey
        self.survey = survey = inspector.survey(report) if inspector.policy else None
        # An edit of the config seldom changes who asks, and a large project takes long to evaluate.
        asking = survey and (survey.policy, repr(survey.caller), survey.own_roles, survey.claims)
        if asking == self._evaluated and self.entries is not None:
            return False
        self._evaluated, self.entries, self.findings = asking, None, ()
        if not (survey and survey.caller and was and was.policy is survey.policy and self.subjects):
            self.subjects = survey.policy.subjects if survey and survey.caller else []
        return self.caller is not None

    def judge_query(self, form: Form) -> "QueryResult | None":
        """None where there is no query, no caller or no model to put it to."""
        survey = self.survey
        if not (survey and survey.caller and survey.policy.subjects and form.kind == "graphql" and form.body.strip()):
            return None
        from ....core.inspector import judge_query
        from ....core.model import Query, QueryResult

        if self._judged is None or self._judged[0] != form:
            try:
                variables = parse_lenient(form.variables) if form.variables.strip() else None
                result = judge_query(survey, Query(form.body, variables, form.operation_name, over_http=True))
            except (InspectorError, ValueError) as error:
                result = QueryResult(
                    form.body, survey.caller.session.role, "unchecked", reason=f"Its variables are wrong: {error}."
                )
            self._judged = form, result
        return self._judged[1]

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
        pairs = zip(survey.policy.subjects, entries, strict=True)
        self.subjects = [subject for subject, _ in sorted(pairs, key=lambda pair: is_denied(pair[1]))]

    @property
    def is_small(self) -> bool:
        return self.survey is None or len(self.survey.policy.subjects) <= _SLICE
