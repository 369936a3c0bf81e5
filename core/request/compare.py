"""Putting the prediction beside the answer, and explaining any difference."""

import re
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from ..base.headers import DDN_TOKEN, first_value
from ..base.network import Reply
from ..base.text import show
from ..base.times import duration_text, utc_text
from ..ddn.checks.pipeline import Outcome
from ..ddn.config.rules import RULE_SETS
from ..model.inputs import Request
from ..model.report import Report, judge
from .answer import Answer
from .build import Prepared

_CLOCK_TOLERANCE = 10
_OLD_PREFIX = "Internal Error - Error while decoding the JWT: "
_NEW_PREFIX = "JWT validation error: "
# What follows these is a parser library's wording, which varies with its version.
_LIBRARY_TAIL = re.compile(
    r"(JSON error|Base64 error|claims map|claims map entry: \S+ -|Internal request error):? .*", re.DOTALL
)
_STALE_BUILD = "a changed config or .env takes effect only in a new build"
_CAUSES = (
    (r"InvalidSignature|InvalidAlgorithm|No matching JWK|`kid`|decoding key", "has another key or algorithm"),
    (r"InvalidIssuer", "expects another issuer"),
    (r"InvalidAudience", "has another audience, or another compatibility date"),
    (r"token source|parsing the \S+ header", "reads the token from another place, or a proxy drops the header"),
    (r"claims|Required claim|default role", "has another claimsConfig"),
    (r"ExpiredSignature", "has another allowedSkew or clock"),
    (r"authorized as role", "is in noAuth mode, or reads the roles from other claims"),
    (r"JWK|request error", "cannot fetch or parse its JWKS, though it may be reachable from here"),
    (r"hook", "is in webhook mode"),
)


class Comparison(NamedTuple):
    agrees: bool | None  # None where the reply cannot tell
    headline: str
    explanations: tuple[str, ...] = ()


def _matches(outcome: Outcome, answer: Answer, reply: Reply, prepared: Prepared) -> bool:
    if answer.kind == "passed" or outcome.verdict != "rejected":
        return answer.kind == "passed" and outcome.verdict == "accepted"
    predicted, actual = (_LIBRARY_TAIL.sub(r"\1", text or "").strip() for text in (outcome.message, answer.message))
    if prepared.form.kind == "promptql":
        return actual.startswith(predicted)
    return predicted == actual and outcome.status == reply.status


def compare(predicted: Report, prepared: Prepared, reply: Reply, answer: Answer) -> Comparison:
    if answer.kind == "v2":
        explanation = f"A 200 with extensions.code ({show(answer.message)}) is how Hasura v2 answers. It reads"
        explanation += " HASURA_GRAPHQL_JWT_SECRET, not this AuthConfig; check the URL."
        refused = (
            re.search("jwt|access-denied|invalid-headers", answer.message or "") and predicted.verdict == "accepted"
        )
        return Comparison(False if refused else None, "This looks like a Hasura v2 server, not DDN.", (explanation,))
    if answer.kind == "unclear":
        return Comparison(
            None, "The reply does not tell whether authentication passed.", (_unclear(prepared, reply, answer),)
        )

    after = []
    if answer.kind == "passed" and answer.errors:
        about = "permissions" if answer.message else "the query"
        after = [f"Authentication passed: the error is about {about}, not the token."]
    outcome = "accepted the request" if answer.kind == "passed" else "rejected the request"
    if predicted.verdict == "unverified":
        return Comparison(None, f"The endpoint {outcome}; there was no prediction to compare.", tuple(after))
    if _matches(predicted.outcome, answer, reply, prepared):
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
    if (other := predicted.other_rules) and _matches(other, answer, reply, prepared):
        yield f"This is the answer of the {other.rules} rules, so the deployment follows those."
    message = answer.message or ""
    if message.startswith(_OLD_PREFIX) and re.match(
        r"Expired|Invalid[STIA](?!lg)|Missing req", message[len(_OLD_PREFIX) :]
    ):
        same_cause = predicted.message == _NEW_PREFIX + message[len(_OLD_PREFIX) :]
        yield (
            "This is an older engine: before v2025.07.10 a bad token was a 500."
            + " The cause is the same." * same_cause
        )
        yield from () if same_cause else _guesses(predicted, answer)

    def explained_by(moment: int) -> bool:
        then = judge(Request(prepared.engine_headers), predicted.exam.setup, moment, RULE_SETS[predicted.outcome.rules])
        return _matches(then.outcome, answer, reply, prepared)

    offset = clock_offset(reply)
    if abs(predicted.now - reply.received_at) > _CLOCK_TOLERANCE and explained_by(reply.received_at):
        yield f"The prediction is for {utc_text(predicted.now)}. Judged when it was sent, this is the right answer."
    elif offset is not None and abs(offset) > _CLOCK_TOLERANCE and explained_by(reply.received_at + offset):
        way = "ahead of" if offset > 0 else "behind"
        yield f"The server's clock (its Date header) is {duration_text(offset)} {way} this one, which explains it."


def _guesses(predicted: Report, answer: Answer) -> Iterator[str]:
    # A refusal from a later check, like an acceptance, means that the check we failed passed there.
    for message in filter(None, (answer.message if answer.kind == "refused" else None, predicted.message)):
        if cause := next((cause for pattern, cause in _CAUSES if re.search(pattern, message)), None):
            yield f"The deployment probably {cause}. It may be a stale build: {_STALE_BUILD}."
            break
    else:
        yield f"The deployment runs another config. It may be a stale build: {_STALE_BUILD}."
    if answer.kind == "passed":
        yield "Or its default mode is noAuth, which ignores tokens: see whether it also answers with no token."


def _unclear(prepared: Prepared, reply: Reply, answer: Answer) -> str:
    server = first_value(reply.headers, "server")
    if 300 <= reply.status < 400:
        target = prepared.shortened(first_value(reply.headers, "location") or "")
        return f"It redirects to {show(target)}, which was not followed."
    if reply.status == 404:
        v2_path = prepared.url.partition("?")[0].endswith("/v1/graphql")
        return "DDN serves /graphql; /v1/graphql is Hasura v2's path." if v2_path else "Nothing is served at this path."
    if prepared.form.kind == "promptql":
        if reply.status in (401, 403):
            return "PromptQL itself refused the request, so check the API key; the user's token was not reached."
        return "PromptQL's reply quotes no engine message, and it may have answered without asking the engine."
    if reply.status in (401, 403) and not first_value(prepared.headers, DDN_TOKEN):
        return f"This is not the engine's wording: a proxy or gateway refused it. A private project needs {DDN_TOKEN}."
    if answer.body is None and reply.status >= 400:
        return f"This is a proxy's or gateway's own page{f' ({server})' if server else ''}, not the engine's answer."
    return "It is not in the engine's GraphQL shape: a proxy answered, or this path may not check tokens at all."
