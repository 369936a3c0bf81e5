"""Loading a project's metadata. A broken object is reported and the rest still loads."""

import re
import sys
from collections.abc import Callable

from ...base import limits
from ...base.errors import InspectorError
from ...base.files import decode_text, display_path, read_bytes
from ...base.text import closest, show
from ...base.yamltree import Node, parse_documents, split_documents
from ...model import Finding, Severity
from ..project.files import Files
from .grammar import PermissionsReader
from .model import Command, FilterType, GraphqlNames, Metadata, Model, Name, ObjectType

TARGET_KEYS = {"TypePermissions": "typeName", "ModelPermissions": "modelName", "CommandPermissions": "commandName"}
# These have no say in access, and a connector's schema is most of a project's bytes, so they are not parsed.
_IRRELEVANT_KINDS = {
    "AggregateExpression", "AuthConfig", "CompatibilityConfig", "DataConnectorLink", "LifecyclePluginHook",
    "DataConnectorScalarRepresentation", "OrderByExpression", "PromptQlConfig", "ScalarType", "View", "ViewPermissions",
}  # fmt: skip
_KIND = re.compile(r"""^kind: *["']?(\w+)""", re.MULTILINE)


def load_metadata(files: Files, progress: Callable[[int, int], None] | None = None) -> Metadata:
    """`progress` is told the files done and the total, and may raise to stop the load."""
    metadata = Metadata()
    if files.project:
        metadata.environments = {sub.name: files.environment_of(sub) for sub in files.project.subgraphs}
        listed = [(sub.name, file) for sub in files.project.subgraphs for file in sub.files()]
    else:
        metadata.environments = {"app": files.environment}
        listed = [("app", str(files.file.path))] if files.file else []
    for done, (subgraph, file) in enumerate(listed):
        if progress:
            progress(done, len(listed))
        loader = FileLoader(metadata, subgraph, display_path(file))
        try:
            loader.load(decode_text(read_bytes(file, limits.METADATA_FILE_SIZE)))
        except InspectorError as error:
            loader.report(error, None)
    check_references(metadata)
    return metadata


def _problem(summary: str, path: str | None, line: int | None, severity: Severity = "error") -> Finding:
    return Finding("metadata-invalid", severity, summary, "Correct it; access is shown without it.", path, line)


class FileLoader(PermissionsReader):
    def __init__(self, metadata: Metadata, subgraph: str, path: str):
        super().__init__(path)
        self.metadata = metadata
        self.subgraph = subgraph
        self.roles = metadata.roles
        self.readers: dict[str, Callable[[Name, Node], None]] = {
            "ObjectType": self.object_type,
            "Model": self.model,
            "Command": self.command,
            "BooleanExpressionType": self.filter_type,
            "ObjectBooleanExpressionType": self.filter_type,
            "Relationship": self.relationship,
        }

    def load(self, text: str) -> None:
        for line, source in split_documents(text):
            declared = _KIND.search(source)
            if declared and declared[1] in _IRRELEVANT_KINDS:
                continue
            try:
                documents = parse_documents(source, self.path, line)
            except InspectorError as error:
                kind = declared[1] if declared else ""
                named = re.search(rf"""^ +{TARGET_KEYS.get(kind, "name")}: *["']?(\w+)""", source, re.MULTILINE)
                self.report(error, (kind, named[1]) if named else None)
                continue
            for document in documents:
                kind = document.text("kind") or ""
                name = document.text("definition", TARGET_KEYS.get(kind, "name"))
                try:
                    self.add(kind, document)
                except InspectorError as error:
                    self.report(error, (kind, name) if name else None)

    def report(self, error: InspectorError, subject: tuple[str, str] | None) -> None:
        problem = _problem(f"{' '.join(subject) if subject else 'Not readable'}: {error.cause}.", self.path, error.line)
        self.metadata.problems.append(problem)
        if subject:
            self.metadata.broken[subject[0], (self.subgraph, subject[1])] = problem

    def add(self, kind: str, document: Node) -> None:
        if kind in TARGET_KEYS:
            key = (kind, (self.subgraph, self.name(self.require(document, "definition"), TARGET_KEYS[kind])))
            if first := self.metadata.permissions.get(key):
                raise self.error(document, f"defined twice, first at {first.path}:{first.line}")
            self.metadata.permissions[key] = self.permissions(kind, document)
        elif kind in self.readers:
            definition = self.require(document, "definition")
            self.readers[kind]((self.subgraph, self.name(definition, "name")), definition)
        elif kind == "GraphqlConfig":
            self.graphql_names(self.require(document, "definition"))
        elif kind not in _IRRELEVANT_KINDS:
            near = closest(kind, [*TARGET_KEYS, *self.readers, *_IRRELEVANT_KINDS])
            summary = f"The kind {show(kind, 40)} is not known." if kind else "This object has no `kind`."
            summary += f" Did you mean {near}?" if near else ""
            self.metadata.problems.append(_problem(summary, self.path, document.line, "warning"))

    def pairs(self, parent: Node, key: str, name_key: str = "name", value_key: str = "type") -> dict[str, str]:
        # Interned, since the same few type names make up most of a large project.
        entries = self.items(parent, key)
        return {sys.intern(self.name(entry, name_key)): sys.intern(self.name(entry, value_key)) for entry in entries}

    def object_type(self, name: Name, definition: Node) -> None:
        self.require(definition, "fields")
        fields = self.pairs(definition, "fields")
        self.metadata.object_types[name] = ObjectType(fields, definition.text("graphql", "typeName"))

    def model(self, name: Name, definition: Node) -> None:
        uniques = definition.list_at("graphql", "selectUniques")
        self.metadata.models[name] = Model(
            self.name(definition, "objectType"),
            definition.text("filterExpressionType"),
            self.pairs(definition, "arguments"),
            definition.get("source") is not None,
            definition.text("graphql", "selectMany", "queryRootField"),
            tuple((self.name(unique, "queryRootField"), self.names(unique, "uniqueIdentifier")) for unique in uniques),
            definition.text("graphql", "aggregate", "queryRootField"),
            self.path or "",
            definition.key_line,
        )

    def command(self, name: Name, definition: Node) -> None:
        self.metadata.commands[name] = Command(
            self.name(definition, "outputType"),
            self.pairs(definition, "arguments"),
            definition.text("graphql", "rootFieldName"),
            definition.text("graphql", "rootFieldKind") or "Query",
            self.path or "",
            definition.key_line,
        )

    def filter_type(self, name: Name, definition: Node) -> None:
        found = FilterType(definition.text("objectType"), {})
        if operand := definition.get("operand", "object"):
            members = self.pairs(operand, "comparableFields", "fieldName", "booleanExpressionType")
            found = FilterType(self.name(operand, "type"), members)
        elif operand := definition.get("operand", "scalar"):
            found = FilterType(None, self.pairs(operand, "comparisonOperators", "name", "argumentType"))
        self.metadata.filter_types[name] = found

    def relationship(self, name: Name, definition: Node) -> None:
        source = definition.text("source") or self.name(definition, "sourceType")
        if target := definition.get("target", "model"):
            subgraph = target.text("subgraph") or target.text("namespace") or self.subgraph
            self.metadata.relationships[self.subgraph, source, name[1]] = (subgraph, self.name(target, "name"))

    def graphql_names(self, definition: Node) -> None:
        usual = GraphqlNames()
        self.metadata.graphql = GraphqlNames(
            definition.text("query", "rootOperationTypeName") or usual.query,
            definition.text("mutation", "rootOperationTypeName") or usual.mutation,
            definition.text("query", "limitInput", "fieldName"),
            definition.text("query", "argumentsInput", "fieldName") or usual.arguments,
        )


def check_references(metadata: Metadata) -> None:
    """Report names that point at nothing, which fail a build."""
    for name, model in metadata.models.items():
        target = (name[0], model.object_type)
        if target not in metadata.object_types and ("ObjectType", target) not in metadata.broken:
            problem = _problem(f"Model {name[1]}: there is no ObjectType {model.object_type}.", model.path, model.line)
            metadata.problems.append(problem)
            metadata.broken["Model", name] = problem
    targets = {
        "TypePermissions": ("ObjectType", metadata.object_types.keys()),
        "ModelPermissions": ("Model", metadata.models.keys()),
        "CommandPermissions": ("Command", metadata.commands.keys()),
    }
    for (kind, name), permissions in metadata.permissions.items():
        target_kind, defined = targets[kind]
        if name not in defined:
            if (target_kind, name) not in metadata.broken:
                summary = f"{kind} {name[1]}: there is no {target_kind} of that name in the subgraph {name[0]}."
                metadata.problems.append(_problem(summary, permissions.path, permissions.line))
        elif kind == "TypePermissions":
            fields = metadata.object_types[name].fields
            for rule in permissions.every_rule():
                if stray := [field for field in rule.names if field not in fields]:
                    summary = f"{kind} {name[1]}: the type has no field {stray[0]}, which fails the build."
                    metadata.problems.append(_problem(summary, permissions.path, rule.line))
