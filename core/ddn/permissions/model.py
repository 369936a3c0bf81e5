"""The parts of a project's metadata that decide access."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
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


class Flaw(NamedTuple):
    """Something in a permission that fails the build."""

    what: str
    fix: str
    path: str
    line: int
    role: str | None  # None where it is in a rule, which is for everyone
    since: date | None = None  # the compatibility date from which it fails; None for any


class ObjectType(NamedTuple):
    fields: Mapping[str, str]  # name to type
    graphql_name: str | None
    input_name: str | None
    field_arguments: Mapping[str, Mapping[str, str]]
    has_global_id: bool


class Root(NamedTuple):
    operation: str
    name: str
    form: Literal["many", "unique", "aggregate", "command"]
    keys: tuple[str, ...] = ()  # the fields that identify a unique row


class Source(NamedTuple):
    connector: str
    name: str  # of its collection, function or procedure


class Model(NamedTuple):
    object_type: str
    arguments: Mapping[str, str]
    source: Source | None
    roots: tuple[Root, ...]
    path: str
    line: int
    filter_type: str | None
    ordering: str | None
    aggregation: str | None
    arguments_input: str | None  # GraphQL type names
    filter_input: str | None


class Command(NamedTuple):
    output_type: str
    arguments: Mapping[str, str]
    source: Source | None
    roots: tuple[Root, ...]
    path: str
    line: int


class Relationship(NamedTuple):
    target: Subject
    is_array: bool
    source_fields: tuple[str, ...]
    target_fields: tuple[str, ...]
    target_arguments: tuple[str, ...]
    aggregate_field: str | None
    aggregation: str | None
    place: str


class Operand(NamedTuple):
    """What a filter, an ordering or an aggregate may name."""

    graphql_name: str | None
    object_type: str | None
    # An object's field to the expression for it, or a scalar's operator or function to its type.
    members: Mapping[str, str]
    relationships: Mapping[str, str] | None = None  # to the expression, if not the target's own; None for all
    enabled: tuple[str, ...] = ()
    legacy: bool = False  # only the connector's schema has its operators


class HeaderPreset(NamedTuple):
    """A header that a DataConnectorLink fills from the session."""

    name: str
    value: Value
    takers: frozenset[str]  # the collections, functions and procedures that have its argument


class GraphqlNames(NamedTuple):
    query: str = "Query"
    mutation: str = "Mutation"
    subscription: str | None = "Subscription"
    limit: str | None = "limit"
    offset: str | None = "offset"
    where: str | None = "where"
    order_by: str | None = "order_by"
    arguments: str = "args"
    filter_input: str = "filter_input"
    counts: tuple[str, ...] = ("_count", "_count_distinct")
    logic: tuple[str, ...] = ("_and", "_or", "_not", "_is_null")
    directions: tuple[str, ...] = ("Asc", "Desc")
    direction_type: str = ""


@dataclass
class Metadata:
    object_types: dict[Name, ObjectType] = field(default_factory=dict)
    models: dict[Name, Model] = field(default_factory=dict)
    commands: dict[Name, Command] = field(default_factory=dict)
    filter_types: dict[Name, Operand] = field(default_factory=dict)
    orderings: dict[Name, Operand] = field(default_factory=dict)
    aggregations: dict[Name, Operand] = field(default_factory=dict)
    scalars: dict[Name, str | None] = field(default_factory=dict)  # to their GraphQL names
    relationships: dict[Name, dict[str, Relationship]] = field(default_factory=dict)  # by source type
    ways_in: dict[Subject, tuple[Name, str]] = field(
        default_factory=dict
    )  # a type and its relationship that lead there
    header_presets: dict[Name, list[HeaderPreset]] = field(default_factory=dict)  # by connector
    flaws: dict[tuple[str, Name], list[Flaw]] = field(default_factory=dict)  # by kind and target
    permissions: dict[tuple[str, Name], Permissions] = field(default_factory=dict)  # by kind and target
    broken: dict[tuple[str, Name], Finding] = field(default_factory=dict)  # by kind and target
    environments: dict[str, Environment] = field(default_factory=dict)  # by subgraph
    graphql: GraphqlNames = field(default_factory=GraphqlNames)
    roles: set[str] = field(default_factory=set)  # every role that a permission mentions
    problems: list[Finding] = field(default_factory=list)

    def relationship(self, subgraph: str, object_type: str | None, name: str) -> Relationship | None:
        return self.relationships.get((subgraph, object_type or ""), {}).get(name)

    def target(self, subject: Subject) -> Model | Command | None:
        return (self.models if subject[0] == "model" else self.commands).get(subject[1])

    def subjects(self) -> list[Subject]:
        """Every model, then every command, those that could not be read included."""
        models = self.models.keys() | {name for kind, name in self.broken if kind == "Model"}
        commands = self.commands.keys() | {name for kind, name in self.broken if kind == "Command"}
        return [*(("model", name) for name in sorted(models)), *(("command", name) for name in sorted(commands))]
