"""Findings about the issuer and the audience."""

from collections.abc import Iterator
from itertools import zip_longest

from ..base.jsontext import Json, type_name
from ..base.text import closest, show, show_all
from ..base.yamledit import Edit
from ..keys import JwksUrl
from ..model import Finding, Inquiry, JwtMode, Proposal
from ..token.decoding import names_in

_UNTRUSTED = "The signature is not verified, so settle that first and take no value from this token."


def first_difference(token: str, config: str) -> str:
    if token.rstrip("/") == config.rstrip("/"):
        return f"Only the {'token' if len(token) > len(config) else 'config'} has the trailing slash."
    index = next((i for i, pair in enumerate(zip_longest(token, config)) if pair[0] != pair[1]), 0)
    ours, theirs = (show(text[index]) if index < len(text) else "nothing" for text in (token, config))
    case = " (only in case)" if token.lower() == config.lower() else ""
    return f"They differ{case} at character {index + 1}: the token has {ours}, the config {theirs}."


def _absent(claims: dict[str, Json], claim: str) -> str:
    return f"the token's {claim} is {type_name(claims[claim])}" if claim in claims else f"the token has no {claim}"


def issuer_findings(inquiry: Inquiry, claims: dict[str, Json], mode: JwtMode) -> Iterator[Finding]:
    issuers, trusted = names_in(claims.get("iss")) or [], inquiry.exam.trusted
    if inquiry.found("issuer-unset") and issuers and isinstance(mode.key, JwksUrl):
        summary = f"The config has no issuer, so the token's {show_all(issuers)} is not compared."
        yield Finding("issuer-unchecked", "info", summary, "Set `issuer`: some providers share keys among tenants.")
    elif inquiry.found("issuer-absent"):
        summary = f"The config names an issuer, but {_absent(claims, 'iss')}: the engine's source lets that through."
        yield Finding("issuer-unchecked", "warning", summary, f"Have the issuer add iss {show(mode.issuer)}.")
    elif inquiry.found("issuer-mismatch"):
        summary = f"The token's iss is {show_all(issuers) if len(issuers) != 1 else show(issuers[0])}"
        summary += f" and the config's issuer is {show(mode.issuer)}."
        fix, proposal = "Get a token from the configured issuer." if trusted else _UNTRUSTED, None
        if len(issuers) == 1:
            summary += f" {first_difference(issuers[0], mode.issuer or '')}"
        if len(issuers) == 1 and trusted:
            fix = f"If {show(issuers[0])} is your issuer, set `issuer` to it; if not, the client has the wrong token."
            edit = Edit("set", (*mode.place, "issuer"), issuers[0])
            proposal = Proposal(f"set issuer to {show(issuers[0])}", (edit,), widens_trust=True)
        yield Finding("issuer-mismatch", "error", summary, fix, proposal=proposal)


def audience_findings(inquiry: Inquiry, claims: dict[str, Json], mode: JwtMode) -> Iterator[Finding]:
    audiences, accepted, trusted = names_in(claims.get("aud")) or [], mode.audience or (), inquiry.exam.trusted
    named = show_all(audiences) if audiences else "[]"
    if inquiry.found("audience-absent"):
        summary = f"The config names an audience, but {_absent(claims, 'aud')}: the engine's source lets that through."
        yield Finding("audience-unchecked", "warning", summary, f"Have the issuer add aud {show_all(accepted)}.")
    elif check := inquiry.found("audience-unset"):
        summary = f"The token has aud {named} and the config has no audience{check.remark}."
        yield _refused("audience-not-configured", summary, audiences, mode, trusted)
    elif inquiry.found("audience-mismatch"):
        summary = f"The token's aud is {named} and the config accepts {show_all(accepted)}."
        if claims.get("azp") in accepted or claims.get("client_id") in accepted:
            summary += " That is the token's client id, which the engine does not look at."
        elif audiences and (near := closest(audiences[0], accepted, cutoff=0.9)):
            summary += f" {first_difference(audiences[0], near)}"
        yield _refused("audience-mismatch", summary, audiences, mode, trusted)


def _refused(code: str, summary: str, audiences: list[str], mode: JwtMode, trusted: bool) -> Finding:
    if not trusted:
        return Finding(code, "error", summary, _UNTRUSTED)
    # Auth0's /userinfo and Keycloak's "account" are in the tokens of every application.
    own = next((name for name in audiences if not name.endswith("/userinfo") and name != "account"), None)
    ask = "the client ask for a token with your API as its audience."
    if own is None:
        return Finding(code, "error", summary, f"Have {ask}")
    edit = Edit("append", (*mode.place, "audience"), own)
    fix = f"If {show(own)} is your API, add it to `audience`; if not, have {ask}"
    return Finding(code, "error", summary, fix, proposal=Proposal(f"add {show(own)} to audience", (edit,), True))
