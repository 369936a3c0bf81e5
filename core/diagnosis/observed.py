"""A pasted error: its likely causes under this config, and whether the prediction agrees with it."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

from ..base import base64url
from ..base.text import Secret, shorten, show, without_tokens
from ..keys import JwksUrl
from ..model import (
    Config,
    Finding,
    FixedKey,
    Heard,
    JwtMode,
    NoAuthMode,
    Observed,
    Quoted,
    Report,
    Request,
    Setup,
    hear,
)
from .evidence import examine, outcome_of
from .lint import lint_config
from .replies import Said, compare_with

_LONGEST_QUOTE = 240


def _has_jwks(mode: JwtMode) -> bool:
    return isinstance(mode.key, JwksUrl)


def _has_secret(mode: JwtMode) -> bool:
    return isinstance(mode.key, FixedKey) and mode.key.algorithm.startswith("HS")


# The starts of codes, with what a mode must be like for them to apply.
_NEEDS: dict[tuple[str, ...], Callable[[JwtMode], bool]] = {
    ("kid-", "jwks-"): _has_jwks,
    ("secret-", "weak-"): _has_secret,
    ("pem-", "private-", "key-unusable"): lambda mode: not _has_jwks(mode) and not _has_secret(mode),
    ("cookie-", "token-split"): lambda mode: mode.token_location.kind == "Cookie",
    ("bearer-scheme",): lambda mode: mode.token_location.kind == "BearerAuthorization",
    ("bearer-in-",): lambda mode: mode.token_location.kind != "BearerAuthorization",
    ("issuer-",): lambda mode: mode.issuer is not None,
    ("audience-mismatch",): lambda mode: mode.audience is not None,
    ("audience-not-",): lambda mode: mode.audience is None,
}


def _possible(code: str, config: Config) -> bool:
    modes = [mode for _, mode in config.modes()]
    if code in ("token-ignored", "config-missing"):
        return code == "config-missing" or any(isinstance(mode, NoAuthMode) for mode in modes)
    needs = [need for starts, need in _NEEDS.items() if code.startswith(starts)]
    return any(isinstance(mode, JwtMode) and all(need(mode) for need in needs) for mode in modes)


def _quotation(heard: Heard) -> str:
    # An engine that is given a private key prints its numbers.
    return shorten(without_tokens(re.sub(r"(?s)(\[|\b)(\w+ )?\d{30}.*", "…", heard.text)), _LONGEST_QUOTE)


def _own_wording(heard: Heard, setup: Setup, now: int) -> str | None:
    """What this config would say instead, where the message names a place that the config decides."""
    empty = ".".join(base64url.encode(part) for part in (b'{"alg":"HS256"}', b"{}", b""))
    for probe in (Request(), Request(token=Secret(empty))):
        for check in setup.engine.decide(examine(probe, setup), now, setup.engine.rule_sets[0]).checks:
            own = hear(check.refusal.message, setup.engine.messages) if check.refusal else None
            about_place = check.id == "transport" or "claims-elsewhere" in heard.row.causes
            if own and about_place and own.row is heard.row and not own.is_same_as(heard):
                return own.text
    return None


def observe(report: Report, quoted: Quoted) -> tuple[Observed, list[Finding]]:
    setup, heard = report.exam.setup, quoted.heard
    config, words = setup.config, setup.engine.words
    observed = Observed(quoted.engine.name, _quotation(heard), heard.row.causes, None, ())
    disagrees = partial(Finding, "reply-disagrees", "warning")
    if config and quoted.engine is not setup.engine:
        summary = f"This error is {quoted.engine.title}'s, and no {words.config} of {setup.engine.title} governs it."
        fix = f"Open that engine's {quoted.engine.words.config}, or check which endpoint the client calls."
        return observed._replace(explanation=(summary, fix)), [disagrees(summary, fix)]
    about_token = heard.row.stage == "authentication"
    possible = tuple(code for code in heard.row.causes if not (config and about_token) or _possible(code, config))
    observed = observed._replace(causes=possible or heard.row.causes)

    of_permissions = (
        ()
        if about_token
        else tuple(filter(None, ("Authentication passed: this error is about permissions.", report.about_error)))
    )
    if report.judged == "error":
        own = _own_wording(heard, setup, report.now) if config and about_token and not config.alternatives else None
        if own or (heard.row.causes and not possible):
            summary = f"This config cannot give that error{f'; it would say: {own}' if own else ''}."
            findings = [disagrees(summary, f"Check which config the deployment runs. {words.redeploy}")]
        else:
            findings = _suspects(heard, setup, report.now)
        if "role-unknown" in heard.row.causes and (role := _role_without_a_token(report)):
            ignores_tokens = not isinstance(report.exam.mode, JwtMode)
            observed = observed._replace(causes=("token-ignored" if ignores_tokens else "token-missing", *possible))
            who = "Every request, with a token or not," if ignores_tokens else "A request with no token"
            of_permissions = (f"{who} gets the role {show(role)}, which may be why.", *of_permissions[1:])
        whose = () if config else (f"This is {quoted.engine.title}'s message.",)
        return observed._replace(
            explanation=(*whose, *of_permissions, *(found.summary for found in findings))
        ), findings

    first_valid = report.token.first_valid if report.token else None
    earlier = "The token has expired since. While it was in date, this was the right answer."
    said = Said(heard, moments=((first_valid, earlier),) if first_valid and first_valid < report.now else ())
    agrees, headline, reasons = compare_with(report, said, "the engine")
    observed = observed._replace(agrees=agrees, explanation=(headline, *reasons, *of_permissions))
    if agrees is False:
        summary = f"This config does not give the pasted error, {show(observed.message)}. {' '.join(reasons)}"
        return observed, [disagrees(summary, "Send the request again, and compare the config with the deployment's.")]
    return observed, []


def _role_without_a_token(report: Report) -> str | None:
    """Where the engine lets such a request in, and its role is not known to have what the error names."""
    setup = report.exam.setup
    role = outcome_of(Request(), setup, report.now).role if setup.config else None
    return None if role in report.spared_roles else role


def _suspects(heard: Heard, setup: Setup, now: int) -> list[Finding]:
    """The faults of the config that would cause this message."""
    causes = {*heard.row.causes, *["pointer-unescaped"] * ("claims-elsewhere" in heard.row.causes)}
    known = {*setup.findings, *(setup.config.warnings if setup.config else ())}
    linted = lint_config(setup, datetime.fromtimestamp(now, UTC).date())
    found = [fault for fault in linted if fault.code in causes and fault not in known]
    return found or list(setup.engine.suspects(heard, setup))
