"""Dates as text that keeps its precision: 1452, 1452-04, -0043-03-15 or the interval 1401/1500.

Years are numbered as in ISO 8601, where 0000 is 1 BCE.
"""

import re
from datetime import UTC, datetime

_DATE = re.compile(r"([+-]?\d{1,12})(?:-(\d\d?)(?:-(\d\d?))?)?(?:[T ]\d\d:[\d:.]+)?(?:Z|[+-]\d\d:\d\d)?", re.ASCII)
_COMPACT = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])([0-3]\d)", re.ASCII)
_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def days_in_month(year: int, month: int, julian: bool = False) -> int:
    leap = year % 4 == 0 and (julian or year % 100 != 0 or year % 400 == 0)
    return 29 if month == 2 and leap else _DAYS[month - 1]


def gregorian(year: int, month: int, day: int) -> tuple[int, int, int]:
    """Of a Julian date. Years are counted from March, so that a leap day is the last of its year."""
    year, month = (year, month - 3) if month > 2 else (year - 1, month + 9)
    days = 365 * year + year // 4 + (153 * month + 2) // 5 + day - 3
    centuries, rest = divmod(4 * days + 3, 146097)
    years, rest = divmod(rest | 3, 1461)
    month, rest = divmod(5 * (rest // 4) + 2, 153)
    return 100 * centuries + years + (month > 9), (month + 2) % 12 + 1, rest // 5 + 1


def iso_year(year: int, before_era: object) -> int:
    """People count no year 0: their 1 BCE is that of ISO 8601."""
    return 1 - year if before_era else year


def year_text(year: int, grouped: bool = True) -> str:
    """The way back, for people."""
    return str(year) if year > 0 else f"{1 - year:,} BCE" if grouped and year < -9998 else f"{1 - year} BCE"


def format_date(year: int, month: int = 0, day: int = 0) -> str:
    text = f"{'-' if year < 0 else ''}{abs(year):04d}"
    if month:
        text += f"-{month:02d}"
        if day:
            text += f"-{day:02d}"
    return text


def date_parts(text: str) -> tuple[int, int, int]:
    found = _COMPACT.fullmatch(text) or _DATE.fullmatch(text)
    # 03-04-05 could be in any order.
    if not found or (found[2] and len(found[1].lstrip("+-")) < 3 and not text.startswith("-")):
        raise ValueError(f"'{text}' is not a date like 1452, 1452-04-15 or 1401/1500")
    year, month, day = (int(part or 0) for part in found.groups())
    if month > 12 or (day and (not month or day > days_in_month(year, month))):
        raise ValueError(f"'{text}' is not a day of the calendar")
    return year, month, day


def normalize_date(text: str) -> str:
    """The stored form of a date. Raises ValueError with the reason."""
    start, slash, end = text.strip().partition("/")
    if not slash:
        return format_date(*date_parts(start))
    if "/" in end or min(len(start), len(end)) < 3:
        raise ValueError(f"'{text}' is not a date like 1452, 1452-04-15 or 1401/1500")
    first, last = format_date(*date_parts(start)), format_date(*date_parts(end))
    if date_range(first)[0] > date_range(last)[1]:
        raise ValueError(f"'{text}' ends before it begins")
    return first if first == last else f"{first}/{last}"


def date_range(date: str) -> tuple[int, int]:
    """The first and last day of a stored date, each as year * 10000 + month * 100 + day."""
    start, _, end = date.partition("/")
    year, month, day = date_parts(start)
    first = year * 10000 + (month or 1) * 100 + (day or 1)
    if end:
        year, month, day = date_parts(end)
    month = month or 12
    return first, year * 10000 + month * 100 + (day or days_in_month(year, month))


def year_range(date: str) -> tuple[int, int]:
    first, last = date_range(date)
    return first // 10000, last // 10000


def years_apart(one: str, other: str) -> int:
    (first, last), (other_first, other_last) = year_range(one), year_range(other)
    return max(first - other_last, other_first - last, 0)


def contains(coarse: str, fine: str) -> bool:
    (first, last), (fine_first, fine_last) = date_range(coarse), date_range(fine)
    return first <= fine_first and fine_last <= last


def timestamp(moment: datetime) -> str:
    """Of a time in UTC, to the second."""
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


def read_moment(text: str) -> datetime:
    """A time in ISO 8601, in UTC unless it names a zone. Raises ValueError."""
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
