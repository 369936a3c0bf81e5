"""The registered claims: exp, nbf, iss and aud."""

from datetime import date

from ...base.jsontext import Json, is_string_list
from ...base.text import show, show_all
from ...base.times import numeric_date, relative_text
from ...model.checks import Check, failed, invalid, passed, skipped, unknown
from ...model.modes import AUDIENCE_DATE, JwtMode, in_effect
from ..config.rules import Rules

# Only a skew meant to switch expiry off is this large.
ABSURD_SKEW = 1_000_000_000


def names_in(claim: Json) -> list[str] | None:
    """The values of `iss` or `aud`; None where the engine counts the claim as absent."""
    if isinstance(claim, str):
        return [claim]
    return list(claim) if is_string_list(claim) else None


def check_expiry(claims: dict[str, Json], mode: JwtMode, now: int) -> Check:
    expires = numeric_date(claims.get("exp"))
    if expires is None:
        detail = "exp is not a valid number" if "exp" in claims else "no exp"
        return failed("expiry", detail, invalid("Missing required claim: exp"))
    if mode.skew > max(now, ABSURD_SKEW):
        return unknown("expiry", "allowedSkew reaches back before 1970, and the engine's subtraction may overflow")
    when = relative_text(expires, now)
    if expires < now - mode.skew:
        return failed("expiry", f"expired {when}", invalid("ExpiredSignature"))
    return passed("expiry", f"expires {when}" if expires >= now else f"expired {when}, within the {mode.skew}s skew")


def check_not_before(claims: dict[str, Json], mode: JwtMode, now: int, rules: Rules) -> Check:
    starts = numeric_date(claims.get("nbf"))
    if starts is None:
        return skipped("not-before", "no nbf")
    if not rules.checks_not_before:
        return skipped("not-before", "the engine never checks nbf")
    if starts > now + mode.skew:
        return failed("not-before", f"starts {relative_text(starts, now)}", invalid("ImmatureSignature"))
    return passed("not-before", f"starts within the {mode.skew}s skew" if starts > now else "has started")


def check_issuer(claims: dict[str, Json], mode: JwtMode, rules: Rules) -> Check:
    issuers = names_in(claims.get("iss"))
    if mode.issuer is None:
        return skipped("issuer", "none configured")
    if issuers is None and not rules.requires_issuer:
        return skipped("issuer", "no iss, so the engine compares nothing")
    if issuers is not None and mode.issuer in issuers:
        return passed("issuer", show(mode.issuer))
    found = "no iss" if issuers is None else show_all(issuers)
    return failed("issuer", f"{found}, not {show(mode.issuer)}", invalid("InvalidIssuer"))


def check_audience(claims: dict[str, Json], mode: JwtMode, compat_date: date | None, rules: Rules) -> Check:
    audiences = names_in(claims.get("aud"))
    if mode.audience is None or not rules.requires_audience:
        if audiences is None:
            return skipped("audience", "none configured" if mode.audience is None else "no aud, so nothing is compared")
        if not in_effect(AUDIENCE_DATE, compat_date):
            return skipped("audience", f"not compared before the compatibility date {AUDIENCE_DATE}")
    if shared := [audience for audience in audiences or () if audience in (mode.audience or ())]:
        return passed("audience", show(shared[0]))
    found = "no aud" if audiences is None else show_all(audiences)
    wanted = "but none is configured" if mode.audience is None else f"not {show_all(mode.audience)}"
    return failed("audience", f"{found}, {wanted}", invalid("InvalidAudience"))
