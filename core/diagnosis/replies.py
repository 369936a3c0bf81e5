"""An engine's answer beside the prediction, whether it was pasted or came back from a test request."""

from collections.abc import Iterator
from typing import NamedTuple

from ..model import Comparison, Engine, Exam, Finding, Heard, Inquiry, Outcome, Report, Rival, hear
from ..model.messages import landmark
from .evidence import decisions, inquire, outcome_of


class Said(NamedTuple):
    heard: Heard | None  # None where the request went through
    status: int | None = None  # None where it is not known
    moments: tuple[tuple[int, str], ...] = ()  # other times at which it may have been judged, each with its explanation

    @property
    def refusal(self) -> Heard | None:
        return self.heard if self.heard and self.heard.row.stage == "authentication" else None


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
    engine, predicted = report.exam.setup.engine, report.outcome
    did = (
        "accepted the request"
        if said.refusal is None
        else "rejected the request"
        if said.refusal.row.status
        else "did not start"
    )
    if _matches(predicted, engine, said):
        return Comparison(True, f"As predicted, {who} {did}.")
    if predicted.verdict == "unverified":
        return Comparison(None, f"{who.capitalize()} {did}; there was no prediction to compare.")
    did += " with another message" * bool(said.refusal and predicted.verdict == "rejected")
    reasons = tuple(_known_differences(report, said)) or tuple(_guesses(report, said))
    return Comparison(False, f"Against the prediction, {who} {did}.", reasons)


def _known_differences(report: Report, said: Said) -> Iterator[str]:
    """Explanations that reproduce the answer."""
    exam, engine, rules = report.exam, report.exam.setup.engine, report.outcome.rules
    for rival, outcome in rival_outcomes(report.exam, report.now, rules):
        if _matches(outcome, engine, said):
            yield f"This is the answer of {rival.name}. {rival.fix}"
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
    rows = (heard.row for heard in (said.refusal, hear(report.message or "", engine.messages)) if heard)
    if (
        report.judged == "token"
        and said.refusal
        and {"token-missing", "role-not-allowed", "token-wrapped", "not-a-jwt"} & {*said.refusal.row.causes}
    ):
        yield "Only the token was judged, and this error is about how it was sent: paste the whole request."
        return
    cause = next((f"probably {row.differs}" for row in rows if row.differs), "runs another config")
    yield f"The deployment {cause}. {engine.words.redeploy}"
    if said.refusal is None:
        yield engine.words.open_door


def rival_outcomes(exam: Exam, now: int, rules: str) -> Iterator[tuple[Rival, Outcome]]:
    """How each other config that may be running answers the same request."""
    for rival in exam.setup.rivals:
        setup = rival.setup._replace(key_sets=exam.setup.key_sets, mode_header=exam.setup.mode_header)
        yield rival, outcome_of(exam.request, setup, now, rules)


def rival_findings(inquiry: Inquiry) -> Iterator[Finding]:
    own = inquiry.decisions[0].outcome
    if own.verdict == "unverified" or inquiry.exam.setup.key_override:
        return
    for rival, outcome in rival_outcomes(inquiry.exam, inquiry.now, own.rules):
        if rival.code and outcome.verdict != "unverified" and outcome != own:
            answer = (
                "gives other session variables" if str(outcome) == str(own) else f"answers otherwise: it is {outcome}"
            )
            yield Finding(rival.code, "warning", f"{rival.name[:1].upper()}{rival.name[1:]} {answer}.", rival.fix)
