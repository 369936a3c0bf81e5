"""A project's structure: hasura.yaml, the context, its supergraph, and the subgraphs' files."""

import os
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...base.errors import InspectorError
from ...base.files import absolute, display_path, read_file
from ...base.text import show, show_all
from ...base.yamltree import Node, parse_documents

METADATA_SUFFIXES = (".hml",)
OTHER_SUFFIXES = (".yaml", ".yml", ".json")
_MOST_FOLDERS = 20_000
_MOST_FOLDERS_SEARCHED = 1500
_DEEPEST_PROJECT = 3
_NEVER_METADATA = {"node_modules", "__pycache__", "venv"}


class Subgraph(NamedTuple):
    name: str
    defined_in: Path
    include_paths: tuple[Path, ...]
    env_mapping: Mapping[str, str] | None = None
    env_file: Path | None = None

    def files(self, suffixes: tuple[str, ...] = METADATA_SUFFIXES) -> list[str]:
        found = (file for path in self.include_paths for file in files_under(path, suffixes))
        return list(dict.fromkeys(found))


class Project(NamedTuple):
    root: Path
    subgraphs: tuple[Subgraph, ...]
    contexts: tuple[str, ...] = ()
    context: str | None = None
    local_env_file: Path | None = None
    cloud_env_file: Path | None = None
    structure_files: tuple[Path, ...] = ()
    loose: bool = False  # no supergraph says which files count, so all do


def walk(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Folders and their files in a stable order, leaving out hidden and vendored ones."""
    for count, (current, folders, names) in enumerate(os.walk(folder)):
        if count > _MOST_FOLDERS:
            cause = f"holds more than {_MOST_FOLDERS:,} folders; name the project itself"
            raise InspectorError(cause, code="too-large", path=display_path(folder))
        folders[:] = sorted(filter(_may_hold_metadata, folders))
        yield current, sorted(names)


def files_under(path: Path, suffixes: tuple[str, ...]) -> list[str]:
    if path.is_file():
        return [str(path)]
    return [
        current + os.sep + name
        for current, names in walk(path)
        for name in names
        if name.endswith(suffixes) and not name.startswith(".")
    ]


def root_around(start: Path) -> Path | None:
    return next((folder for folder in (start, *start.parents) if os.path.isfile(folder / "hasura.yaml")), None)


def roots_below(folder: Path) -> list[Path]:
    """The nearest first, through a bounded number of folders: the current one may be a home or a huge repository."""
    roots, pending = [], deque([(str(folder), 0)])
    for _ in range(_MOST_FOLDERS_SEARCHED):
        if not pending:
            break
        current, depth = pending.popleft()
        if os.path.isfile(os.path.join(current, "hasura.yaml")):
            roots.append(Path(current))
        elif depth < _DEEPEST_PROJECT:
            with suppress(OSError), os.scandir(current) as entries:
                inner = (
                    entry for entry in islice(entries, _MOST_FOLDERS_SEARCHED) if entry.is_dir(follow_symlinks=False)
                )
                pending += sorted((entry.path, depth + 1) for entry in inner if _may_hold_metadata(entry.name))
    return sorted(roots)


def _may_hold_metadata(folder: str) -> bool:
    return not folder.startswith(".") and folder not in _NEVER_METADATA


def read_project(root: Path, context_name: str | None = None, supergraph: Path | None = None) -> Project:
    context_file = root / ".hasura" / "context.yaml"
    context, contexts, chosen = _read_context(context_file, context_name)

    def named(key: str, default: str) -> Path | None:
        written = context.text(key) if context else None
        if written:
            return absolute(context_file.parent / written)
        return root / default if (root / default).is_file() else None

    supergraph = supergraph or named("supergraph", "supergraph.yaml")
    subgraphs = _read_subgraphs(supergraph) if supergraph else [Subgraph(root.name, root, (root,))]
    structure = (context_file, *(subgraph.defined_in for subgraph in subgraphs), *filter(None, [supergraph]))
    local, cloud = named("localEnvFile", ".env"), named("cloudEnvFile", ".env.cloud")
    return Project(root, tuple(subgraphs), contexts, chosen, local, cloud, structure, loose=supergraph is None)


def _document(path: Path) -> Node:
    documents = parse_documents(read_file(path).text, display_path(path))
    if not documents:
        raise InspectorError("is empty", code="config-invalid", path=display_path(path))
    return documents[0]


def _read_context(path: Path, wanted: str | None) -> tuple[Node | None, tuple[str, ...], str | None]:
    document = _document(path) if path.is_file() else None
    contexts = document.map_at("definition", "contexts") if document else {}
    name = wanted or (document.text("definition", "current") if document else None) or next(iter(contexts), None)
    if name is None:
        return (document.get("context") if document else None), (), None
    if name not in contexts:
        raise InspectorError(f"has no context {show(name)}; it has {show_all(contexts)}", path=display_path(path))
    return contexts[name], tuple(contexts), name


def _read_subgraphs(supergraph: Path) -> list[Subgraph]:
    document = _document(supergraph)
    subgraphs = []
    # The first layout wrote subgraphs inline, and kept the AuthConfig in supergraph_globals.
    if shared := document.get("definition", "supergraph_globals"):
        subgraphs.append(_subgraph(shared, supergraph))
    for entry in document.list_at("definition", "subgraphs"):
        if isinstance(entry.value, str):
            file = absolute(supergraph.parent / entry.value)
            definition = _document(file).get("definition")
            if definition is None or not definition.list_at("includePaths"):
                raise InspectorError("needs `includePaths`, indented under `definition`", path=display_path(file))
            subgraphs.append(_subgraph(definition, file, maps_variables=True))
        else:
            subgraphs.append(_subgraph(entry, supergraph))
    if not subgraphs:
        raise InspectorError("needs `subgraphs`, indented under `definition`", path=display_path(supergraph))
    return subgraphs


def _subgraph(definition: Node, file: Path, maps_variables: bool = False) -> Subgraph:
    paths: list[Path] = []
    for written in filter(None, (item.text() for item in definition.list_at("includePaths"))):
        path = absolute(file.parent / written)
        if "*" in written:
            import glob

            paths += map(Path, sorted(glob.glob(os.path.join(glob.escape(str(file.parent)), written), recursive=True)))
        else:
            paths.append(path)
    mapping = {name: entry.text("fromEnv") or name for name, entry in definition.map_at("envMapping").items()}
    env_file = definition.text("envFile")
    return Subgraph(
        definition.text("name") or "globals",
        file,
        tuple(map(absolute, paths)),
        mapping if mapping or maps_variables else None,
        absolute(file.parent / env_file) if env_file else None,
    )
