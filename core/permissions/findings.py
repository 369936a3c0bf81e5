"""Failures that come after authentication, and what raising the compatibility date would break."""

from collections.abc import Iterator
from datetime import date

from ..config.model import DUPLICATE_ROLES_DATE, JSON_VARIABLES_DATE, LITERAL_PREDICATE_DATE, in_effect
from ..findings.model import Finding
from ..jsontext import Json
from ..text import closest, show, show_all
from ..verification.rules import ENGINE
from ..verification.session import new_session
from .access import Access, evaluate
from .model import Metadata, base_type
from .variables import Caller, Fault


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
    metadata: Metadata, caller: Caller, entries: list[Access], claims: dict[str, Json]
) -> Iterator[Finding]:
    role = caller.session.role
    if entries and role not in metadata.roles and not metadata.broken:
        reaches = any(entry.access != "none" for entry in entries)
        summary = f"No permission mentions the role {show(role)}" + ("." if reaches else ", so it can read nothing.")
        near = closest(role, metadata.roles)
        fix = (
            f"Did you mean {show(near)}?"
            if near
            else f"The roles in the metadata are {show_all(sorted(metadata.roles))}."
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


def upgrade_findings(metadata: Metadata, compat_date: date | None) -> Iterator[Finding]:
    def breaking(since: date, what: str, fix: str, path: str, line: int) -> Finding:
        if in_effect(since, compat_date):
            return Finding("metadata-invalid", "error", f"{what}, which fails the build.", fix, path, line)
        summary = f"{what}, which will fail the build once the compatibility date is {since} or later."
        return Finding("breaks-on-upgrade", "warning", summary, fix, path, line)

    for (kind, name), permissions in metadata.permissions.items():
        if kind == "ModelPermissions" and permissions.repeated_roles:
            what = f"{name[1]} lists the role {show_all(permissions.repeated_roles)} twice"
            yield breaking(DUPLICATE_ROLES_DATE, what, "Merge the entries.", permissions.path, permissions.line)
        target = metadata.models.get(name) if kind == "ModelPermissions" else metadata.commands.get(name)
        for rule in permissions.every_rule() if target else ():
            if target and rule.effect == "presetArgument" and rule.value and rule.value.kind == "literal":
                argument_type = base_type(target.arguments.get(rule.names[0], ""))
                if (name[0], argument_type) in metadata.filter_types:
                    what = f"{name[1]} presets the predicate argument {rule.names[0]} with a literal"
                    yield breaking(
                        LITERAL_PREDICATE_DATE, what, "Use `booleanExpression`.", permissions.path, rule.line
                    )
    if not in_effect(JSON_VARIABLES_DATE, compat_date):
        yield from _typed_variables(metadata)


def _typed_variables(metadata: Metadata) -> Iterator[Finding]:
    """Find the variables that may not stay strings, by trying each role with strings under the later date."""
    reported = set()
    for role in sorted(metadata.roles):
        empty = evaluate(metadata, Caller(new_session(role, {}), ENGINE, JSON_VARIABLES_DATE))
        needed = {fault.variable: "1" for entry in empty for fault in entry.faults if fault.variable}
        for entry in (
            evaluate(metadata, Caller(new_session(role, needed), ENGINE, JSON_VARIABLES_DATE)) if needed else ()
        ):
            for fault in entry.faults:
                if (
                    "unexpected type" in fault.message
                    and "array" not in fault.message
                    and fault.variable not in reported
                ):
                    reported.add(fault.variable)
                    summary = f"{entry.name} needs {fault.variable} as a number or boolean. From the compatibility date"
                    summary += f" {JSON_VARIABLES_DATE}, the string that tokens must carry today will fail."
                    path, _, line = entry.source.rpartition(":")
                    fix = "Change the issuer to write real JSON types at the same time as the date."
                    yield Finding("breaks-on-upgrade", "warning", summary, fix, path, int(line))
