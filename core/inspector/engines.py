"""Which engine the files belong to."""

import os
from contextlib import suppress

from ..base.environment import Environment, EnvSource
from ..ddn.engine import DDN
from ..model import Engine, Selection, Workspace


def all_engines() -> tuple[Engine, ...]:
    return (DDN,)


def engine_of_text(text: str) -> Engine | None:
    """The engine whose config this text is meant as."""
    return next((engine for engine in all_engines() if engine.recognises(text)), None)


def open_workspace(selection: Selection) -> Workspace:
    return DDN.open(selection)


def blank_workspace(*sources: EnvSource) -> Workspace:
    """One with no files, for a config that is given as text."""
    return DDN.workspace(Environment(sources))


def disk_state(selection: Selection, workspace: Workspace) -> frozenset[tuple[str, int, int]]:
    """A value that changes whenever a file behind the workspace does."""
    state = set()
    for path in map(
        str, (*selection.env_files, *([workspace.file.path] if workspace.file else []), *workspace.watched())
    ):
        with suppress(OSError, ValueError):
            status = os.stat(path)
            state.add((path, status.st_mtime_ns, status.st_size))
    return frozenset(state)
