"""Every check in the engine's order. `examine` does what holds for any time and rule set; `decide` the rest."""

from ...base.headers import first_value, is_readable
from ...base.text import show
from ...model import (
    Check,
    Decision,
    Exam,
    Identity,
    JwtMode,
    Namespace,
    NoAuthMode,
    Request,
    Setup,
    TokenLocation,
    Verifier,
    WebhookMode,
    conclude,
    failed,
    find_carried_token,
    mode_kind,
    passed,
    skipped,
    token_to_examine,
    unknown,
)
from ...token import Token, find_claims
from ...token.decoding import names_in
from ...token.hasura import USUAL_POINTER
from ..config.dates import AUDIENCE_DATE
from ..config.parse import DEFAULT_SKEW, auth_config_of
from ..config.rules import DOCUMENTED, Rules
from ..wording import messages
from .identity import default_is_the_configs, read_identity, visible_variables
from .registered import check_audience, check_expiry, check_issuer, check_not_before
from .session import check_allowed_roles, open_session, requested_role
from .signature import choose_key, verify_token
from .transport import UNREADABLE_HEADER, read_token

_NO_DATE = f"No compatibility date is known. Before {AUDIENCE_DATE}, the engine's source does not compare aud."
_CLAIM_CHECKS = ("expiry", "not-before", "issuer", "audience", "claims", "allowed-roles", "role")


def examine(request: Request, setup: Setup, verifier: Verifier) -> Exam:
    headers = request.as_sent(setup)
    identifier, mode = setup.mode_for(request)
    location = setup.token_location(request)
    if mode is None and (carried := find_carried_token(headers, location)):
        location = carried.location
    read = read_token(location, headers, DOCUMENTED)[0]
    stray = find_carried_token(headers, location) if read is None else None
    text, token = token_to_examine(request, read, stray)
    mode = mode or _assumed_mode(location, token)
    signed = verify_token(text, choose_key(mode, setup), verifier) if isinstance(mode, JwtMode) else None
    audiences = names_in(token.claims.get("aud")) if token else None
    date_matters = isinstance(mode, JwtMode) and audiences is not None and not {*audiences} & {*(mode.audience or ())}
    notes = (_NO_DATE,) if date_matters and setup.config and not setup.compat_date else ()
    return Exam(setup, request, headers, mode, identifier, requested_role(headers), read, token, stray, signed, notes)


def emulation_role(exam: Exam) -> str | None:
    config = auth_config_of(exam.setup)
    return config.emulation_role if config and isinstance(exam.mode, JwtMode) else None


def _assumed_mode(location: TokenLocation, token: Token | None) -> JwtMode:
    place = find_claims(token.payload) if token else None
    namespace = Namespace(place.pointer, place.stringified) if place else Namespace(USUAL_POINTER, False)
    return JwtMode((), location, None, namespace, skew=DEFAULT_SKEW)


def decide(exam: Exam, now: int, rules: Rules) -> Decision:
    checks = _mode_checks(exam)
    identity = session = None
    default_reason = "the token's default role"
    if isinstance(exam.mode, WebhookMode):
        checks.append(unknown("webhook", "webhook mode: only the webhook knows whether it accepts this request"))
    elif isinstance(exam.mode, NoAuthMode):
        identity = Identity(exam.mode.role, (exam.mode.role,), visible_variables(exam.mode.variables, rules))
        checks.append(skipped("signature", "noAuth looks at no token"))
        default_reason = "the role that noAuth gives everyone"
    else:
        identity = _token_checks(exam, exam.mode, now, rules, checks)
        if default_is_the_configs(exam.claims, exam.mode.claims):
            default_reason = "the config's default role"
    if identity:
        session, check = open_session(identity, exam.headers, emulation_role(exam), default_reason)
        checks.append(check)
    return conclude(rules.name, checks, identity, session)


def _mode_checks(exam: Exam) -> list[Check]:
    setup, config = exam.setup, auth_config_of(exam.setup)
    if setup.config_problem:
        return [unknown("config", setup.config_problem)]
    if config is None or config.root.get("definition", "alternativeModes") is None:
        return []
    wanted = first_value(exam.headers, setup.mode_header)
    if wanted is not None and config.version == "v4" and not is_readable(wanted):
        return [failed("mode", f"{setup.mode_header} is not plain ASCII", messages.BAD_MODE_HEADER(UNREADABLE_HEADER))]
    chosen = "the default" if exam.mode_identifier is None else f"the alternative {show(exam.mode_identifier)}"
    return [passed("mode", f"{mode_kind(exam.mode)}, {chosen}")]


def _token_checks(exam: Exam, mode: JwtMode, now: int, rules: Rules, checks: list[Check]) -> Identity | None:
    assert exam.signed is not None
    transport = read_token(mode.token_location, exam.headers, rules)[1]
    if exam.assumed and transport.state == "fail" and exam.setup.key_override is None:
        reason = f"{transport.detail}, and no config says where the token belongs"
        transport = unknown("transport", reason, cause=transport.cause, remark=transport.remark)
    checks += [transport, *exam.signed.checks]
    claims = exam.claims
    if claims is None:
        checks += [skipped(name, "no claims to read") for name in _CLAIM_CHECKS]
        return None
    checks += [check_expiry(claims, mode, now), check_not_before(claims, mode, now, rules)]
    if exam.assumed:
        checks += [skipped(name, "no config to compare with") for name in ("issuer", "audience")]
    else:
        checks += [check_issuer(claims, mode, rules), check_audience(claims, mode, exam.setup.compat_date, rules)]
    identity, check = read_identity(claims, mode.claims, rules)
    checks.append(check)
    if identity is None:
        checks += [skipped(name, "no roles to read") for name in ("allowed-roles", "role")]
    else:
        checks.append(check_allowed_roles(identity, emulation_role(exam)))
    return identity
