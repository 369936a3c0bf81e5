"""An engine's answer beside the prediction, whether it was pasted or came back from a test request."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..model import Comparison, Engine, Finding, Heard, Outcome, Report, Rival, hear
from ..model.messages import landmark
from .evidence import decisions, examine, inquire

_FORESEEABLE = {"query-fails", "role-unknown", "session-variable-missing"}
_ABOUT_SENDING = {"token-missing", "role-not-allowed", "token-wrapped", "not-a-jwt"}


class Said(NamedTuple):
    heard: Heard | None  # None where the request went through
    status: int | None = None  # None where it is not known
    moments: tuple[tuple[int, str], ...] = ()  # other times at which it may have been judged, each with its explanation
    clean: bool = False  # the reply has no error at all

    @property
    def refusal(self) -> Heard | None:
        return self.heard if self.heard and self.heard.row.stage == "authentication" else None


def _query_matches(report: Report, said: Said) -> bool:
    """True too where the files cannot tell, or the error is one that only the data can cause."""
    predicted, heard = report.query, said.heard
    if predicted is None or predicted.result == "unchecked":
        return True
    if predicted.result == "ok":
        return heard is None or not _FORESEEABLE.intersection(heard.row.causes)
    own = hear(predicted.message or "", report.exam.setup.engine.messages)
    return not said.clean and (heard is None or own is None or heard.is_same_as(own))


def _answers_so(report: Report, said: Said) -> bool:
    return _matches(report.outcome, report.exam.setup.engine, said) and (
        bool(said.refusal) or _query_matches(report, said)
    )


def _matches(outcome: Outcome, engine: Engine, said: Said) -> bool:
    refusal = said.refusal
    if refusal is None:
        return outcome.verdict == "accepted"
    if refusal.row.hides_cause:
        return outcome.verdict == "rejected"
    if outcome.verdict != "rejected":  # an engine that does not start gives no verdict
        return not refusal.row.status and landmark(refusal.row.text) in (outcome.message or "")
    predicted = hear(outcome.message or "", engine.messages)
    return predicted is not None and refusal.is_same_as(predicted) and said.status in (None, outcome.status)


def compare_with(report: Report, said: Said, who: str) -> Comparison:
    """`who` gave the answer."""
    predicted = report.outcome
    did = (
        "accepted the request"
        if said.refusal is None
        else "rejected the request"
        if said.refusal.row.status
        else "did not start"
    )
    if said.refusal is None and report.query and report.query.result != "unchecked" and (said.heard or said.clean):
        did += " and ran the query" if said.clean else " and refused the query"
    if _answers_so(report, said):
        return Comparison(True, f"As predicted, {who} {did}.")
    if predicted.verdict == "unverified":
        return Comparison(None, f"{who.capitalize()} {did}; there was no prediction to compare.")
    did += " with another message" * bool(said.refusal and predicted.verdict == "rejected")
    reasons = tuple(_known_differences(report, said)) or tuple(_guesses(report, said))
    return Comparison(False, f"Against the prediction, {who} {did}.", reasons)


def _known_differences(report: Report, said: Said) -> Iterator[str]:
    """Explanations that reproduce the answer."""
    exam, engine, rules = report.exam, report.exam.setup.engine, report.outcome.rules
    for rival, answer in _rival_reports(report, exam.setup.rivals):
        if _answers_so(answer, said):
            yield f"This is the answer of {rival.name}. {rival.fix}"
    if _matches(report.outcome, engine, said):
        return  # only the query differs
    if (other := report.other_rules) and _matches(other, engine, said):
        yield f"This is the answer of the {other.rules} rules, so the deployment follows those."
    if said.heard and said.heard.former and said.heard.row.former:
        same_cause = report.message == said.heard.row.text
        yield said.heard.row.former[1] + " The cause is the same." * same_cause
        yield from () if same_cause else _guesses(report, said)
    for moment, explanation in said.moments:
        if _matches(decisions(inquire(exam, moment), rules)[0].outcome, engine, said):
            yield explanation
            break


def _guesses(report: Report, said: Said) -> Iterator[str]:
    # A refusal from a later check, like an acceptance, means that the check we failed passed there.
    engine = report.exam.setup.engine
    if _matches(report.outcome, engine, said):
        yield f"The deployment probably has other permissions. {engine.words.redeploy}"
        return
    rows = (heard.row for heard in (said.refusal, hear(report.message or "", engine.messages)) if heard)
    if report.judged == "token" and said.refusal and _ABOUT_SENDING.intersection(said.refusal.row.causes):
        yield "Only the token was judged, and this error is about how it was sent: paste the whole request."
        return
    cause = next((f"probably {row.differs}" for row in rows if row.differs), "runs another config")
    yield f"The deployment {cause}. {engine.words.redeploy}"
    if said.refusal is None:
        yield engine.words.open_door


def asked(report: Report) -> Report:
    request, ask = report.exam.request, report.exam.setup.ask
    return ask(report) if ask and (request.pasted or request.error) else report


def _rival_reports(report: Report, rivals: Iterable[Rival]) -> Iterator[tuple[Rival, Report]]:
    """How each other config that may be running answers the same request."""
    own = report.exam.setup
    for rival in rivals:
        exam = examine(report.exam.request, rival.setup._replace(key_sets=own.key_sets, mode_header=own.mode_header))
        decision = decisions(inquire(exam, report.now), report.outcome.rules)[0]
        yield rival, asked(Report(exam, decision, None, (), report.now))


def rival_findings(report: Report) -> Iterator[Finding]:
    setup = report.exam.setup
    if report.verdict == "unverified" or setup.key_override:
        return
    for rival, other in _rival_reports(report, (rival for rival in setup.rivals if rival.code)):
        if rival.code and (difference := _difference(report, other)):
            summary = f"{rival.name[:1].upper()}{rival.name[1:]} answers differently: {difference}."
            yield Finding(rival.code, "warning", summary, rival.fix)


def _difference(own: Report, other: Report) -> str | None:
    if other.verdict == "unverified":
        # It has no key at hand, which tells only if it would look for one elsewhere.
        urls = [report.exam.setup.jwks_url(report.exam.request) for report in (own, other)]
        return "it takes its keys from another place" if urls[1] and urls[0] != urls[1] else None
    if str(other.outcome) != str(own.outcome):
        return f"there it is {other.outcome}"
    if other.outcome != own.outcome:
        return "it gives other session variables"
    if (
        own.query
        and other.query
        and "unchecked" not in (own.query.result, other.query.result)
        and own.query.message != other.query.message
    ):
        return f"there the query {f'fails with {other.query.message}' if other.query.message else 'passes'}"
    return None
