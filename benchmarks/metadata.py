"""Loading a large project's metadata. Each program times its own work, without its imports."""

import sys
from collections.abc import Iterator
from pathlib import Path

from .inputs import project
from .measure import Figure, Run, duration, ratio, run

_LOAD = """
import pathlib, sys, time
from jwt_inspector.core.permissions.load import load_metadata
from jwt_inspector.core.project.workspace import Selection, open_workspace

workspace = open_workspace(Selection(pathlib.Path(sys.argv[1])))
started = time.perf_counter()
metadata = load_metadata(workspace)
print(time.perf_counter() - started, "whole" * (len(metadata.models) > 500 and not metadata.problems))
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
    large, tenfold = project(folder / "large", 500), project(folder / "tenfold", 5000)
    what = "loading 500 files of 10 MB, to one pass of PyYAML's C loader"
    yield ratio(what, 1, lambda: _timed(_LOAD, large).seconds, lambda: _timed(_PLAIN_PASS, large).seconds, 3)
    once, ten_times = _timed(_LOAD, large), _timed(_LOAD, tenfold)
    yield Figure("that load: memory", once.megabytes, 300, " MB")
    source = f"{duration(ten_times.seconds)} / {duration(once.seconds)}"
    yield Figure("loading ten times as much, to that", ten_times.seconds / once.seconds, 12, "x", source)
