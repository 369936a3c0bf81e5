"""The time that a log line gives for itself."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from ..base.times import MILLISECONDS_FROM, parse_iso

_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_ISO = r"(?P<iso>\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d)(?:[.,]\d{1,9})?(?P<zone> ?[+-]\d\d:?\d\d|Z| UTC)?"
_COMMON_LOG = r"(?P<common>\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4})"
_EPOCH = r"(?P<epoch>[12]\d{9})(?:\d{3}){0,3}(?!\d)"
_LEADING = re.compile(rf"\[?(?:{_ISO}|{_COMMON_LOG}|{_EPOCH})", re.ASCII)
_NAMED = re.compile(
    rf"""(?<![\w-])(?:timestamp|time|ts|datetime|date|t)\\?["']? ?[:=] ?\\?["']?(?:{_ISO}|{_COMMON_LOG}|{_EPOCH})""",
    re.ASCII,
)
_ANYWHERE = re.compile(rf"{_ISO}|{_COMMON_LOG}", re.ASCII)
_SYSLOG = re.compile(r"(?:<\d{1,3}>)?([A-Z][a-z]{2}) +(\d\d?) (\d\d:\d\d:\d\d)", re.ASCII)
_SEARCHED = 2000


def line_time(before: str, after: str = "") -> int | None:
    """From the text around a line's token: a leading time, else a time field, else any date. No zone means UTC."""
    match = _LEADING.match(before)
    if match is None:
        text = before[:_SEARCHED] + " " + after[-_SEARCHED:]
        match = _NAMED.search(text) or _ANYWHERE.search(text)
    if match is None:
        syslog = _SYSLOG.match(before)
        return syslog and _latest_past(*syslog.groups())
    if match.lastgroup == "epoch":
        return int(match["epoch"])
    return _parse(match["iso"], match["zone"], match["common"])


@lru_cache(maxsize=256)
def _parse(iso: str | None, zone: str | None, common: str | None) -> int | None:
    try:
        if common:
            numeric = f"{common[:3]}{_MONTHS.index(common[3:6]) // 3 + 1}{common[6:]}"
            moment = int(datetime.strptime(numeric, "%d/%m/%Y:%H:%M:%S %z").timestamp())
        else:
            moment = parse_iso((iso or "").replace("/", "-") + (zone or "").strip())
    except (ValueError, OverflowError):
        return None
    return moment if 0 <= moment < MILLISECONDS_FROM else None


@lru_cache(maxsize=256)
def _latest_past(month: str, day: str, clock: str) -> int | None:
    """Syslog names no year. A day's grace allows for its unknown zone."""
    now = datetime.now(UTC)
    moments = (_parse(None, None, f"{day:0>2}/{month}/{year}:{clock} +0000") for year in (now.year, now.year - 1))
    return next((moment for moment in moments if moment and moment <= now.timestamp() + 86400), None)
