"""All the findings about one request. They are the same under both rule sets."""

from collections.abc import Iterator

from ..ddn.checks.identity import Identity, read_identity
from ..ddn.checks.pipeline import Exam
from ..ddn.config.rules import DOCUMENTED, ENGINE
from ..ddn.findings.claims import claims_findings
from ..ddn.findings.role import role_findings
from ..model.findings import Finding, worst_first
from ..model.modes import JwtMode, NoAuthMode
from .key import key_findings
from .lifetime import lifetime_findings
from .provider import provider_findings
from .shape import shape_findings
from .signature import signature_findings
from .tenant import audience_findings, issuer_findings
from .transport import mode_findings, transport_findings


def diagnose(exam: Exam, now: int) -> tuple[Finding, ...]:
    setup = exam.setup
    findings = [*setup.findings, *mode_findings(exam)]
    if isinstance(exam.mode, NoAuthMode):
        findings += role_findings(exam, Identity(exam.mode.role, (exam.mode.role,), {}))
    elif isinstance(exam.mode, JwtMode):
        findings += _jwt_findings(exam, exam.mode, now)
    if exam.token:
        findings += provider_findings(exam.token, {found.code for found in findings if found.severity != "info"})
    return worst_first([*findings, *(setup.config.warnings if setup.config else ())])


def _jwt_findings(exam: Exam, mode: JwtMode, now: int) -> Iterator[Finding]:
    signed, setup, claims = exam.signed, exam.setup, exam.claims
    assert signed is not None
    transport = list(transport_findings(exam, mode))
    spoiled = any(finding.code == "bearer-in-custom-header" for finding in transport)
    causes = [
        *(shape_findings(exam.token, signed) if exam.token and not spoiled else ()),
        *(key_findings(signed.choice, mode, setup) if not setup.config_problem else ()),
    ]
    yield from transport
    yield from causes
    yield from signature_findings(signed, mode, setup, any(finding.severity == "error" for finding in causes))
    if claims is None:
        return
    # A change that takes a value from the token is offered only if its signature holds.
    trusted = signed.signature == "verified"
    yield from lifetime_findings(claims, mode.skew, now)
    if not exam.assumed:
        yield from issuer_findings(claims, mode, trusted)
        yield from audience_findings(claims, mode, setup.compat_date, trusted)
    yield from claims_findings(claims, mode, trusted)
    identity = read_identity(claims, mode.claims, DOCUMENTED)[0] or read_identity(claims, mode.claims, ENGINE)[0]
    if identity:
        yield from role_findings(exam, identity)
