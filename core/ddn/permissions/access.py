"""What one caller may do with each model and command."""

from collections.abc import Iterator
from typing import Literal

from ...base.errors import place_of
from ...model import Access, Caller, Kind
from ..wording import messages
from .conditions import matching_rules
from .model import Command, Expression, Metadata, Model, Name, Permissions, Rule, base_type, engine_name
from .predicates import Writer, constant, scope_of_model
from .variables import FaultError

_RULES_BASED = (
    "Its permissions are rules-based, so it is missing from the GraphQL schema; only SQL and PromptQL reach it."
)


def visible_fields(metadata: Metadata, caller: Caller, type_name: Name) -> tuple[str, ...]:
    """The allowed fields minus the denied ones, in the type's order. Raises FaultError."""
    permissions = metadata.permissions.get(("TypePermissions", type_name))
    allowed = _granted(matching_rules(permissions, caller, metadata.environments[type_name[0]]), "Fields")
    return tuple([field for field in metadata.object_types[type_name].fields if field in allowed])


def _granted(rules: list[Rule], subject: str) -> set[str]:
    allowed: set[str] = set()
    denied: set[str] = set()
    for rule in rules:
        if rule.effect.endswith(subject):
            (allowed if rule.effect.startswith("allow") else denied).update(rule.names)
    return allowed - denied


class Evaluation:
    def __init__(self, metadata: Metadata, caller: Caller, kind: Kind, name: Name):
        self.metadata = metadata
        self.caller = caller
        self.name = name
        self.kind = kind
        self.target: Model | Command | None = (metadata.models if kind == "model" else metadata.commands).get(name)
        self.permissions = metadata.permissions.get((f"{kind.title()}Permissions", name))
        returned = ""
        if self.target:
            returned = self.target.object_type if isinstance(self.target, Model) else base_type(self.target.output_type)
        self.type_name = (name[0], returned)
        self.object_type = metadata.object_types.get(self.type_name)
        self.type_permissions = metadata.permissions.get(("TypePermissions", self.type_name))
        self.writer = Writer(metadata, caller, name[0])

    def result(self) -> Access:
        blank = Access(self.kind, *self.name)
        title = self.kind.title()
        needed = [(title, self.name), (f"{title}Permissions", self.name)]
        needed += [("ObjectType", self.type_name), ("TypePermissions", self.type_name)]
        for key in needed if self.metadata.broken else ():
            if problem := self.metadata.broken.get(key):
                source = place_of(problem.path, problem.line)
                return blank._replace(access="error", message=f"Cannot tell: {problem.summary}", source=source)
        assert self.target is not None
        rules_based = any(p is not None and p.rules is not None for p in (self.permissions, self.type_permissions))
        defined = self.permissions or self.target
        blank = blank._replace(
            hidden_fields=tuple(self.object_type.fields) if self.object_type else (),
            in_graphql=bool(self.root_fields()) and not rules_based,
            source=f"{defined.path}:{defined.line}",
            notes=(_RULES_BASED,) if rules_based else (),
        )
        try:
            return self.decided(blank)
        except FaultError as error:
            return blank._replace(access="error", message=error.fault.message, faults=(error.fault,))

    def decided(self, blank: Access) -> Access:
        rules = matching_rules(self.permissions, self.caller, self.metadata.environments[self.name[0]])
        first = {rule.effect: rule for rule in reversed(rules)}
        deciding = first.get("deny") or first.get("allow")
        if deciding and self.permissions:
            blank = blank._replace(source=f"{self.permissions.path}:{deciding.line}")
        if deciding is None or deciding.effect == "deny":
            return blank._replace(message=self.no_root_field(), reason=self.why_not(denied=deciding is not None))
        if isinstance(self.target, Model) and not self.target.has_source:
            return blank._replace(message=self.no_root_field(), reason="The model has no `source`.")
        fields = visible_fields(self.metadata, self.caller, self.type_name) if self.object_type else ()
        if self.object_type and not fields:
            reason = f"No TypePermissions give it a field of {self.type_name[1]}."
            return blank._replace(message=self.no_field(blank), reason=reason)

        predicates = tuple(rule.predicate for rule in rules if rule.effect == "filter" and rule.predicate)
        whole = Expression("and", predicates)
        text = self.writer.predicate(whole, scope_of_model(self.metadata, self.name)) if predicates else None
        variables = dict(self.writer.variables)
        presets = (*self.argument_presets(rules), *self.field_presets())
        faults, shown = tuple(self.writer.faults), set(fields)
        unbuildable = (f"{unknown}, so this does not build." for unknown in self.writer.unknown_names)
        granted: Literal["all", "filtered", "allowed"] = "allowed"
        if self.kind == "model":
            granted = "all" if constant(whole) else "filtered"
        return blank._replace(
            access="error" if faults else granted,
            message=faults[0].message if faults else None,
            fields=fields,
            hidden_fields=tuple([field for field in blank.hidden_fields if field not in shown]),
            filter=text,
            variables=variables,
            presets=presets,
            subscriptions="allowSubscriptions" in first,
            operations=tuple(sorted(_granted(rules, "Operations"))),
            root_fields=self.root_fields(shown) if blank.in_graphql else (),
            faults=faults,
            notes=tuple(dict.fromkeys((*blank.notes, *self.writer.notes, *unbuildable))),
        )

    def root_fields(self, visible: set[str] | None = None) -> tuple[str, ...]:
        target = self.target
        if not isinstance(target, Model):
            return (target.root_field,) if target and target.root_field else ()
        uniques = [root for root, keys in target.select_uniques if visible is None or visible.issuperset(keys)]
        return tuple(filter(None, (target.select_many, *uniques, target.aggregate)))

    def why_not(self, denied: bool) -> str:
        if self.permissions is None:
            return f"It has no {self.kind.title()}Permissions."
        if self.permissions.rules is not None:
            return "A deny rule matches." if denied else "No allow rule matches."
        if self.caller.session.role in self.permissions.by_role:
            return "The role's entry has no `select`." if self.kind == "model" else "allowExecution is false."
        return f"Its {self.kind.title()}Permissions have no entry for this role."

    def no_root_field(self) -> str:
        if not (roots := self.root_fields()):
            return messages.NO_PERMISSION(f"{self.kind} {engine_name(self.name)}").message
        mutation = isinstance(self.target, Command) and self.target.root_kind == "Mutation"
        root_type = self.metadata.graphql.mutation if mutation else self.metadata.graphql.query
        return messages.NO_FIELD(root_type, roots[0]).message

    def no_field(self, blank: Access) -> str:
        if not blank.in_graphql or not blank.hidden_fields:
            return messages.NO_PERMISSION(f"type {engine_name(self.type_name)}").message
        type_name = (self.object_type and self.object_type.graphql_name) or self.type_name[1]
        return messages.NO_FIELD(type_name, blank.hidden_fields[0]).message

    def argument_presets(self, rules: list[Rule]) -> Iterator[str]:
        """The last value for an argument wins; its predicates are ANDed."""
        assert self.target is not None
        presets: dict[str, Rule] = {}
        for rule in rules:
            if rule.effect == "presetArgument":
                earlier = presets.get(rule.names[0])
                if earlier and earlier.predicate and rule.predicate:
                    rule = rule._replace(predicate=Expression("and", (earlier.predicate, rule.predicate)))
                presets[rule.names[0]] = rule
        for argument, rule in presets.items():
            yield f"{argument} ← {self.writer.preset(rule, self.target.arguments.get(argument, '?'))}"

    def field_presets(self) -> Iterator[str]:
        """Presets on the object types that the arguments are made of."""
        assert self.target is not None
        subgraph = self.name[0]
        pending = [(name, base_type(type_text)) for name, type_text in self.target.arguments.items()]
        seen = set()
        for path, type_name in pending:
            object_type = self.metadata.object_types.get((subgraph, type_name))
            if object_type is None or type_name in seen:
                continue
            seen.add(type_name)
            pending += [(f"{path}.{name}", base_type(type_text)) for name, type_text in object_type.fields.items()]
            permissions: Permissions | None = self.metadata.permissions.get(("TypePermissions", (subgraph, type_name)))
            rules = matching_rules(permissions, self.caller, self.metadata.environments[subgraph])
            for field, rule in {rule.names[0]: rule for rule in rules if rule.effect == "fieldPreset"}.items():
                yield f"{path}.{field} ← {self.writer.preset(rule, object_type.fields.get(field, '?'))}"
