"""Loading a large project's metadata. Each program times its own work, without its imports."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .inputs import project
from .measure import Figure, Run, ratio, run, tenfold

_LOAD = """
import pathlib, sys, time
import jwt_inspector.core.ddn.permissions.load, jwt_inspector.core.ddn.permissions.policy
from jwt_inspector.core.model import Selection
from jwt_inspector.core.inspector import open_workspace

workspace = open_workspace(Selection(pathlib.Path(sys.argv[1])))
started = time.perf_counter()
metadata = workspace.policy()
print(time.perf_counter() - started, "whole" * (len(metadata.subjects) > 500 and not metadata.problems))
"""
_PLAIN_PASS = """
import pathlib, sys, time, yaml

started = time.perf_counter()
for path in pathlib.Path(sys.argv[1]).rglob("*.hml"):
    list(yaml.load_all(path.read_bytes(), yaml.CSafeLoader))
print(time.perf_counter() - started, "whole")
"""


def _timed(program: str, root: Path) -> Run:
    done = run(sys.executable, "-c", program, root, expect="whole")
    return done._replace(seconds=float(done.output.split()[0]))


def loading(folder: Path) -> Iterator[Figure]:
    large, larger = project(folder / "large", 500), project(folder / "larger", 5000)
    load = partial(_timed, _LOAD, large)
    what = "loading 500 files of 10 MB, to one pass of PyYAML's C loader"
    yield ratio(what, 1, lambda: load().seconds, lambda: _timed(_PLAIN_PASS, large).seconds, 5)
    yield Figure("that load: memory", load().megabytes, 300, " MB")
    yield tenfold("loading ten times as much, to that", load, partial(_timed, _LOAD, larger))
