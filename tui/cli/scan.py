"""`scan`: which tokens in a log fail, and why."""

import sys
import time
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from threading import Event, Thread

from ...core.base.errors import InspectorError
from ...core.base.files import file_error
from ...core.scan import LogReader, Tally, open_text
from ..views.scan import scan_rows
from .inputs import given_headers, given_time, is_piped
from .loading import open_inspector
from .options import add_json, add_judging
from .output import Exit, print_error, print_json, print_rows

_PROGRESS_SECONDS = 0.2


@contextmanager
def _progress(reader: LogReader) -> Iterator[None]:
    done = Event()

    def report() -> None:
        while not done.wait(_PROGRESS_SECONDS):
            print(f"\rScanning: {reader.lines:,} lines", end="", file=sys.stderr, flush=True)

    thread = Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _scan_file(name: str, reader: LogReader, tally: Tally) -> None:
    tally.file = "standard input" if name == "-" else name
    try:
        with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as stream:
            tally.add_all(reader.sightings(open_text(stream)))
    except OSError as error:
        raise file_error("read", name, error) from None
    except InspectorError as error:
        error.path = error.path or tally.file
        raise


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", metavar="FILE", help="logs, .gz or HAR files; or use a pipe")
    parser.add_argument("-f", "--file", action="append", default=[], help=SUPPRESS)
    add_json(parser)
    add_judging(parser)


def run(args: Namespace) -> int:
    files = [*args.files, *args.file] or (["-"] if is_piped() else [])
    if not files:
        raise InspectorError("name a log file, or pipe one in")
    tally = open_inspector(args).tally(given_headers(args), int(time.time()), given_time(args))
    reader = LogReader()
    errors = []
    with _progress(reader) if sys.stderr.isatty() else nullcontext():
        for name in files:
            try:
                _scan_file(name, reader, tally)
            except InspectorError as error:
                errors.append(str(error))

    summary = {"lines": reader.lines, "oversized": reader.oversized, **tally.summary()}
    # What was read before an error is still worth having.
    if summary["occurrences"] or summary["engine_errors"] or not errors:
        if args.json:
            print_json({**summary, "errors": errors})
        else:
            print_rows(scan_rows(summary, several_files=len(files) > 1))
    for message in errors:
        print_error(message)
    verdicts = {entry["verdict"] for entry in summary["verdicts"]}
    if errors:
        return Exit.BAD_INPUT
    # With no token to judge, the engine's own word is all that there is. In a HAR that holds for each request.
    refused = summary["refused_without_token"] or (summary["engine_errors"] and not verdicts)
    return (
        Exit.REJECTED if "rejected" in verdicts or refused else Exit.UNVERIFIED if "unverified" in verdicts else Exit.OK
    )
