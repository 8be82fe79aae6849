"""Dates and numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

from importers.base import SourceError

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

# Above it a bare number is likelier a count of days: 8623 is a day in 1923.
_LAST_YEAR = 2200
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:length]: number for number, name in enumerate(_MONTHS, 1) for length in (3, 4, 9)}
_TIME = r"(?:,? \d\d?:[\d:]+(?: ?[AP]M)?)?"
_YEAR_LAST = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{3,4}}){_TIME}", re.ASCII)
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{3,4})"
_UNAMBIGUOUS = [
    re.compile(pattern + _TIME, re.ASCII | re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[./] ?(?P<month>\d\d?)[./] ?(?P<day>\d\d?)",
        r"(?P<month>\d\d?)[./](?P<year>\d{4})",
        rf"(?:{_DAY}[ ./-]+)?{_MONTH}[ .,/-]+{_YEAR}",
        rf"{_MONTH}\.? {_DAY},? {_YEAR}",
    )
]
_ERA = re.compile(r"([1-9]\d{0,9}) ?(B\.?C\.?(?:E\.?)?|A\.?D\.?|C\.?E\.?)", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}(?:([.,'’\s])\d{3})(?:\1\d{3})*")


def date_order(name: str, dates: Iterable[tuple[int, str]]) -> str:
    """The order that a table's dates show, given each with its row. Where they leave it open, an error."""
    shown: dict[str, str] = {}
    for row, text in dates:
        if found := _YEAR_LAST.fullmatch(text):
            first, second = int(found[1]), int(found[3])
            if first != second and min(first, second) <= 12:
                order = DAY_FIRST if first > 12 else MONTH_FIRST if second > 12 else "open"
                shown.setdefault(order, f"'{text}' in row {row}")
    advice = f"Add --option date_order={DAY_FIRST} (day first) or --option date_order={MONTH_FIRST} (month first)."
    if DAY_FIRST in shown and MONTH_FIRST in shown:
        raise SourceError(f"{name}: {shown[DAY_FIRST]} has the day first, but {shown[MONTH_FIRST]} has not. {advice}")
    if list(shown) == ["open"]:
        raise SourceError(f"{name}: the date {shown['open']} can be read in two ways. {advice}")
    return MONTH_FIRST if MONTH_FIRST in shown else DAY_FIRST


def iso_date(text: str, order: str) -> str:
    """In ISO 8601 where the form is known, else as it is. Raises ValueError for what would pass as a wrong year."""
    text = text.replace("\u2212", "-")
    if text == "0" or (re.fullmatch(r"\d{4,5}(\.\d+)?", text) and float(text) > _LAST_YEAR):
        raise ValueError(f"'{text}' is no year: it stands for 'unknown', or is a spreadsheet's count of days")
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if order == DAY_FIRST else (found[3], found[1])
        return f"{found[4]:0>4}-{month:0>2}-{day:0>2}"
    if found := _ERA.fullmatch(text):
        return f"{1 - int(found[1]):05d}" if found[2][0] in "Bb" else found[1]
    for pattern in _UNAMBIGUOUS:
        if (found := pattern.fullmatch(text)) and (number := _month_number(found["month"])):
            day = found.groupdict().get("day")
            return f"{found['year']:0>4}-{number:02d}" + (f"-{day:0>2}" if day else "")
    return text


def _month_number(text: str) -> int | None:
    return int(text) if text.isdigit() else _MONTH_NUMBERS.get(text.lower())


def plain_number(key: str, text: str) -> str:
    """With a decimal point and no groups of thousands. Raises ValueError where a mark could be either."""
    text = text.replace("\u2212", "-")
    if key in ("lat", "long"):
        return text.removesuffix("°").replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        if key == "population" or grouped[1] not in ".,":
            return text.replace(grouped[1], "")
        if grouped[1] == ",":
            raise ValueError(f"the comma in '{text}' can mark decimals or thousands")
    return text.replace(",", ".")
