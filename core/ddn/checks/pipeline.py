"""Every check in the engine's order. `examine` does what holds for any time and rule set; `decide` the rest."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from ...base.headers import Headers, first_value, is_readable
from ...base.jsontext import Json
from ...base.text import show
from ...keys.material import signature_holds
from ...model.checks import Check, bad_request, failed, passed, skipped, unknown
from ...model.inputs import Request, Setup
from ...model.modes import JwtMode, Mode, Namespace, NoAuthMode, TokenLocation, WebhookMode, mode_kind
from ...token.decoding import Token, decode_token
from ...token.hasura import USUAL_POINTER, find_claims
from ...token.search import find_tokens
from ..config.rules import DOCUMENTED, Rules
from .identity import Identity, read_identity, visible_variables
from .registered import check_audience, check_expiry, check_issuer, check_not_before
from .session import Session, check_allowed_roles, open_session
from .signature import Signed, Verifier, choose_key, verify_token
from .transport import UNREADABLE_HEADER, Carried, find_carried_token, read_token

Verdict = Literal["accepted", "rejected", "unverified"]
_CLAIM_CHECKS = ("expiry", "not-before", "issuer", "audience", "claims", "allowed-roles", "role")


class Exam(NamedTuple):
    setup: Setup
    headers: Headers
    mode: Mode
    mode_identifier: str | None
    token: Token | None
    stray: Carried | None  # a token that is in the request, but not where or how the config reads it
    signed: Signed | None  # None outside JWT mode

    @property
    def assumed(self) -> bool:
        return self.setup.config is None

    @property
    def claims(self) -> dict[str, Json] | None:
        """The payload as the engine reads it or, to show later faults too, as far as it decodes."""
        if self.signed and self.signed.payload is not None:
            return self.signed.payload
        return self.token.payload if self.token and isinstance(self.token.payload, dict) else None

    @property
    def emulation_role(self) -> str | None:
        return self.setup.config.emulation_role if self.setup.config and isinstance(self.mode, JwtMode) else None


class Outcome(NamedTuple):
    rules: str
    verdict: Verdict
    status: int | None
    message: str | None
    role: str | None
    session: Mapping[str, Json] | None

    def __str__(self) -> str:
        if self.verdict == "accepted":
            return f"accepted as {self.role}"
        return f"rejected with {self.status} {self.message}" if self.status else f"unverified: {self.message}"

    def as_json(self) -> dict[str, Json]:
        return {**self._asdict(), "session": None if self.session is None else dict(self.session)}


class Decision(NamedTuple):
    outcome: Outcome
    checks: tuple[Check, ...]
    identity: Identity | None
    session: Session | None  # what the request would get if every check passed


def examine(request: Request, setup: Setup, verifier: Verifier = signature_holds) -> Exam:
    headers = request.as_sent(setup)
    identifier, mode = setup.mode_for(headers)
    location = setup.token_location(headers)
    if mode is None and (carried := find_carried_token(headers, location)):
        location = carried.location
    read = read_token(location, headers, DOCUMENTED)[0]
    stray = find_carried_token(headers, location) if read is None else None
    text = read if read is not None else request.token or (stray.token if stray else None)
    token = None if text is None else decode_token(text)
    if token and token.header is None and request.token is None:
        # Something around the token, such as "Bearer ", spoils it; its claims are still worth showing.
        token = next((decode_token(found.token) for found in find_tokens(token.text)), token)
    mode = mode or _assumed_mode(location, token)
    signed = verify_token(text, choose_key(mode, setup), verifier) if isinstance(mode, JwtMode) else None
    return Exam(setup, headers, mode, identifier, token, stray, signed)


def _assumed_mode(location: TokenLocation, token: Token | None) -> JwtMode:
    place = find_claims(token.payload) if token else None
    namespace = Namespace(place.pointer, place.stringified) if place else Namespace(USUAL_POINTER, False)
    return JwtMode((), location, None, namespace)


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
    if identity:
        session, check = open_session(identity, exam.headers, exam.emulation_role, default_reason)
        checks.append(check)
    return Decision(_outcome(checks, session, rules), tuple(checks), identity, session)


def _mode_checks(exam: Exam) -> list[Check]:
    setup = exam.setup
    if setup.config_problem:
        return [unknown("config", setup.config_problem)]
    if setup.config is None or setup.config.root.get("definition", "alternativeModes") is None:
        return []
    wanted = first_value(exam.headers, setup.mode_header)
    if wanted is not None and setup.config.version == "v4" and not is_readable(wanted):
        refusal = bad_request(f"Invalid auth mode header: {UNREADABLE_HEADER}")
        return [failed("mode", f"{setup.mode_header} is not plain ASCII", refusal)]
    chosen = "the default" if exam.mode_identifier is None else f"the alternative {show(exam.mode_identifier)}"
    return [passed("mode", f"{mode_kind(exam.mode)}, {chosen}")]


def _token_checks(exam: Exam, mode: JwtMode, now: int, rules: Rules, checks: list[Check]) -> Identity | None:
    assert exam.signed is not None
    transport = read_token(mode.token_location, exam.headers, rules)[1]
    if exam.assumed and transport.state == "fail" and exam.setup.key_override is None:
        transport = unknown("transport", f"{transport.detail}, and no config says where the token belongs")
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
        checks.append(check_allowed_roles(identity, exam.emulation_role))
    return identity


def _outcome(checks: list[Check], session: Session | None, rules: Rules) -> Outcome:
    refusal = next((check.refusal for check in checks if check.refusal), None)
    if refusal is not None:
        verdict: Verdict = "unverified" if refusal.status is None else "rejected"
        return Outcome(rules.name, verdict, refusal.status, refusal.message, None, None)
    assert session is not None
    return Outcome(rules.name, "accepted", 200, None, session.role, session.variables)
