"""Wikidata's time values as ISO 8601 dates and intervals that keep their precision."""

import re
from calendar import isleap

_TIME = re.compile(r"([+-]?\d{1,16})-(\d\d)-(\d\d)T.*", re.ASCII)
_JULIAN = "/Q1985786"
_DAY, _MONTH, _YEAR, _DECADE, _CENTURY, _MILLENNIUM = 11, 10, 9, 8, 7, 6
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def _astronomical(year: int) -> int:
    """Wikidata's JSON has no year 0: its -1 is 1 BCE, which ISO 8601 calls 0."""
    return year + 1 if year < 0 else year


def _year_text(year: int) -> str:
    return f"{'-' if year < 0 else ''}{abs(year):04d}"


def _span(year: int, precision: int) -> tuple[int, int]:
    size, distance = 10 ** (_YEAR - precision), abs(year)
    if precision == _DECADE:  # 1900 to 1909
        near = distance // size * size
    elif precision in (_CENTURY, _MILLENNIUM):  # 1901 to 2000
        near = max(distance - 1, 0) // size * size + 1
    else:  # a rounded figure
        near = distance - size // 2
    far, near = near + size - 1, max(near, 1)
    return (_astronomical(-far), _astronomical(-near)) if year < 0 else (near, far)


def _gregorian(year: int, month: int, day: int) -> tuple[int, int, int]:
    """Of a Julian date. Years are counted from March, so that a leap day is the last of its year."""
    year, month = (year, month - 3) if month > 2 else (year - 1, month + 9)
    days = 365 * year + year // 4 + (153 * month + 2) // 5 + day - 3
    centuries, rest = divmod(4 * days + 3, 146097)
    years, rest = divmod(rest | 3, 1461)
    month, rest = divmod(5 * (rest // 4) + 2, 153)
    return 100 * centuries + years + (month > 9), (month + 2) % 12 + 1, rest // 5 + 1


def iso_time(time: str, precision: int, calendar: str) -> str:
    """Raises ValueError for a value that names no time."""
    found = _TIME.fullmatch(time)
    if not found or not 0 <= precision <= 14 or int(found[2]) > 12 or int(found[3]) > 31:
        raise ValueError(f"'{time}' at precision {precision} is not a time")
    year, month, day = map(int, found.groups())
    if precision < _YEAR:
        return "/".join(map(_year_text, _span(year, precision)))
    if year == 0:
        raise ValueError("there is no year 0")
    year = _astronomical(year)
    if precision < _MONTH or not month:
        return _year_text(year)
    if precision < _DAY or not day:
        return f"{_year_text(year)}-{month:02d}"
    julian = calendar.endswith(_JULIAN)
    leap_day = month == 2 and (year % 4 == 0 if julian else isleap(year))
    day = min(day, _MONTH_DAYS[month - 1] + leap_day)
    if julian:
        year, month, day = _gregorian(year, month, day)
    return f"{_year_text(year)}-{month:02d}-{day:02d}"
