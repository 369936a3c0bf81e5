"""Faults of a project that show only when all of its files are looked at."""

from collections.abc import Iterator

from ...base.files import display_path
from ...model import Finding
from .files import Files
from .layout import METADATA_SUFFIXES, files_under
from .locate import locate_configs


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
