"""All the findings about one request, in the order of the checks. They are the same under every rule set."""

from functools import cache

from ..model import Exam, Finding, Inquiry, JwtMode, worst_first
from .key import key_findings
from .lifetime import lifetime_findings
from .provider import provider_findings
from .shape import shape_findings
from .signature import signature_findings
from .tenant import audience_findings, issuer_findings
from .transport import transport_findings

# The starts of finding codes, by what they are about.
_ORDER = (
    "header-not unknown-auth token-ignored",
    "bearer- cookie- wrong-token-location token-missing",
    "not-a-jwt encrypted- unsigned- unsupported- padded- signature-truncated malformed-",
    "jwks- env- encoding- weak- pem- private- key- rsa-",
    "kid- algorithm- signature- secret-",
    "exp within- not-yet-",
    "issuer-",
    "audience-unchecked",
    "audience-",
    "claim",
)


@cache
def _rank(code: str) -> int:
    return next((rank for rank, starts in enumerate(_ORDER) if code.startswith(tuple(starts.split()))), len(_ORDER))


def inquire(exam: Exam, now: int) -> Inquiry:
    engine = exam.setup.engine
    return Inquiry(exam, now, tuple(engine.decide(exam, now, rules) for rules in engine.rule_sets))


def diagnose(inquiry: Inquiry) -> tuple[Finding, ...]:
    exam, setup = inquiry.exam, inquiry.exam.setup
    findings = [*setup.engine.explain(inquiry), *lifetime_findings(inquiry)]
    if isinstance(exam.mode, JwtMode) and exam.signed:
        findings += transport_findings(inquiry, exam.mode)
        if exam.token and all(finding.code != "bearer-in-custom-header" for finding in findings):
            findings += shape_findings(exam.token, exam.signed, setup.engine.algorithms)
        if not setup.config_problem:
            findings += key_findings(exam.signed.choice, setup)
        explained = any(finding.severity == "error" and _rank(finding.code) in (2, 3) for finding in findings)
        findings += signature_findings(inquiry, exam.mode, explained)
        if exam.claims is not None:
            findings += issuer_findings(inquiry, exam.claims, exam.mode)
            findings += audience_findings(inquiry, exam.claims, exam.mode)
    findings = [*setup.findings, *sorted(findings, key=lambda finding: _rank(finding.code))]
    if exam.token:
        findings += provider_findings(exam.token, {found.code for found in findings if found.severity != "info"})
    return worst_first([*findings, *(setup.config.warnings if setup.config else ())])
