"""Findings about exp, nbf and iat."""

from collections.abc import Iterator

from ..base.jsontext import Json, is_number, type_name
from ..base.text import show
from ..base.times import MILLISECONDS_FROM, duration_text, numeric_date, relative_text, utc_text
from ..model.findings import Finding


def _moment(moment: int, now: int) -> str:
    return relative_text(moment, now) + (f", at {utc_text(moment)}" if moment < MILLISECONDS_FROM else "")


def lifetime_findings(claims: dict[str, Json], skew: int, now: int) -> Iterator[Finding]:
    yield from _expiry_findings(claims, skew, now)
    for claim, verb in (("nbf", "starts"), ("iat", "says it was issued")):
        moment = numeric_date(claims.get(claim))
        if moment is None or moment <= now:
            continue
        summary = f"The token {verb} {_moment(moment, now)} ({claim})."
        fix = "Check the issuer's clock and this machine's."
        if moment >= MILLISECONDS_FROM:
            fix = f"Have the issuer write {claim} in seconds: this looks like milliseconds."
        if moment <= now + skew:
            yield Finding("not-yet-valid", "info", f"{summary} That is within the {skew}s skew.", fix)
        elif claim == "nbf":
            yield Finding(
                "not-yet-valid", "error", f"{summary} The standard rejects it; the engine's source does not.", fix
            )
        else:
            yield Finding("not-yet-valid", "warning", f"{summary} The engine does not check that.", fix)
        return


def _expiry_findings(claims: dict[str, Json], skew: int, now: int) -> Iterator[Finding]:
    expires, issued = numeric_date(claims.get("exp")), numeric_date(claims.get("iat"))
    in_seconds = "Have the issuer write exp as a JSON number of seconds since 1970."
    if "exp" not in claims:
        yield Finding("exp-missing", "error", "The token has no exp, which the engine requires.", in_seconds)
    elif expires is None:
        fault = "out of range" if is_number(claims["exp"]) else type_name(claims["exp"])
        summary = f"exp is {show(claims['exp'], 40)}, which is {fault}, so the engine counts it as missing."
        yield Finding("exp-not-a-number", "error", summary, in_seconds)
    elif expires >= MILLISECONDS_FROM:
        summary = f"exp is {expires}, which looks like milliseconds, so the engine will never see this token expire."
        yield Finding(
            "exp-in-milliseconds", "warning", f"{summary} It was meant for {utc_text(expires // 1000)}.", in_seconds
        )
    elif expires < now - skew:
        summary = f"The token expired {_moment(expires, now)}."
        fix = "Have the client refresh it. If it was in date when it failed, judge it at that time instead."
        if issued is not None and issued < expires:
            summary += f" It was good for {duration_text(expires - issued)}."
        elif issued is not None or expires < 365 * 86400:
            fix = "Have the issuer write exp as the time of issue plus the lifetime: this token was never in date."
        yield Finding("expired", "error", summary, fix)
    elif expires < now:
        summary = (
            f"The token expired {relative_text(expires, now)}, and only the {skew}s of allowed skew lets it through."
        )
        fix = f"Have the client refresh it: it is rejected from {utc_text(expires + skew + 1)}."
        yield Finding("within-skew", "warning", summary, fix)
