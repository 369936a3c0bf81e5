"""`migrate`: the AuthConfig on standard output, and what will change on standard error."""

import sys
from argparse import ArgumentParser, Namespace

from ...core.inspector import migrate
from ..views.migration import change_rows, survival_rows
from ..views.rows import BLANK
from .inputs import given_paste
from .loading import judge_paste
from .options import add_input, add_json, add_judging
from .output import Exit, print_json, print_rows, print_text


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
        print_rows([BLANK, *survival_rows(migration), *change_rows(migration)], sys.stderr)
    if migration.before:
        return {True: Exit.OK, False: Exit.REJECTED, None: Exit.UNVERIFIED}[migration.survives]
    return Exit.REJECTED if any(finding.severity == "error" for finding in migration.findings) else Exit.OK
