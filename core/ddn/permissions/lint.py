"""Faults of the permissions that need no token, and what raising the compatibility date would break."""

from collections.abc import Iterator
from datetime import date

from ...base.text import show_all
from ...model import Access, Caller, Finding, new_session
from ..config.dates import DUPLICATE_ROLES_DATE, JSON_VARIABLES_DATE, LITERAL_PREDICATE_DATE, in_effect
from ..config.rules import ENGINE
from .access import Evaluation
from .model import Metadata, base_type
from .predicates import Writer, scope_of_model


def lint_permissions(metadata: Metadata, compat_date: date | None) -> Iterator[Finding]:
    yield from metadata.problems
    yield from _unresolved_names(metadata)
    yield from _dated_faults(metadata, compat_date)


def _unresolved_names(metadata: Metadata) -> Iterator[Finding]:
    anyone = Caller(new_session("", {}), ENGINE.name, None)
    for (kind, name), permissions in metadata.permissions.items():
        for rule in permissions.every_rule():
            writer, place = Writer(metadata, anyone, name[0]), (permissions.path, rule.line)
            if rule.effect == "filter" and rule.predicate:
                writer.predicate(rule.predicate, scope_of_model(metadata, name))
            elif rule.value or rule.predicate:
                writer.preset(rule, "")
            for unknown in dict.fromkeys(writer.unknown_names):
                summary = f"{kind} {name[1]}: {unknown}, which fails the build."
                yield Finding("metadata-invalid", "error", summary, "Correct the name.", *place)
            for value in dict.fromkeys(writer.unset):
                code = "env-unmapped" if value.unmapped else "env-unset"
                yield Finding(code, "warning", f"{value.origin}.", value.advice, *place)


def _dated_faults(metadata: Metadata, compat_date: date | None) -> Iterator[Finding]:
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

    def evaluate(role: str, variables: dict[str, str]) -> Iterator[Access]:
        caller = Caller(new_session(role, variables), ENGINE.name, JSON_VARIABLES_DATE)
        return (Evaluation(metadata, caller, *subject).result() for subject in metadata.subjects())

    for role in sorted(metadata.roles):
        needed = {fault.variable: "1" for entry in evaluate(role, {}) for fault in entry.faults if fault.variable}
        for entry in evaluate(role, needed) if needed else ():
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
