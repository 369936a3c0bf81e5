"""Faults of a project that show only when all of its files are looked at."""

from collections.abc import Iterator

from ...base.environment import PROCESS
from ...base.files import display_path
from ...model import Finding
from ..config.v2 import is_v2_secret, v2_settings_in
from .files import Files
from .layout import METADATA_SUFFIXES, files_under
from .locate import locate_configs

_V2_VARIABLE = "HASURA_GRAPHQL_JWT_SECRET"


def lint_project(files: Files) -> Iterator[Finding]:
    project = files.project
    if project is None or project.loose:
        return
    included = {file for subgraph in project.subgraphs for file in subgraph.files()}
    in_force = display_path(files.file.path) if files.file else None
    outside = (file for file in files_under(project.root, METADATA_SUFFIXES) if file not in included)
    for located in locate_configs(outside):
        path = display_path(located.path)
        if located.kind == "AuthConfig" and path != in_force:
            summary = "This AuthConfig is outside every subgraph's includePaths, so editing it changes nothing."
            fix = f"The one in force is {in_force}." if in_force else "Move it under a subgraph's includePaths."
            line = located.document.line if located.document else 1
            yield Finding("config-not-included", "info" if in_force else "warning", summary, fix, path, line)
    if files.compat_date is None:
        summary = "The project includes no CompatibilityConfig, and a build needs one."
        yield Finding("compat-date-invalid", "error", summary, "Add one with a `date`.", in_force, 1)
    for source in files.environment.sources:
        value = source.values.get(_V2_VARIABLE, "") if source.name != PROCESS else ""
        if is_v2_secret(value):
            spelling = " ".join(found.fix for found in v2_settings_in(value, None))
            summary = f"{_V2_VARIABLE} is Hasura v2's setting, and DDN does not read it."
            yield Finding("v2-setting", "info", summary, spelling, source.name, source.bindings[_V2_VARIABLE].line)
