"""Reading the objects that permissions are about."""

import sys
from collections.abc import Callable, Iterator
from typing import Literal

from ...base.yamltree import Node
from ...model import Subject
from .grammar import PermissionsReader
from .model import (
    Command,
    GraphqlNames,
    HeaderPreset,
    Metadata,
    Model,
    Name,
    ObjectType,
    Operand,
    Relationship,
    Root,
    Source,
)

_SWITCHES = ("logicalOperators", "isNull", "count", "countDistinct")


def _enabled(definition: Node) -> tuple[str, ...]:
    return tuple([name for name in _SWITCHES if (node := definition.get(name, "enable")) and node.data() is True])


def _source(definition: Node) -> Source | None:
    if (node := definition.get("source")) is None:
        return None
    name = node.text("collection") or node.text("dataConnectorCommand", "function")
    return Source(node.text("dataConnectorName") or "", name or node.text("dataConnectorCommand", "procedure") or "")


def _optional_pairs(parent: Node, key: str, name_key: str, value_key: str) -> dict[str, str]:
    return {entry.text(name_key) or "": entry.text(value_key) or "" for entry in parent.list_at(key)}


class ObjectReader(PermissionsReader):
    def __init__(self, metadata: Metadata, subgraph: str, path: str):
        super().__init__(path)
        self.metadata = metadata
        self.subgraph = subgraph
        self.roles = metadata.roles
        self.readers: dict[str, Callable[[Name, Node], None]] = {
            "ScalarType": self.scalar,
            "ObjectType": self.object_type,
            "Model": self.model,
            "Command": self.command,
            "Relationship": self.relationship,
            "BooleanExpressionType": self.filter_type,
            "ObjectBooleanExpressionType": self.legacy_filter_type,
            "OrderByExpression": self.ordering,
            "AggregateExpression": self.aggregation,
            "DataConnectorLink": self.link,
        }

    def pairs(self, parent: Node, key: str, name_key: str = "name", value_key: str = "type") -> dict[str, str]:
        # Interned, since the same few type names make up most of a large project.
        entries = self.items(parent, key)
        return {sys.intern(self.name(entry, name_key)): sys.intern(self.name(entry, value_key)) for entry in entries}

    def scalar(self, name: Name, definition: Node) -> None:
        self.metadata.scalars[name] = definition.text("graphql", "typeName")

    def object_type(self, name: Name, definition: Node) -> None:
        fields = self.require(definition, "fields").items
        self.metadata.object_types[name] = ObjectType(
            self.pairs(definition, "fields"),
            definition.text("graphql", "typeName"),
            definition.text("graphql", "inputTypeName"),
            {
                self.name(field, "name"): _optional_pairs(field, "arguments", "name", "argumentType")
                for field in fields
                if "arguments" in field.entries
            },
            bool(definition.list_at("globalIdFields")),
        )

    def roots(self, nodes: list[Node | None], form: Literal["many", "unique", "aggregate"]) -> Iterator[Root]:
        for node in filter(None, nodes):
            keys = self.names(node, "uniqueIdentifier") if form == "unique" else ()
            yield Root("query", self.name(node, "queryRootField"), form, keys)
            if subscription := node.text("subscription", "rootField"):
                yield Root("subscription", subscription, form, keys)

    def model(self, name: Name, definition: Node) -> None:
        graphql, object_type = definition.get("graphql") or definition, self.name(definition, "objectType")
        ordering = definition.text("orderByExpression")
        if type_name := graphql.text("orderByExpressionType"):  # the first version lists its orderable fields itself
            ordering = f"of {name[1]}"
            fields = _optional_pairs(definition, "orderableFields", "fieldName", "orderByExpression")
            self.metadata.orderings[name[0], ordering] = Operand(type_name, object_type, fields)
        roots = (
            *self.roots([graphql.get("selectMany")], "many"),
            *self.roots([*graphql.list_at("selectUniques")], "unique"),
            *self.roots([graphql.get("aggregate")], "aggregate"),
        )
        self.metadata.models[name] = Model(
            object_type,
            self.pairs(definition, "arguments"),
            _source(definition),
            roots,
            self.path or "",
            definition.key_line,
            definition.text("filterExpressionType"),
            ordering,
            definition.text("aggregateExpression"),
            graphql.text("argumentsInputType"),
            graphql.text("filterInputTypeName"),
        )

    def command(self, name: Name, definition: Node) -> None:
        root = definition.text("graphql", "rootFieldName")
        operation = "mutation" if definition.text("graphql", "rootFieldKind") == "Mutation" else "query"
        self.metadata.commands[name] = Command(
            self.name(definition, "outputType"),
            self.pairs(definition, "arguments"),
            _source(definition),
            (Root(operation, root, "command"),) if root else (),
            self.path or "",
            definition.key_line,
        )

    def relationship(self, name: Name, definition: Node) -> None:
        source = self.subgraph, definition.text("source") or self.name(definition, "sourceType")
        model = definition.get("target", "model")
        target = model or self.require(self.require(definition, "target"), "command")
        subgraph = target.text("subgraph") or target.text("namespace") or self.subgraph
        subject: Subject = "model" if model else "command", (subgraph, self.name(target, "name"))

        def mapped(*path: str | int) -> tuple[str, ...]:
            nodes = (mapping.get(*path) for mapping in definition.list_at("mapping"))
            return tuple([self.string(node) for node in nodes if node])

        self.metadata.relationships.setdefault(source, {})[name[1]] = Relationship(
            subject,
            target.text("relationshipType") == "Array",
            mapped("source", "fieldPath", 0, "fieldName"),
            mapped("target", "modelField", 0, "fieldName"),
            mapped("target", "argument", "argumentName"),
            definition.text("graphql", "aggregateFieldName"),
            target.text("aggregate", "aggregateExpression"),
            f"{self.path}:{definition.key_line}",
        )
        self.metadata.ways_in.setdefault(subject, (source, name[1]))

    def filter_type(self, name: Name, definition: Node) -> None:
        found = Operand(definition.text("graphql", "typeName"), None, {}, {}, _enabled(definition))
        if operand := definition.get("operand", "object"):
            found = found._replace(
                object_type=self.name(operand, "type"),
                members=self.pairs(operand, "comparableFields", "fieldName", "booleanExpressionType"),
                relationships=_optional_pairs(
                    operand, "comparableRelationships", "relationshipName", "booleanExpressionType"
                ),
            )
        elif operand := definition.get("operand", "scalar"):
            found = found._replace(members=self.pairs(operand, "comparisonOperators", "name", "argumentType"))
        self.metadata.filter_types[name] = found

    def legacy_filter_type(self, name: Name, definition: Node) -> None:
        fields = _optional_pairs(definition, "comparableFields", "fieldName", "booleanExpressionType")
        self.metadata.filter_types[name] = Operand(
            definition.text("graphql", "typeName"), definition.text("objectType"), fields, None, _SWITCHES[:1], True
        )

    def ordering(self, name: Name, definition: Node) -> None:
        if operand := definition.get("operand", "object"):
            self.metadata.orderings[name] = Operand(
                definition.text("graphql", "expressionTypeName"),
                self.name(operand, "orderedType"),
                _optional_pairs(operand, "orderableFields", "fieldName", "orderByExpression"),
                _optional_pairs(operand, "orderableRelationships", "relationshipName", "orderByExpression"),
            )

    def aggregation(self, name: Name, definition: Node) -> None:
        found = Operand(definition.text("graphql", "selectTypeName"), None, {}, {}, _enabled(definition))
        if operand := definition.get("operand", "object"):
            fields = self.pairs(operand, "aggregatableFields", "fieldName", "aggregateExpression")
            found = found._replace(object_type=self.name(operand, "aggregatedType"), members=fields)
        elif operand := definition.get("operand", "scalar"):
            found = found._replace(members=self.pairs(operand, "aggregationFunctions", "name", "returnType"))
        self.metadata.aggregations[name] = found

    def link(self, name: Name, definition: Node) -> None:
        groups = ("collections", "functions", "procedures")
        callables = [node for group in groups for node in definition.list_at("schema", "schema", group)]
        for preset in self.items(definition, "argumentPresets"):
            argument = self.name(preset, "argument")
            takers = frozenset(node.text("name") or "" for node in callables if argument in node.map_at("arguments"))
            for header, value in preset.map_at("value", "httpHeaders", "additional").items():
                if value.get("sessionVariable"):
                    found = HeaderPreset(header, self.value(value), takers)
                    self.metadata.header_presets.setdefault(name, []).append(found)

    def graphql_names(self, definition: Node) -> None:
        usual, query = GraphqlNames(), definition.get("query") or definition

        def named(usual_names: tuple[str, ...], keys: str, *path: str) -> tuple[str, ...]:
            return tuple(query.text(*path, key) or name for key, name in zip(keys.split(), usual_names, strict=True))

        direction_type = query.get("orderByInput", "enumTypeNames", 0)
        self.metadata.graphql = GraphqlNames(
            query.text("rootOperationTypeName") or usual.query,
            definition.text("mutation", "rootOperationTypeName") or usual.mutation,
            definition.text("subscription", "rootOperationTypeName"),
            query.text("limitInput", "fieldName"),
            query.text("offsetInput", "fieldName"),
            query.text("filterInput", "fieldName"),
            query.text("orderByInput", "fieldName"),
            query.text("argumentsInput", "fieldName") or usual.arguments,
            query.text("aggregate", "filterInputFieldName") or usual.filter_input,
            named(usual.counts, "countFieldName countDistinctFieldName", "aggregate"),
            named(usual.logic, "and or not isNull", "filterInput", "operatorNames"),
            named(usual.directions, "asc desc", "orderByInput", "enumDirectionValues"),
            (direction_type and direction_type.text("typeName")) or "",
        )
