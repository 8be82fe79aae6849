"""Spreadsheets keep a day as a count, which can pass for a year."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

# Above it a bare number is likelier a count of days: 8623 is a day in 1923.
_LAST_YEAR = 2200
# The day that spreadsheets count from, and a count that none has reached.
_DAY_ZERO, _MOST_DAYS = date(1899, 12, 30), 80_000
_COUNT = re.compile(r"(\d{1,5})(?:[.,]\d+)?")


def day_count(text: str) -> int | None:
    """A bare number that may be a spreadsheet's count of days. 9999 stands for "unknown"."""
    count = int(found[1]) if (found := _COUNT.fullmatch(text)) else 0
    return count if 0 < count < _MOST_DAYS and count != 9999 else None


def counts_days(column: Iterable[str]) -> bool:
    """Whether at least half of its bare numbers are too high for years, so that the others are no years either."""
    counts = set(filter(None, map(day_count, column)))
    return bool(counts) and 2 * sum(count > _LAST_YEAR for count in counts) >= len(counts)


def counted_day(count: int) -> str:
    return (_DAY_ZERO + timedelta(count)).isoformat()


def typed_year(column: Iterable[str]) -> tuple[str, int] | None:
    """A year typed into a cell that is formatted as a date becomes that many days: 1850 is a day in 1905.

    One such day with its year, where at least half of the column's days are of that kind.
    """
    days = [text for text in column if re.fullmatch(r"\d{4}-\d\d-\d\d", text)]
    years = {counted_day(year): year for year in range(1000, _LAST_YEAR)} if days else {}
    found = [(day, years[day]) for day in days if day in years]
    return found[0] if found and 2 * len(found) >= len(days) else None


def check_year(text: str) -> None:
    """Raises ValueError for a cell that would pass as a wrong year."""
    if text == "0" or (re.fullmatch(r"\d{4,5}(\.\d+)?", text) and float(text) > _LAST_YEAR):
        raise ValueError(f"'{text}' is no year: it stands for 'unknown', or is a spreadsheet's count of days")
