"""What a move from v2 to DDN does to a request, and what else will change."""

from collections.abc import Iterator

from ...core.inspector import Migration
from .rows import BLANK, Row, Span, dim, heading, row
from .verdict import finding_rows

_STYLES = {True: "good", False: "bad", None: "warn"}


def survival_rows(migration: Migration) -> Iterator[Row]:
    if migration.headline:
        yield row(Span(migration.headline, _STYLES[migration.survives]))
        yield row(str(migration.before), lead=[dim("  v2   ")])
        yield row(str(migration.after or "does not build"), lead=[dim("  DDN  ")])
        yield BLANK


def change_rows(migration: Migration) -> Iterator[Row]:
    yield from (heading("What will change"), *finding_rows(migration.findings))
