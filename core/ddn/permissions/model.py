"""The parts of a project's metadata that decide access."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ...base.environment import Environment
from ...base.jsontext import Json
from ...model import Finding, Subject

# Names are per subgraph.
Name: TypeAlias = tuple[str, str]


def engine_name(name: Name) -> str:
    return f"{name[1]} (in subgraph {name[0]})"


def base_type(type_text: str) -> str:
    return type_text.strip("[]! ")


class Value(NamedTuple):
    kind: Literal["literal", "sessionVariable", "valueFromEnv"]
    content: Json


class Expression(NamedTuple):
    """A row predicate or a rule's condition. `form` is its key in the metadata."""

    form: str
    children: tuple["Expression", ...] = ()
    name: str = ""  # a field or a relationship
    operator: str = ""
    values: tuple[Value, ...] = ()


class Rule(NamedTuple):
    """A rule as rules-based permissions write it. Role entries are read into the same rules."""

    effect: str
    line: int
    condition: Expression | None = None
    names: tuple[str, ...] = ()  # fields, operations, or the one thing that is preset
    predicate: Expression | None = None
    value: Value | None = None


class Permissions(NamedTuple):
    path: str
    line: int
    by_role: Mapping[str, tuple[Rule, ...]]
    rules: tuple[Rule, ...] | None = None  # None where role-based
    repeated_roles: tuple[str, ...] = ()

    def for_role(self, role: str) -> tuple[Rule, ...]:
        return self.by_role.get(role, ()) if self.rules is None else self.rules

    def every_rule(self) -> tuple[Rule, ...]:
        return self.rules or tuple(rule for rules in self.by_role.values() for rule in rules)


class ObjectType(NamedTuple):
    fields: Mapping[str, str]  # name to type
    graphql_name: str | None


class Model(NamedTuple):
    object_type: str
    filter_type: str | None
    arguments: Mapping[str, str]
    has_source: bool
    select_many: str | None
    select_uniques: tuple[tuple[str, tuple[str, ...]], ...]  # each root field and its identifying fields
    aggregate: str | None
    path: str
    line: int


class Command(NamedTuple):
    output_type: str
    arguments: Mapping[str, str]
    root_field: str | None
    root_kind: str
    path: str
    line: int


class FilterType(NamedTuple):
    object_type: str | None
    # An object's field to its filter type, or a scalar's operator to its argument type.
    members: Mapping[str, str]


class GraphqlNames(NamedTuple):
    query: str = "Query"
    mutation: str = "Mutation"
    limit: str | None = "limit"
    arguments: str = "args"


@dataclass
class Metadata:
    object_types: dict[Name, ObjectType] = field(default_factory=dict)
    models: dict[Name, Model] = field(default_factory=dict)
    commands: dict[Name, Command] = field(default_factory=dict)
    filter_types: dict[Name, FilterType] = field(default_factory=dict)
    relationships: dict[tuple[str, str, str], Name] = field(default_factory=dict)  # (subgraph, type, name) to model
    permissions: dict[tuple[str, Name], Permissions] = field(default_factory=dict)  # by kind and target
    broken: dict[tuple[str, Name], Finding] = field(default_factory=dict)  # by kind and target
    environments: dict[str, Environment] = field(default_factory=dict)  # by subgraph
    graphql: GraphqlNames = field(default_factory=GraphqlNames)
    roles: set[str] = field(default_factory=set)  # every role that a permission mentions
    problems: list[Finding] = field(default_factory=list)

    def subjects(self) -> list[Subject]:
        """Every model, then every command, those that could not be read included."""
        models = self.models.keys() | {name for kind, name in self.broken if kind == "Model"}
        commands = self.commands.keys() | {name for kind, name in self.broken if kind == "Command"}
        return [*(("model", name) for name in sorted(models)), *(("command", name) for name in sorted(commands))]
