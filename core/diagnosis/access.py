"""Failures that come after authentication."""

from collections.abc import Iterator

from ..base.jsontext import Json
from ..base.text import closest, show, show_all
from ..model import Access, Caller, Fault, Finding, Policy


def _listing(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def advice_for(fault: Fault, caller: Caller, claims: dict[str, Json]) -> str:
    """`claims` are the token's top-level ones, among which the value may have been left."""
    name = fault.variable or ""
    if not fault.missing:
        return f"Have the issuer write {name} with the type that the message names." if name else ""
    near = closest(name, caller.session.variables)
    if near and near.lower() == name.lower():
        return f"The session has {show(near)}, which differs only in case; write both in lower case."
    if near:
        return f"The session has {show(near)}; spell it the same in the token and the permission."
    if outside := (name if name in claims else closest(name, claims)):
        return f"The token has {show(outside)} outside its Hasura claims; have the issuer put it among them as {name}."
    return f"Have the issuer add {name} to the token's Hasura claims."


def access_findings(
    policy: Policy, caller: Caller, entries: list[Access], claims: dict[str, Json]
) -> Iterator[Finding]:
    role = caller.session.role
    if entries and role not in policy.roles and policy.whole:
        reaches = any(entry.access != "none" for entry in entries)
        summary = f"No permission mentions the role {show(role)}" + ("." if reaches else ", so it can read nothing.")
        near = closest(role, policy.roles)
        fix = (
            f"Did you mean {show(near)}?"
            if near
            else f"The roles in the metadata are {show_all(sorted(policy.roles))}."
        )
        yield Finding("role-unknown", "info" if reaches else "warning", summary, fix)
    affected: dict[Fault, list[str]] = {}
    for entry in entries:
        for fault in dict.fromkeys(entry.faults):
            if fault.variable:
                affected.setdefault(fault, []).append(entry.name)
    for fault, names in affected.items():
        code = "session-variable-missing" if fault.missing else "session-variable-type"
        summary = f"A query that touches {_listing(names)} fails: {fault.message}"
        yield Finding(code, "warning", summary, advice_for(fault, caller, claims))
