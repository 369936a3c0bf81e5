"""Telling cheaply whether a text, file or folder may be v2's. Every start-up runs this, so it parses nothing."""

import os
import re
import stat
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..base import limits
from ..base.errors import InspectorError
from ..base.files import decode_text

MOST_FOLDERS = 400
MOST_NAMES = 2000
DEPTH = 3
_SKIPPED = {"node_modules", "vendor", "venv", "__pycache__", "site-packages", "dist", "build", "target", "migrations"}
_SKIPPED |= {".git", ".venv", ".cache", ".next", ".terraform", ".nhost", "test", "tests", "examples", "fixtures"}
_VALUE = (
    r"""(?s)(?:\s*+(?:```|//|#)[^\n]*+){0,5}+\s*+['"`]?[\[\s]*+\{(?:\s*+\\?"(?:type\\?"\s*+:\s*+[\\"\w]++\s*+,\s*+\\?")?key\\?"\s*+:"""
    r"""|.*?"(?:jwk_url|claims_map|claims_namespace|type\\?"\s*+:\s*+\\?"(?i:[HREP]S\d{3}|Ed\w++))\\?")"""
)
_HOLDER = (
    r"""\bHASURA_GRAPHQL_JWT_SECRETS?["']?[ \t]*+(?:[:=](?! Error in)|,?\s*+"?value)"""
    r"|\[\[hasura\.jwtSecrets|(?m:^[ \t]*+jwtSecrets?:)|--jwt-secret[ =]\W{0,2}\{"
)
_ENGINE = r"HASURA_GRAPHQL_|hasura/graphql-engine"
_METADATA_LISTS = ("tables.yaml", "databases.yaml")
_REFERS_ON = r"""(?m)^include:|\bextends:|\benv_file:"""
_EXPORT = r"""(?m)(?:^|[{,]\s*+")(?:sources|tables|resource_version)"?\s*+:"""


def is_value(text: str) -> bool:
    """Whether the text is the setting's JSON alone. The engine's start-up log has a redacted copy, which is not."""
    start = text[:100_000]
    return re.match(_VALUE, start) is not None and "REDACTED>" not in start and not re.search(_ENGINE, start)


def is_setting(text: str) -> bool:
    return is_value(text) or re.search(_HOLDER, text) is not None


def is_env_file(text: str) -> bool:
    """With the setting in it. The name is no proof: a web app may keep the bare key under it."""
    return (
        re.search(r"""(?m)^[ \t]*+(?:export )?HASURA_GRAPHQL_JWT_SECRETS? *+[=:] *+['"]*+\s*+[{\[$]""", text)
        is not None
    )


def names_engine(path: Path) -> bool:
    return re.search(_ENGINE, start_of(path)) is not None


def is_export(text: str) -> bool:
    return (
        re.search(_EXPORT, text) is not None and re.search(r'version"?\s*+:|_permissions|\btable"?:', text) is not None
    )


def is_cli_config(text: str) -> bool:
    return re.search(r"(?m)^metadata_(?:directory|file):", text) is not None


def is_own_file(path: Path, text: str) -> bool:
    named = path.name == "nhost.toml" or (is_compose_name(path.name) and re.search(_REFERS_ON, text) is not None)
    named = named or path.name in _METADATA_LISTS
    return named or is_setting(text) or re.search(_ENGINE, text) is not None or is_export(text) or is_cli_config(text)


def is_compose_name(name: str) -> bool:
    return "compose" in name and name.endswith((".yaml", ".yml"))


def is_example(name: str) -> bool:
    return re.search(r"(?i)[._-](example|sample|template|tpl|dist|development|defaults?)(\.\w+)?$", name) is not None


def is_terraform_state(path: Path) -> bool:
    return ".tfstate" in path.name


def start_of(path: Path) -> str:
    """As much as a config may hold; nothing if it cannot be read, or is no regular file."""
    try:
        if path.is_file() and not is_terraform_state(path):
            with path.open("rb") as file:
                return decode_text(file.read(min(path.stat().st_size, limits.CONFIG_SIZE)))
    except (OSError, ValueError, InspectorError):
        pass
    return ""


class Folder(NamedTuple):
    path: Path
    files: frozenset[str]
    folders: frozenset[str]

    def setting_files(self) -> list[Path]:
        """Those that may start the engine, or hold its setting."""
        if "nhost" in self.folders and (nhost := self.path / "nhost" / "nhost.toml").is_file():
            return [nhost]
        named = (self.path / name for name in sorted(self.files) if is_compose_name(name) and not is_example(name))
        found = [path for path in named if re.search(f"{_REFERS_ON}|{_ENGINE}", start_of(path))]
        env = self.path / ".env"
        return found + [env] * (".env" in self.files and is_env_file(start_of(env)))

    def metadata(self) -> Path | None:
        """This folder, an export in it, or the CLI's config.yaml that names one."""
        if "config.yaml" in self.files and is_cli_config(start_of(self.path / "config.yaml")):
            return self.path / "config.yaml"
        if "version.yaml" in self.files or self.path.name == "metadata":
            lists = ("tables.yaml", "databases/databases.yaml")
            if any(os.path.isfile(self.path / name) for name in lists):
                return self.path
        exports = (name for name in sorted(self.files) if re.fullmatch(r"(hasura.)?metadata.*\.(json|yaml)", name))
        return next((self.path / name for name in exports if is_export(start_of(self.path / name))), None)

    def may_be_v2(self) -> bool:
        return bool(self.setting_files() or self.metadata())

    def is_surely_v2(self) -> bool:
        """For a folder inside a DDN project, whose connectors have compose files of their own."""
        files = (path for path in self.setting_files() if path.name != ".env")
        return any(path.suffix == ".toml" or names_engine(path) for path in files)


def listed(path: Path) -> Folder:
    files, folders = set[str](), set[str]()
    try:
        with os.scandir(path) as entries:
            for entry in islice(entries, MOST_NAMES):
                (folders if entry.is_dir(follow_symlinks=False) else files).add(entry.name)
    except OSError:
        pass
    return Folder(path, frozenset(files), frozenset(folders))


def metadata_around(path: Path) -> Path | None:
    """The metadata folder, where the file is one of its lists."""
    if path.name not in _METADATA_LISTS:
        return None
    return next((folder for folder in path.parents[:4] if listed(folder).metadata() == folder), path.parent)


def _is_common(path: Path) -> bool:
    """A home, a root or a folder for everyone's temporary files: what lies under it is not one project."""
    try:
        return path == path.parent or str(path) == os.path.expanduser("~") or bool(path.stat().st_mode & stat.S_ISVTX)
    except OSError:
        return True


def above(start: Path) -> Iterator[Folder]:
    """It and the folders around it, as far as its repository's root."""
    for path in (start, *start.parents):
        if path != start and _is_common(path):
            return
        yield (folder := listed(path))
        if ".git" in folder.files | folder.folders:
            return


def below(top: Folder) -> Iterator[list[Folder]]:
    """Level by level, and never into another repository."""
    level, budget = [] if _is_common(top.path) else [top], MOST_FOLDERS
    for _ in range(DEPTH):
        paths = (folder.path / name for folder in level for name in sorted(folder.folders - _SKIPPED))
        # What is most likely wanted comes first, in case the rest is cut.
        chosen = sorted(paths, key=lambda path: not re.search("hasura|nhost|metadata", str(path)))[:budget]
        budget -= len(chosen)
        level = [folder for folder in map(listed, chosen) if ".git" not in folder.files | folder.folders]
        yield level


def around(start: Path, look_below: bool = True) -> Iterator[list[Folder]]:
    """The folders of the project that `start` is in, the nearest first."""
    folders = []
    for folder in above(start):
        folders.append(folder)
        yield [folder]
    if not look_below:
        return
    yield from below(folders[0])
    if folders[1:] and ".git" in folders[-1].files | folders[-1].folders:
        yield from below(folders[-1])


def in_environment() -> bool:
    names = ("HASURA_GRAPHQL_JWT_SECRET", "HASURA_GRAPHQL_JWT_SECRETS")
    return any(is_env_file(f"{name}={os.environ.get(name)}") for name in names)
