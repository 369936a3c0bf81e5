"""The summary of a scan."""

from collections.abc import Iterator

from ...core.base.jsontext import Json
from ...core.base.text import plural
from ...core.base.times import utc_text
from .rows import BLANK, MARKS, Row, Span, dim, row, table
from .verdict import VERDICT_MARKS, VERDICT_STYLES

_MOST_VALUES = 12


def _counts(entry: Json) -> list[Span | str]:
    verdict = entry["verdict"]
    mark = Span(f"{VERDICT_MARKS[verdict]} {verdict}", VERDICT_STYLES[verdict])
    return [mark, f"{entry['occurrences']:,}", f"{entry['distinct']:,}"]


def _clock_text(summary: Json) -> str:
    counts, moment = summary["judged_at"], utc_text(summary["time"])
    if counts["at"]:
        return f"Judged at {moment}, the time you gave."
    own = f"{counts['line']:,} at their line's own timestamp (UTC where it names no zone)"
    now = f"{counts['now']:,} now ({moment}), as their lines have no timestamp"
    return f"Judged {' and '.join(text for text, count in ((own, counts['line']), (now, counts['now'])) if count)}."


def scan_rows(summary: Json, several_files: bool = False, action: str | None = None) -> Iterator[Row]:
    """`action` is run with a row's index when its first token is clicked."""
    totals = f"{plural(summary['occurrences'], 'occurrence')} of {plural(summary['distinct'], 'distinct token')}"
    yield row(Span(totals, "strong"), f" in {plural(summary['lines'], 'line')}")
    if not summary["occurrences"]:
        return
    yield row(dim(_clock_text(summary)))
    if differing := summary["other_rules_differ"]:
        yield row(
            f"The other rule set gives another verdict for {plural(differing, 'occurrence')}.", lead=[MARKS["warning"]]
        )
    if summary["oversized"]:
        yield row(f"Left out: {plural(summary['oversized'], 'token')} over the size limit.", lead=[MARKS["warning"]])

    def first_seen(index: int, token: Json) -> Span:
        text = f"{token['hash']} {token['file'] + ':' if several_files else 'line '}{token['line']}"
        return Span(f"[{index + 1}] {text}", "name", f"{action}({index})") if action else dim(text)

    cells = [
        [*_counts(group), group["code"] or dim("no finding"), first_seen(index, group["tokens"][0])]
        for index, group in enumerate(summary["groups"])
    ]
    yield BLANK
    yield from table(("verdict", "seen", "tokens", "finding", "first seen"), cells, right=(1, 2))
    for dimension in ("issuer", "kid", "role"):
        entries = summary[f"by_{dimension}"]
        if any(entry[dimension] for entry in entries):
            yield BLANK
            cells = [[*_counts(entry), entry[dimension] or dim("none")] for entry in entries[:_MOST_VALUES]]
            yield from table(("verdict", "seen", "tokens", dimension), cells, right=(1, 2))
            if len(entries) > _MOST_VALUES:
                yield row(dim(f"… {len(entries) - _MOST_VALUES} more, which `scan --json` lists"))
