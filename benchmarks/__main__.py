"""Run the benchmarks, or those whose name holds the given text, and print a Markdown table. --growth: the long ones."""

import compileall
import os
import platform
import sys
import tempfile
from pathlib import Path

from . import app, commands, metadata, scan

BENCHMARKS = (
    commands.start_up,
    commands.large_project,
    app.launch,
    app.paste_and_idle,
    app.role_switch,
    metadata.loading,
    scan.against_pyjwt,
)
GROWTH = (metadata.growth, scan.growth, scan.distinct_tokens)


def main() -> int:
    # pip compiles what it installs, the baselines included, but not an editable install.
    for package in ("core", "tui"):
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores\n")
    print("| What | Measured | At most | Holds | From |\n|---|---|---|---|---|")
    missed = False
    words = [word for word in sys.argv[1:] if word != "--growth"]
    for benchmark in GROWTH if "--growth" in sys.argv else BENCHMARKS:
        if all(word in f"{benchmark.__module__}.{benchmark.__name__}" for word in words):
            with tempfile.TemporaryDirectory() as folder:
                for figure in benchmark(Path(folder)):
                    missed |= not figure.holds
                    print(figure, flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
