"""Reading one table. Its expressions are read last, since they may lead to any other."""

import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

from ...base.errors import InspectorError
from ...base.jsontext import Json
from ...base.yamltree import Node
from .expressions import ExpressionReader, table_name
from .includes import Part
from .model import ADMIN, WRITES, Key, Metadata, Permission, Relationship, Table
from .names import ROOT_FORMS, Base, Naming

_REQUIRED = {
    "select": ("columns", "filter"),
    "insert": ("check",),
    "update": ("columns", "filter"),
    "delete": ("filter",),
}
Written = Mapping[Literal["filter", "check"], Json]


class Source(NamedTuple):
    name: str
    kind: str
    naming: Naming

    @property
    def default_schema(self) -> str:
        return "dbo" if self.kind == "mssql" else "public"

    def key(self, node: Node | None) -> Key:
        return self.name, ".".join(table_name(node and node.data(), self.default_schema))

    def base(self, node: Node | None, custom: str | None) -> Base:
        schema, name = table_name(node and node.data(), self.default_schema)
        return Base(custom, True) if custom else Base(name if schema == self.default_schema else f"{schema}_{name}")


class Unread(NamedTuple):
    """Expressions as they are written. A table's roles and operations often share them, and so they are read once."""

    table: Table
    users: list[tuple[str, str]]  # each operation and role
    expressions: Written


def texts(node: Node | None) -> tuple[str, ...]:
    """Of a list, or of one value."""
    nodes = (node.items if isinstance(node.value, list) else [node]) if node else []
    return tuple([sys.intern(item.value) for item in nodes if isinstance(item.value, str)])


def _is_true(node: Node) -> bool:
    return node.data() is True


# Each optional key of a permission, with its field and its reader.
_OPTIONS: dict[str, tuple[str, Callable[[Node], Json]]] = {
    "set": ("presets", lambda node: {column: value.data() for column, value in node.entries.items()}),
    "computed_fields": ("computed", texts),
    "limit": ("limit", Node.data),
    "allow_aggregations": ("aggregates", _is_true),
    "query_root_fields": ("query_roots", texts),
    "subscription_root_fields": ("subscription_roots", texts),
    "backend_only": ("backend_only", _is_true),
    "validate_input": ("has_webhook", lambda _: True),
}


class TableReader:
    def __init__(self, metadata: Metadata):
        self.metadata = metadata
        self.unread: dict[tuple[Key, str], Unread] = {}

    def table(self, part: Part, source: Source) -> None:
        """Raises InspectorError if it cannot even be named."""
        named, configured = part.get("table"), part.get("configuration")
        name, configuration = named and named.whole(), configured.whole() if configured else Node({}, "", 0, 0, 0)
        try:
            key, base = source.key(name), source.base(name, configuration.text("custom_name"))
        except InspectorError as error:
            raise part.error(error.cause) from None
        if first := self.metadata.tables.get(key):
            raise part.error(f"{key[1]} is tracked twice, first at {first.place}")
        postgres = source.kind in ("postgres", "pg", "citus", "cockroach")
        table = self.metadata.tables[key] = Table(key, part.place, source.naming, base, postgres)
        custom = {
            form: configuration.text("custom_root_fields", form, "name")
            or configuration.text("custom_root_fields", form)
            for form in configuration.map_at("custom_root_fields")
        }
        table.roots = {form: source.naming.root(base, form, custom.get(form)) for form in ROOT_FORMS}
        names = {column: node.text() for column, node in configuration.map_at("custom_column_names").items()}
        for column, node in configuration.map_at("column_config").items():
            names[column] = node.text("custom_name") or names.get(column)
        table.custom_columns = {column: name for column, name in names.items() if name}
        for read in (self._links, self._permissions):
            try:
                read(part, table, source)
            except InspectorError as error:
                table.problem = self.metadata.unreadable(f"Table {key[1]}", error)
        table.columns |= dict.fromkeys(names)

    def _links(self, part: Part, table: Table, source: Source) -> None:
        def entries(key: str) -> Iterator[tuple[str, Node]]:
            listed = part.get(key)
            return ((node.text("name") or "", node) for node in (listed.whole().items if listed else ()))

        table.computed = tuple([name for name, _ in entries("computed_fields")])
        table.remote = tuple([name for name, _ in entries("remote_relationships")])
        for kind in ("object", "array"):
            for name, node in entries(f"{kind}_relationships"):
                on = node.get("using", "foreign_key_constraint_on")
                other = node.get("using", "manual_configuration", "remote_table") or (on and on.get("table"))
                columns = texts(on and (on.get("column") or on.get("columns") or on))
                try:
                    table.relationships[name] = Relationship(
                        source.key(other) if other else None, kind == "array", columns
                    )
                except InspectorError as error:
                    raise part.error(f"the relationship {name}: {error.cause}", node) from None

    def _permissions(self, part: Part, table: Table, _source: Source) -> None:
        for operation in ("select", *WRITES):
            listed = part.get(f"{operation}_permissions")
            if listed and not isinstance(listed.node.value, list):
                raise listed.error(f"`{operation}_permissions` must be a list")
            for node in listed.node.items if listed else ():
                assert listed is not None
                self._entry(listed.follow(node), table, operation)

    def _entry(self, entry: Part, table: Table, operation: str) -> None:
        named, granted = entry.get("role"), table.permissions.setdefault(operation, {})
        if named is None or not isinstance(role := named.node.value, str):
            raise entry.error("a permission needs a `role`")
        self.metadata.roles.add(role := sys.intern(role))
        try:
            if role == ADMIN:
                raise entry.error("cannot define permission for admin role")
            if role in granted:
                raise entry.error(f"it is given twice, first at {granted[role].source}")
            permission = self._permission(entry, table, operation, role)
            table.columns |= dict.fromkeys((*(permission.columns or ()), *permission.presets))
        except InspectorError as error:
            permission = self._refused(Permission(role, entry.file.shown, entry.node.line), table, operation, error)
        if role != ADMIN:
            granted[role] = permission

    def _refused(self, permission: Permission, table: Table, operation: str, error: InspectorError) -> Permission:
        error.path, error.line = error.path or permission.path, error.line or permission.line
        what = f"The {operation} permission of {permission.role} on {table.key[1]}"
        return permission._replace(problem=self.metadata.unreadable(what, error))

    def _permission(self, entry: Part, table: Table, operation: str, role: str) -> Permission:
        held = entry.get("permission")
        given = {key: node for key, node in held.whole().entries.items() if not node.is_null} if held else {}
        for key in _REQUIRED[operation]:
            if key not in given:
                raise entry.error(f"`permission` needs `{key}`")
        columns = given["columns"] if "columns" in given and given["columns"].value != "*" else None
        if columns and not isinstance(columns.value, list):
            raise entry.error("`columns` must be a list, or '*'")
        permission = Permission(role, entry.file.shown, entry.node.line, texts(columns) if columns else None)
        if options := {field: read(given[key]) for key, (field, read) in _OPTIONS.items() if key in given}:
            permission = permission._replace(**options)
            if permission.limit is not None and (type(permission.limit) is not int or permission.limit < 0):
                raise entry.error("`limit` must be a whole number")
            roots = (*(permission.query_roots or ()), *(permission.subscription_roots or ()))
            if "select_aggregate" in roots and not permission.aggregates:
                raise entry.error("select_aggregate is among its root fields, and needs `allow_aggregations`")
        if written := {
            key: given[key].data() for key in ("filter", "check") if key in given and given[key].value != {}
        }:
            unread = self.unread.setdefault((table.key, repr(written)), Unread(table, [], written))
            unread.users.append((operation, role))
        return permission

    def finish(self) -> None:
        tables = self.metadata.tables
        # A foreign key that one side names in full tells where the other side's relationship leads.
        referenced = {
            (relationship.target, relationship.key_columns): table.key
            for table in tables.values()
            for relationship in table.relationships.values()
            if relationship.target and relationship.key_columns
        }
        for table in tables.values():
            for name, relationship in table.relationships.items():
                if relationship.target is None:
                    target = referenced.get((table.key, relationship.key_columns))
                    table.relationships[name] = relationship._replace(target=target)
        for unread in self.unread.values():
            self._read(*unread)

    def _read(self, table: Table, users: list[tuple[str, str]], expressions: Written) -> None:
        reader, granted = ExpressionReader(self.metadata.tables, table), table.permissions
        try:
            read: dict[str, Json] = {key: reader.read(data, table) for key, data in expressions.items()}
        except InspectorError as error:
            for operation, role in users:
                own = InspectorError(error.cause)
                granted[operation][role] = self._refused(granted[operation][role], table, operation, own)
            return
        for operation, role in users:
            granted[operation][role] = granted[operation][role]._replace(**read)
