"""Findings about how the token travels, and which mode receives it."""

from collections.abc import Iterator

from ..base.headers import DDN_TOKEN, cookies, first_value, is_readable
from ..base.text import closest, show, show_all
from ..ddn.checks.pipeline import Exam
from ..ddn.checks.transport import read_token
from ..ddn.config.rules import DOCUMENTED, ENGINE
from ..model.findings import Edit, Finding, Proposal
from ..model.modes import JwtMode, NoAuthMode, TokenLocation


def mode_findings(exam: Exam) -> Iterator[Finding]:
    config, header = exam.setup.config, exam.setup.mode_header
    if config is None:
        return
    for name, value in exam.headers:
        if not is_readable(value):
            summary = f"The {name} header holds a character outside printable ASCII, which the engine refuses."
            yield Finding("header-not-ascii", "error", summary, "Have the client leave it out or percent-encode it.")
    wanted = first_value(exam.headers, header)
    if wanted is not None and exam.mode_identifier is None:
        near = closest(wanted, config.alternatives)
        summary = f"{header} is {show(str(wanted))}, which names no alternative mode, so the default applies silently."
        known = (
            f"The identifiers are {show_all(config.alternatives)}." if config.alternatives else "This config has none."
        )
        fix = f"Send {show(near)}: identifiers are case-sensitive." if near else known
        yield Finding("unknown-auth-mode", "warning", summary, fix)
    if isinstance(exam.mode, NoAuthMode) and exam.token is not None:
        summary = (
            f"The mode is noAuth, so the token is ignored: anyone, with or without one, is {show(exam.mode.role)}."
        )
        jwt_modes = [name for name, mode in config.alternatives.items() if isinstance(mode, JwtMode)]
        fix = "Configure `jwt` mode if tokens are meant to count."
        if isinstance(config.mode, JwtMode):
            fix = f"Leave out the {header} header to have the token checked."
        elif jwt_modes:
            fix = f"Send `{header}: {jwt_modes[0]}` to have it checked, or make that mode the default."
        yield Finding("token-ignored", "warning", summary, fix)


def transport_findings(exam: Exam, mode: JwtMode) -> Iterator[Finding]:
    location = mode.token_location
    token = read_token(location, exam.headers, DOCUMENTED)[0]
    authorization = first_value(exam.headers, "authorization")
    if token is not None:
        if location.kind != "BearerAuthorization" and token.lower().startswith(("bearer ", "bearer%20")):
            summary = f'The value of {location} starts with "Bearer", and the engine takes all of it as the token.'
            yield _bearer_in_custom_header(summary, mode)
        if location.kind == "Cookie" and read_token(location, exam.headers, ENGINE)[0] is None:
            first = next((name for name, _ in cookies(exam.headers)), "")
            summary = f"The cookie {show(first)} precedes {show(location.name)}; the engine reads only the first."
            fix = "Have the client or a proxy send that cookie first, or carry the token in a header."
            yield Finding("cookie-not-first", "warning", summary, fix)
    elif exam.stray and exam.stray.location.name.lower() != location.name.lower():
        yield _wrong_location(exam, mode, exam.stray.location)
    elif location.kind == "BearerAuthorization" and authorization is not None and is_readable(authorization):
        yield _bad_scheme(authorization.split())
    elif exam.stray and exam.stray.location != location and is_readable(authorization or ""):
        yield _wrong_location(exam, mode, exam.stray.location)
    elif exam.token is None:
        summary = f"The request has no token in {location}."
        if first_value(exam.headers, DDN_TOKEN):
            summary += f" {DDN_TOKEN} only opens a private project; the user's own token is needed as well."
        yield Finding("token-missing", "error", summary, f"Have the client send {_as_sent(location)}.")


def _as_sent(location: TokenLocation) -> str:
    if location.kind == "Cookie":
        return f"`Cookie: {location.name}=<token>`"
    return f"`{location.name}: {'' if location.kind == 'Header' else 'Bearer '}<token>`"


def _move_to(mode: JwtMode, location: TokenLocation) -> Proposal:
    place = (*mode.place, "tokenLocation")
    bearer = location.kind == "BearerAuthorization"
    name = Edit("remove", (*place, "name")) if bearer else Edit("set", (*place, "name"), location.name)
    kind = Edit("set", (*place, "type"), location.kind)
    # In this order the config is valid after each edit.
    return Proposal(f"read the token from {location}", (kind, name) if bearer else (name, kind))


def _bearer_in_custom_header(summary: str, mode: JwtMode) -> Finding:
    standard = mode.token_location.name.lower() == "authorization"
    fix = f"Have the client send {_as_sent(mode.token_location)}."
    proposal = _move_to(mode, TokenLocation()) if standard else None
    return Finding("bearer-in-custom-header", "error", summary, fix, proposal=proposal)


def _wrong_location(exam: Exam, mode: JwtMode, actual: TokenLocation) -> Finding:
    summary = f"The token is in {actual}, but the config reads {mode.token_location}."
    fix = f"Have the client send {_as_sent(mode.token_location)}; changing tokenLocation affects every client."
    return Finding("wrong-token-location", "error", summary, fix, proposal=_move_to(mode, actual))


def _bad_scheme(words: list[str]) -> Finding:
    fix = "Have the client send exactly `Authorization: Bearer <token>`."
    if not words or (len(words) == 1 and words[0].lower() == "bearer"):
        return Finding("token-missing", "error", "The Authorization header holds no token.", fix)
    if len(words) == 1:
        summary = 'The Authorization header lacks the word "Bearer".'
    elif words[0] != "Bearer":
        scheme = show(words[0]) if len(words[0]) < 16 else "something else"
        summary = f'The Authorization header starts with {scheme}, and the engine takes only "Bearer", in that case.'
    elif words[1].lower() == "bearer":
        summary = 'The Authorization header says "Bearer" twice.'
    else:
        summary = f'The Authorization header has {len(words) - 1} words after "Bearer", where only the token belongs.'
    return Finding("bearer-scheme", "error", summary, fix)
