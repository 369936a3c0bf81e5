"""`migrate`: the AuthConfig on standard output, and what will change on standard error."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from ...core.inspector.migrating import migrate
from ...core.migration.migrate import Migration
from ..views.rows import BLANK, Row, Span, dim, heading, row
from ..views.verdict import finding_rows
from .inputs import given_paste
from .loading import judge_paste
from .options import add_input, add_json, add_judging
from .output import Exit, print_json, print_rows, print_text

_STYLES = {True: "good", False: "bad", None: "warn"}


def _rows(migration: Migration) -> Iterator[Row]:
    if migration.headline:
        yield from (BLANK, row(Span(migration.headline, _STYLES[migration.survives])))
        yield row(str(migration.before), lead=[dim("  v2   ")])
        yield row(str(migration.after or "does not build"), lead=[dim("  DDN  ")])
    yield from (BLANK, heading("What will change"), *finding_rows(migration.findings))


def add_options(parser: ArgumentParser) -> None:
    add_input(parser)
    add_json(parser)
    add_judging(parser)


def run(args: Namespace) -> int:
    migration = migrate(*judge_paste(args, given_paste(args, required=False)))
    if args.json:
        print_json(migration.as_json())
    else:
        print_text(migration.config.rstrip())
        sys.stdout.flush()
        print_rows(_rows(migration), sys.stderr)
    if migration.before:
        return {True: Exit.OK, False: Exit.REJECTED, None: Exit.UNVERIFIED}[migration.survives]
    return Exit.REJECTED if any(finding.severity == "error" for finding in migration.findings) else Exit.OK
