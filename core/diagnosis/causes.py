"""All the findings about one request, in the order of the checks. They are the same under every rule set."""

from functools import cache

from ..model import Finding, Inquiry, JwtMode, Request, worst_first
from .defaults import default_findings
from .delivery import misdelivery
from .evidence import examine, hidden_token, inquire, unexpanded
from .folding import folded
from .key import key_findings
from .lifetime import lifetime_findings
from .modes import other_mode_findings
from .provider import with_provider_advice
from .shape import shape_findings
from .signature import signature_findings
from .tenant import audience_findings, issuer_findings
from .transport import transport_findings

# The starts of finding codes, by what they are about.
_ORDER = (
    "engine-will- admin- header-not unknown-auth token-ignored",
    "bearer- cookie- wrong-token-location token-missing token-ambiguous",
    "not-a-jwt encrypted- unsigned- unsupported- padded- signature-truncated malformed-",
    "jwks- env- encoding- weak- pem- private- key- rsa- v2-",
    "kid- algorithm- signature- secret-",
    "exp within- not-yet-",
    "issuer-",
    "audience-unchecked",
    "audience-",
    "claim default-used",
)
_SHAPE, _KEY, _CLAIMS = 2, 3, 5  # places in that order; from the last on, a payload alone shows them


@cache
def _rank(code: str) -> int:
    return next((rank for rank, starts in enumerate(_ORDER) if code.startswith(tuple(starts.split()))), len(_ORDER))


def diagnose(inquiry: Inquiry) -> tuple[Finding, ...]:
    setup = inquiry.exam.setup
    return worst_first(
        [*setup.findings, *_about_the_request(inquiry), *(setup.config.warnings if setup.config else ())]
    )


def _about_the_request(inquiry: Inquiry) -> list[Finding]:
    exam = inquiry.exam
    if exam.request.only_error:
        return []
    if hidden := hidden_token(exam):
        return [hidden, *(_own_findings(inquiry) if exam.claims else ())]
    if spoiled := misdelivery(exam):
        inner = inquire(examine(Request(exam.request.headers, spoiled.token), exam.setup), inquiry.now)
        if not (spoiled.vague and inner.found("signature-mismatch")):
            summary = f"{spoiled.summary} The token itself is {inner.decisions[0].outcome}."
            if inquiry.decisions[0].outcome.verdict == "accepted":  # without the token, so its faults fail nothing
                return [Finding(spoiled.code, "warning", summary, spoiled.fix)]
            return [Finding(spoiled.code, "error", summary, spoiled.fix), *_own_findings(inner)]
    return _own_findings(inquiry)


def _own_findings(inquiry: Inquiry) -> list[Finding]:
    exam, setup = inquiry.exam, inquiry.exam.setup
    findings = [*setup.engine.explain(inquiry), *lifetime_findings(inquiry)]
    if isinstance(exam.mode, JwtMode) and exam.signed:
        findings += transport_findings(inquiry, exam.mode)
        if exam.token and all(finding.code != "bearer-in-custom-header" for finding in findings):
            findings += shape_findings(exam.token, exam.signed, setup.engine.algorithms)
        if not setup.config_problem:
            findings += key_findings(exam.signed.choice, setup)
        explained = any(finding.severity == "error" and _rank(finding.code) in (_SHAPE, _KEY) for finding in findings)
        findings += signature_findings(inquiry, exam.mode, explained)
        if exam.claims is not None:
            findings += issuer_findings(inquiry, exam.claims, exam.mode)
            findings += audience_findings(inquiry, exam.claims, exam.mode)
            findings += default_findings(inquiry, exam.claims, exam.mode)
    if unexpanded(exam, exam.requested_role or ""):
        findings = [found for found in findings if found.code != "role-not-allowed"]
    findings.sort(key=lambda finding: _rank(finding.code))
    if exam.request.claims is not None or hidden_token(exam):
        findings = [found for found in findings if _rank(found.code) >= _CLAIMS]
    if exam.token:
        findings = with_provider_advice(findings, exam, exam.token)
    return folded([*other_mode_findings(inquiry), *findings])
