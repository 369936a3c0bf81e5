"""`scan` on generated logs in which every line has a timestamp and a token."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .inputs import SECRET, SHOP, log_line, log_lines, token
from .measure import PROGRAM, Figure, Run, duration, ratio, run, tenfold

_PYJWT_LOOP = r"""
import collections, re, sys, jwt

find, verdicts = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]+", re.ASCII).search, collections.Counter()
for line in open(sys.argv[1]):
    if match := find(line):
        try:
            jwt.decode(match[0], sys.argv[2], ["HS256"])
            verdicts["accepted"] += 1
        except jwt.PyJWTError:
            verdicts["rejected"] += 1
print(verdicts)
"""


def _log(folder: Path, lines: int) -> Path:
    with (path := folder / "requests.log").open("w") as file:
        file.writelines(log_lines(lines, [token(number) for number in range(2000)]))
    return path


def _scan(*logs: Path, expect: str) -> Run:
    return run(PROGRAM, "scan", *logs, "-c", SHOP, expect=expect)


def _distinct_log(folder: Path, lines: int) -> Path:
    stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    with (path := folder / "distinct.log").open("w") as file:
        file.writelines(log_line(stamp, token(number)) for number in range(lines))
    return path


def _to_pyjwt(what: str, limit: float, log: Path, lines: int, tokens: int, rounds: int) -> Figure:
    return ratio(
        f"`scan`, {what}, to a PyJWT loop",
        limit,
        lambda: _scan(log, expect=f"{lines:,} occurrences of {tokens:,}").seconds,
        lambda: run(sys.executable, "-c", _PYJWT_LOOP, log, SECRET, expect=str(lines)).seconds,
        rounds,
    )


def against_pyjwt(folder: Path) -> Iterator[Figure]:
    yield _to_pyjwt("30,000 lines with every token distinct", 1.0, _distinct_log(folder, 30_000), 30_000, 30_000, 3)
    yield _to_pyjwt("300,000 lines with 2,000 tokens", 0.1, _log(folder, 300_000), 300_000, 2000, 3)


def growth(folder: Path) -> Iterator[Figure]:
    log = _log(folder, 1_000_000)
    once, ten_times = partial(_scan, log, expect="1,000,000 occ"), partial(_scan, *[log] * 10, expect="10,000,000 occ")
    yield Figure("`scan`, a million lines: memory", once().megabytes, 200, " MB")
    yield tenfold("`scan`, ten million lines, to one million", once, ten_times)


def distinct_tokens(folder: Path) -> Iterator[Figure]:
    done = _scan(_distinct_log(folder, 1_000_000), expect="of 1,000,000 distinct")
    yield Figure("`scan`, a million distinct tokens: memory", done.megabytes, 200, " MB", duration(done.seconds))
