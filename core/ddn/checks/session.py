"""From an identity and the request's headers to a role and its session variables."""

from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from ...base.headers import ADMIN_SECRET, DDN_TOKEN, ROLE, Headers, all_values, is_readable
from ...base.jsontext import Json
from ...base.text import show, show_all
from ...model.checks import Check, Refusal, bad_request, failed, internal, passed
from ...token.hasura import PREFIX
from .identity import Identity
from .transport import UNREADABLE_HEADER


class Session(NamedTuple):
    role: str
    variables: Mapping[str, Json]  # with x-hasura-role
    reason: str = ""  # why this role won
    from_headers: bool = False  # role emulation: every value is still text


def new_session(role: str, variables: Mapping[str, Json], reason: str = "", from_headers: bool = False) -> Session:
    return Session(role, MappingProxyType({**variables, ROLE: role}), reason, from_headers)


def requested_role(headers: Headers) -> str | None:
    """Of several role headers the engine keeps the last."""
    return next(reversed(all_values(headers, ROLE)), None)


def header_variables(headers: Headers) -> dict[str, str]:
    """The x-hasura-* headers, except those that are credentials and must not be shown."""
    given = {name.lower(): str(value) for name, value in headers if name.lower().startswith(PREFIX)}
    return {name: value for name, value in given.items() if name not in (DDN_TOKEN, ADMIN_SECRET)}


def repeated_roles(identity: Identity) -> list[str]:
    return [role for role, count in Counter(identity.allowed_roles).items() if count > 1]


def emulates(identity: Identity, emulation_role: str | None) -> bool:
    return emulation_role is not None and identity.variables.get(ROLE) == emulation_role


def check_allowed_roles(identity: Identity, emulation_role: str | None) -> Check:
    if identity.default_role not in identity.allowed_roles:
        detail = f"the default {show(identity.default_role)} is not among {show_all(identity.allowed_roles)}"
        return failed("allowed-roles", detail, bad_request("The default role is not present in the allowed roles"))
    if emulation_role is not None and not isinstance(identity.variables.get(ROLE, ""), str):
        refusal = bad_request(f"Expected string value for claim {ROLE}")
        return failed("allowed-roles", f"the {ROLE} claim is not a string", refusal)
    if not emulates(identity, emulation_role) and (repeated := repeated_roles(identity)):
        refusal = internal("Duplicate allowed role found in the JWT claims")
        return failed("allowed-roles", f"{show_all(repeated)} listed twice", refusal)
    return passed("allowed-roles", show_all(identity.allowed_roles))


def open_session(
    identity: Identity, headers: Headers, emulation_role: str | None, default_reason: str
) -> tuple[Session, Check]:
    """The session that the request asks for, and whether it may have it."""
    requested = requested_role(headers)
    if emulation_role is not None and emulates(identity, emulation_role):
        variables = header_variables(headers)
        reason = f"emulated, as the token's {ROLE} is {show(emulation_role)}"
        session = new_session(emulation_role if requested is None else str(requested), variables, reason, True)
    elif requested is None:
        session = new_session(identity.default_role, identity.variables, default_reason)
    else:
        session = new_session(str(requested), identity.variables, f"asked for by the {ROLE} header")

    if unreadable := next((name.lower() for name, value in headers if not is_readable(value)), None):
        message = f"the value of the header '{unreadable}' isn't a valid string: '{UNREADABLE_HEADER}'"
        return session, failed("role", f"the header {unreadable} is not plain ASCII", bad_request(message))
    if requested is not None and not session.from_headers and requested not in identity.allowed_roles:
        refusal = Refusal(401, f"cannot be authorized as role: {requested}")
        return session, failed("role", f"{show(requested)} is not allowed", refusal)
    return session, passed("role", f"{show(session.role)}, {session.reason}")
