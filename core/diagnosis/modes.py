"""Trying a token under the config's other modes before blaming it."""

from collections.abc import Iterator

from ..base.headers import with_value, without
from ..base.text import show
from ..model import Exam, Finding, Inquiry, JwtMode, Request
from .evidence import outcome_of
from .transport import as_sent


def other_requests(exam: Exam) -> Iterator[tuple[str | None, JwtMode, Request]]:
    """The token, as it would be sent to each other JWT mode."""
    setup, token = exam.setup, exam.token
    if setup.config is None or not setup.config.alternatives or token is None or not token.text:
        return
    for identifier, mode in setup.config.modes():
        if isinstance(mode, JwtMode) and identifier != exam.mode_identifier:
            headers = without(exam.request.headers, setup.mode_header)
            chosen = headers if identifier is None else with_value(headers, setup.mode_header, identifier)
            yield identifier, mode, Request(chosen, token.text)


def other_mode_findings(inquiry: Inquiry) -> Iterator[Finding]:
    exam, own = inquiry.exam, inquiry.decisions[0].outcome
    # A key that the user supplied stands in for every mode's, and so proves nothing about another.
    if (exam.trusted and own.verdict != "rejected") or exam.setup.key_override:
        return
    for identifier, mode, request in other_requests(exam):
        moved = mode.token_location != exam.setup.token_location(exam.request)
        if (
            exam.trusted
            and exam.read is None
            and not (moved and exam.stray and exam.stray.location == mode.token_location)
        ):
            continue  # how it was sent is the fault, in that mode too
        outcome = outcome_of(request, exam.setup, inquiry.now)
        if outcome.verdict == "accepted":
            name, header = "default mode" if identifier is None else f"mode {show(identifier)}", exam.setup.mode_header
            summary = f"The {name} accepts this token, as {outcome.role}, and the request does not select it."
            fix = f"Leave out the {header} header" if identifier is None else f"Send `{header}: {identifier}`"
            fix += f", with {as_sent(mode.token_location)}." if moved else "."
            yield Finding("other-mode-accepts", "error" if own.verdict == "rejected" else "warning", summary, fix)
            return
