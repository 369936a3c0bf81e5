"""Putting the prediction beside the answer, and explaining any difference."""

from collections.abc import Iterator
from email.utils import parsedate_to_datetime

from ..base.headers import first_value
from ..base.network import Reply
from ..base.text import show
from ..base.times import duration_text, utc_text
from ..diagnosis.judge import judge
from ..model import UNCLEAR, Comparison, Engine, Outcome, Report, Request, hear
from .answer import Answer
from .build import Prepared

_CLOCK_TOLERANCE = 10


def _matches(outcome: Outcome, engine: Engine, answer: Answer, reply: Reply, prepared: Prepared) -> bool:
    if answer.kind == "passed" or outcome.verdict != "rejected":
        return answer.kind == "passed" and outcome.verdict == "accepted"
    predicted = hear(outcome.message or "", engine.messages)
    if predicted is None or answer.heard is None:
        return False
    if prepared.form.kind == "promptql":
        return answer.heard.is_same_as(predicted) or answer.heard.text.startswith(predicted.text.strip())
    return answer.heard.is_same_as(predicted) and outcome.status == reply.status


def compare(predicted: Report, prepared: Prepared, reply: Reply, answer: Answer) -> Comparison:
    engine = predicted.exam.setup.engine
    if answer.kind == "unclear":
        own = prepared.form.kind == "promptql" and reply.status in (401, 403)
        stranger = None if own else engine.misdirected(prepared.url, prepared.headers, reply.status, answer.body)
        if stranger:
            return stranger if predicted.verdict == "accepted" else stranger._replace(agrees=None)
        return Comparison(None, UNCLEAR, (_unclear(prepared, reply, answer),))

    after = []
    if answer.kind == "passed" and answer.errors:
        about = "permissions" if answer.heard else "the query"
        after = [f"Authentication passed: the error is about {about}, not the token."]
    outcome = "accepted the request" if answer.kind == "passed" else "rejected the request"
    if predicted.verdict == "unverified":
        return Comparison(None, f"The endpoint {outcome}; there was no prediction to compare.", tuple(after))
    if _matches(predicted.outcome, engine, answer, reply, prepared):
        return Comparison(True, f"As predicted, the endpoint {outcome}.", tuple(after))
    if answer.kind == "refused" and predicted.verdict == "rejected":
        outcome += " with another message"
    reasons = list(_known_differences(predicted, prepared, reply, answer)) or list(_guesses(predicted, answer))
    return Comparison(False, f"Against the prediction, the endpoint {outcome}.", (*reasons, *after))


def clock_offset(reply: Reply) -> int | None:
    """How far the server's clock is ahead of this machine's."""
    try:
        return int(parsedate_to_datetime(first_value(reply.headers, "date") or "").timestamp()) - reply.received_at
    except (ValueError, OverflowError):
        return None


def _known_differences(predicted: Report, prepared: Prepared, reply: Reply, answer: Answer) -> Iterator[str]:
    """Explanations that reproduce the answer."""
    engine = predicted.exam.setup.engine
    if (other := predicted.other_rules) and _matches(other, engine, answer, reply, prepared):
        yield f"This is the answer of the {other.rules} rules, so the deployment follows those."
    if answer.heard and answer.heard.former and answer.heard.row.former:
        same_cause = predicted.message == answer.heard.row.text
        yield answer.heard.row.former[1] + " The cause is the same." * same_cause
        yield from () if same_cause else _guesses(predicted, answer)

    def explained_by(moment: int) -> bool:
        then = judge(Request(prepared.engine_headers), predicted.exam.setup, moment, predicted.outcome.rules)
        return _matches(then.outcome, engine, answer, reply, prepared)

    offset = clock_offset(reply)
    if abs(predicted.now - reply.received_at) > _CLOCK_TOLERANCE and explained_by(reply.received_at):
        yield f"The prediction is for {utc_text(predicted.now)}. Judged when it was sent, this is the right answer."
    elif offset is not None and abs(offset) > _CLOCK_TOLERANCE and explained_by(reply.received_at + offset):
        way = "ahead of" if offset > 0 else "behind"
        yield f"The server's clock (its Date header) is {duration_text(offset)} {way} this one, which explains it."


def _guesses(predicted: Report, answer: Answer) -> Iterator[str]:
    # A refusal from a later check, like an acceptance, means that the check we failed passed there.
    engine = predicted.exam.setup.engine
    said = (answer.heard if answer.kind == "refused" else None, hear(predicted.message or "", engine.messages))
    cause = next(
        (f"probably {heard.row.differs}" for heard in said if heard and heard.row.differs), "runs another config"
    )
    yield f"The deployment {cause}. {engine.words.redeploy}"
    if answer.kind == "passed":
        yield "Or its default mode is noAuth, which ignores tokens: see whether it also answers with no token."


def _unclear(prepared: Prepared, reply: Reply, answer: Answer) -> str:
    server = first_value(reply.headers, "server")
    if 300 <= reply.status < 400:
        target = prepared.shortened(first_value(reply.headers, "location") or "")
        return f"It redirects to {show(target)}, which was not followed."
    if reply.status == 404:
        return "Nothing is served at this path."
    if prepared.form.kind == "promptql":
        if reply.status in (401, 403):
            return "PromptQL itself refused the request, so check the API key; the user's token was not reached."
        return "PromptQL's reply quotes no engine message, and it may have answered without asking the engine."
    if answer.body is None and reply.status >= 400:
        return f"This is a proxy's or gateway's own page{f' ({server})' if server else ''}, not the engine's answer."
    return "It is not in the engine's GraphQL shape: a proxy answered, or this path may not check tokens at all."
