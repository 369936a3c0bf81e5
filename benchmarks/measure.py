"""Timing whole processes, and reporting a figure beside its limit."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

PROGRAM = str(Path(sys.executable).parent / "jwt-inspector")


class Figure(NamedTuple):
    what: str
    value: float
    limit: float
    unit: str
    source: str = ""

    @property
    def holds(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        value = f"{self.value:.2f}" if self.value < 20 else f"{self.value:.0f}"
        holds = "yes" if self.holds else "**no**"
        return f"| {self.what} | {value}{self.unit} | {self.limit:g}{self.unit} | {holds} | {self.source} |"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(*command: object, expect: str = "") -> Run:
    """`expect` must be in the output, so that a command that fails fast is never timed as a fast one."""
    started = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if expect not in output or os.waitstatus_to_exitcode(status) not in (0, 1):
        raise SystemExit(f"{command[1]} did not print {expect!r}: {output[:300]}")
    return Run(seconds, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024), output)


def ratio(what: str, limit: float, ours: Callable[[], float], baseline: Callable[[], float], rounds: int) -> Figure:
    """The two take turns, so that a change in the machine's load hits both. The median round counts."""
    pairs = sorted(((ours(), baseline()) for _ in range(rounds)), key=lambda pair: pair[0] / pair[1])
    top, bottom = pairs[len(pairs) // 2]
    return Figure(what, top / bottom, limit, "x", f"{duration(top)} / {duration(bottom)}")


def tenfold(what: str, small: Callable[[], Run], large: Callable[[], Run]) -> Figure:
    """Five small runs stand on each side of the large one, so that both sides span the same stretch of time."""
    before, big, after = [small() for _ in range(5)], large(), [small() for _ in range(5)]
    usual = statistics.mean(done.seconds for done in before + after)
    source = f"{duration(big.seconds)} / {duration(usual)}; {big.megabytes:.0f} MB"
    return Figure(what, big.seconds / usual, 12, "x", source)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"
