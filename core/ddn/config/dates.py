"""The compatibility dates from which the engine behaves differently."""

from datetime import date

OLDEST_DATE = date(2023, 10, 9)
JSON_VARIABLES_DATE = date(2024, 10, 16)
UNKNOWN_FIELDS_DATE = date(2025, 2, 20)
AUDIENCE_DATE = date(2025, 3, 11)
DUPLICATE_ROLES_DATE = date(2025, 3, 21)
LITERAL_PREDICATE_DATE = date(2025, 7, 11)


def in_effect(since: date, compat_date: date | None) -> bool:
    """With no date known, the newest behaviour applies."""
    return compat_date is None or compat_date >= since
