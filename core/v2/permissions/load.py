"""Loading metadata in any of its layouts. What is broken is reported, and the rest still loads."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...base import limits
from ...base.errors import InspectorError
from ...base.files import decode_text, display_path, read_bytes
from ...base.yamltree import Node
from ...model import Policy
from .actions import ActionReader, roles_of
from .includes import Budget, Part, read_part
from .inheritance import check_inheritance
from .model import Command, Metadata
from .names import Naming
from .policy import V2Policy
from .tables import Source, TableReader, texts

Progress = Callable[[int, int], None]
# The file in a folder that holds each key of an export, and whether it holds that key or only its value.
_FILES = {
    "sources": ("databases/databases.yaml", False),
    "tables": ("tables.yaml", False),
    "functions": ("functions.yaml", False),
    "actions": ("actions.yaml", True),
    "custom_types": ("actions.yaml", True),
    "inherited_roles": ("inherited_roles.yaml", False),
    "remote_schemas": ("remote_schemas.yaml", False),
    "graphql_schema_introspection": ("graphql_schema_introspection.yaml", False),
}


def empty_policy() -> Policy:
    return V2Policy(Metadata(gap="No metadata was found."))


def load_policy(metadata_path: Path, engine_env: Mapping[str, str], progress: Progress | None = None) -> Policy:
    """From a folder or one export. `progress` is told the tables done and the total, and may raise to stop the load."""
    loader = _Loader(metadata_path, engine_env, progress)
    # Reading makes no cycles, and looking for them among its many small objects takes a fifth of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        loader.load()
    finally:
        if collecting:
            gc.enable()
    return V2Policy(loader.metadata)


class _Loader:
    def __init__(self, path: Path, environment: Mapping[str, str], progress: Progress | None):
        self.path, self.environment, self.progress = path, environment, progress
        inferring = environment.get("HASURA_GRAPHQL_INFER_FUNCTION_PERMISSIONS", "").strip().lower()
        self.metadata = Metadata(infers_functions=inferring not in ("false", "f", "no", "n"))
        self.budget, self.tables = Budget(), TableReader(self.metadata)
        self.export: Part | None = None

    @contextmanager
    def reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except InspectorError as error:
            if error.code != "too-large" or not self.budget.spent or not self.metadata.gap.endswith(f"{error.cause}."):
                self.metadata.gap = self.metadata.unreadable(what, error)

    def section(self, key: str) -> Part | None:
        if self.export:
            return self.export.get(key)
        name, keyed = _FILES[key]
        part = read_part(str(self.path / name), self.budget) if os.path.isfile(self.path / name) else None
        return part.get(key) if part and keyed else part

    def each(self, what: str, find: Callable[[], Part | None], read: Callable[[Part], None]) -> None:
        """Read every item of a list, whatever becomes of the others."""
        with self.reading(what):
            listed = find()
            if listed and not listed.node.is_null and not isinstance(listed.node.value, list):
                raise listed.error("this must be a list")
            for done, node in enumerate(listed.node.items if listed else ()):
                if self.progress and listed:
                    self.progress(done, len(listed.node.items))
                with self.reading(what):
                    assert listed is not None
                    read(listed.follow(node))

    def load(self) -> None:
        metadata = self.metadata
        if not os.path.isdir(self.path):
            with self.reading("The metadata"):
                whole = read_part(str(self.path), self.budget)
                self.export = whole.get("metadata") or whole
            if self.export is None:
                return
        self.each("A source", lambda: self.section("sources"), self.source)
        # Files that a version 3 folder has left over from version 2 are not metadata.
        if self.export or not os.path.isfile(self.path / _FILES["sources"][0]):
            self.objects(Source("default", "postgres", self.naming(None)), self.section)
        self.tables.finish()
        self.actions()
        self.inherited_roles()
        self.each("A remote schema", lambda: self.section("remote_schemas"), self.remote_schema)
        with self.reading("The introspection setting"):
            if setting := self.section("graphql_schema_introspection"):
                metadata.no_introspection = texts(setting.whole().get("disabled_for_roles"))
        if not (metadata.tables or metadata.commands or metadata.remote_schemas):
            metadata.gap = metadata.gap or f"{display_path(self.path)} holds no tables, functions or actions."

    def naming(self, customization: Node | None) -> Naming:
        node = customization or Node({}, "", 0, 0, 0)
        convention = node.text("naming_convention") or self.environment.get("HASURA_GRAPHQL_DEFAULT_NAMING_CONVENTION")
        enabled = "naming_convention" in self.environment.get("HASURA_GRAPHQL_EXPERIMENTAL_FEATURES", "").lower()
        roots, types = (
            (node.text(key, "prefix") or "", node.text(key, "suffix") or "") for key in ("root_fields", "type_names")
        )
        return Naming(
            enabled and convention == "graphql-default", node.text("root_fields", "namespace") or "", roots, types
        )

    def source(self, part: Part) -> None:
        if not (name := part.node.text("name")):
            raise part.error("it needs a `name`")
        customization = part.get("customization")
        naming = self.naming(customization and customization.whole())
        self.objects(Source(name, part.node.text("kind") or "postgres", naming), part.get)
        for key in ("native_queries", "stored_procedures"):
            for node in listed.whole().items if (listed := part.get(key)) else ():
                root = node.text("root_field_name") or node.text("configuration", "custom_name")
                self.metadata.other_roots.add(root or node.text("stored_procedure", "name") or "")
        for node in listed.whole().items if (listed := part.get("logical_models")) else ():
            self.metadata.roles.update(filter(None, (each.text("role") for each in node.list_at("select_permissions"))))

    def objects(self, source: Source, section: Callable[[str], Part | None]) -> None:
        self.each("A table", lambda: section("tables"), lambda part: self.tables.table(part, source))
        self.each("A function", lambda: section("functions"), lambda part: self.function(part, source))

    def function(self, part: Part, source: Source) -> None:
        node, naming = part.whole(), source.naming
        named = node.get("function") or node
        try:
            key, base = source.key(named), source.base(named, node.text("configuration", "custom_name"))
        except InspectorError as error:
            raise part.error(error.cause) from None
        root = naming.root(base, "select", node.text("configuration", "custom_root_fields", "function"))
        total = naming.root(
            base, "select_aggregate", node.text("configuration", "custom_root_fields", "function_aggregate")
        )
        roles = roles_of(part, node)
        self.metadata.roles.update(roles)
        operation = node.text("configuration", "exposed_as")
        self.metadata.commands[key] = Command(key, part.place, root, operation, roles, naming, None, total)

    def actions(self) -> None:
        definitions, path = "", self.path / "actions.graphql"
        with self.reading("The actions' types"):
            if os.path.isfile(path):
                definitions = decode_text(read_bytes(path, limits.CONFIG_SIZE), display_path(path))
        reader, known = ActionReader(self.metadata, definitions), len(self.metadata.problems)
        self.each("An action", lambda: self.section("actions"), reader.action)
        with self.reading("The actions' types"):
            if known == len(self.metadata.problems) and (types := self.section("custom_types")):
                reader.custom_types(types.whole())

    def inherited_roles(self) -> None:
        metadata, known = self.metadata, len(self.metadata.problems)
        places: dict[str, tuple[str, int]] = {}

        def read(part: Part) -> None:
            node = part.whole()
            if not (role := node.text("role_name")) or not (parents := texts(node.get("role_set"))):
                raise part.error("it needs `role_name` and `role_set`")
            metadata.parents[role], places[role] = tuple(dict.fromkeys(parents)), (part.file.shown, node.line)
            metadata.roles.update((role, *parents))

        self.each("An inherited role", lambda: self.section("inherited_roles"), read)
        if len(metadata.problems) > known:
            metadata.roles_gap = metadata.gap
        check_inheritance(metadata, places)

    def remote_schema(self, part: Part) -> None:
        self.metadata.remote_schemas += (part.node.text("name") or "",)
        self.metadata.roles.update(roles_of(part, part.node))
