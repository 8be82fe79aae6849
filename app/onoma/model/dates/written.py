"""Dates as people write them: a day in a table's cell, and the years that a cataloguer's phrase covers."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import lru_cache
from unicodedata import normalize

from onoma.model.dates.iso import format_date, iso_year

Years = tuple[int, int]  # the first and the last possible year

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

# Above it a bare number is likelier a count of days: 8623 is a day in 1923.
_LAST_YEAR = 2200
# The day that spreadsheets count from, and a count that none has reached.
_DAY_ZERO, _MOST_DAYS = date(1899, 12, 30), 80_000
_COUNT = re.compile(r"(\d{1,5})(?:[.,]\d+)?")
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
_YEAR_WITH_ERA = re.compile(r"([1-9]\d{0,9}) ?(B\.?C\.?(?:E\.?)?|A\.?D\.?|C\.?E\.?)", re.ASCII | re.IGNORECASE)

MAX_DATE_LENGTH = 200
CIRCA = r"(?:circa|approximately|approx\.?|about|around|ca?\.?|um|vers|env\.)"

_DASHES = re.compile("[‐‑‒–—−~〜]")
_BEFORE = r"(?:b\.? ?c\.?(?: ?e\.?)?|v\. ?chr\.?|av\. ?j\.?-?c\.?|a\. ?c\.)(?![a-z])"
_AFTER = r"(?:a\.? ?d\.?|c\.? ?e\.?|n\. ?chr\.?|ap\. ?j\.?-?c\.?|d\. ?c\.)(?![a-z])"
_ERA = rf"(?: ?({_BEFORE})| ?({_AFTER}))?"
_TO = r" ?(?:-|/|to|bis|and|or) ?"
_WORDS = """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth
    fifteenth sixteenth seventeenth eighteenth nineteenth twentieth twenty-first""".split()  # noqa: SIM905
_ORDINAL = rf"(\d\d?|[xvi]{{1,6}}|{'|'.join(reversed(_WORDS))})(?:st|nd|rd|th|ème|eme|de|e|er|\.|°|º)?"
_CENTURY = r"(?:centur(?:y|ies)|cent\b\.?|c\b\.?|jahrhundert|jh\b\.?|siècles?|siecles?|secolo|eeuw|st\.|wiek|世紀)"
# 1800-talet, -tallet and -luku, in any case: 1800-talets, 1800-luvulla.
_NORDIC = r"[-: ]?(?:tal(?:l?e[tn]s?|l?ene|l|s)?\b|lu[kv]u[a-zä]*)"
_NORDIC_AND = r"(?:- ?|/|- (?:och|og|ja|eller|tai) )"
_NORDIC_BEFORE = rf" ?(?:f\. ?kr|f\. ?v\. ?t|e[ak]\.?[ar]|{_BEFORE})\.?"
_ROMAN = {"i": 1, "v": 5, "x": 10}
_JAPANESE_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_FILLER = re.compile(rf"\b(?:the|{CIRCA}|{_AFTER})(?![a-z])|[\W年]")


def date_order(dates: Iterable[tuple[int, str]]) -> str:
    """The order that a table's dates show, given each with its row. Where they leave it open, a ValueError."""
    shown: dict[str, str] = {}
    for row, text in dates:
        if found := _YEAR_LAST.fullmatch(text):
            first, second = int(found[1]), int(found[3])
            if first != second and min(first, second) <= 12:
                order = DAY_FIRST if first > 12 else MONTH_FIRST if second > 12 else "open"
                shown.setdefault(order, f"'{text}' in row {row}")
    advice = f"Add --option date_order={DAY_FIRST} (day first) or --option date_order={MONTH_FIRST} (month first)."
    if DAY_FIRST in shown and MONTH_FIRST in shown:
        raise ValueError(f"{shown[DAY_FIRST]} has the day first, but {shown[MONTH_FIRST]} has not. {advice}")
    if list(shown) == ["open"]:
        raise ValueError(f"the date {shown['open']} can be read in two ways. {advice}")
    return MONTH_FIRST if MONTH_FIRST in shown else DAY_FIRST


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


def iso_date(text: str, order: str) -> str:
    """In ISO 8601 where the form is known, else as it is. Raises ValueError for what would pass as a wrong year."""
    text = text.replace("\u2212", "-")
    if text == "0" or (re.fullmatch(r"\d{4,5}(\.\d+)?", text) and float(text) > _LAST_YEAR):
        raise ValueError(f"'{text}' is no year: it stands for 'unknown', or is a spreadsheet's count of days")
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if order == DAY_FIRST else (found[3], found[1])
        return f"{found[4]:0>4}-{month:0>2}-{day:0>2}"
    if found := _YEAR_WITH_ERA.fullmatch(text):
        return format_date(iso_year(int(found[1]), True)) if found[2][0] in "Bb" else found[1]
    for pattern in _UNAMBIGUOUS:
        if (found := pattern.fullmatch(text)) and (number := _month_number(found["month"])):
            day = found.groupdict().get("day")
            return f"{found['year']:0>4}-{number:02d}" + (f"-{day:0>2}" if day else "")
    return text


def _month_number(text: str) -> int | None:
    return int(text) if text.isdigit() else _MONTH_NUMBERS.get(text.lower())


def _ordinal(text: str) -> int:
    if text.isdecimal():
        return int(text)
    if text in _WORDS:
        return _WORDS.index(text) + 1
    digits = [_ROMAN[letter] for letter in text]
    return sum(-one if one < after else one for one, after in zip(digits, [*digits[1:], 0], strict=True))


def _centuries(first: str, last: str | None, before: str | None, after: str | None) -> Years:
    low, high = sorted((_ordinal(first), _ordinal(last or first)))
    return (1 - high * 100, 100 - low * 100) if before else (low * 100 - 99, high * 100)


def _span(first: str, before: str | None, after: str | None, last: str, ends_before: str | None, _: object) -> Years:
    start = iso_year(int(first), before or (ends_before and not after))
    if ends_before:
        return start, iso_year(int(last), True)
    if not before and len(last) < len(first):  # 1847-48, but 2001-04 is a month
        end = int(first[: -len(last)] + last)
        return start, end if end > start and (int(last) > 12 or len(last) != 2 or start % 100 == 0) else start
    return start, int(last)


def _year(text: str, before: str | None = None, after: str | None = None) -> Years:
    year = iso_year(int(text), before)
    return year, year


def _open_digits(known: str, unknown: str) -> Years:
    return int(known + "0" * len(unknown)), int(known + "9" * len(unknown))


def _decade(text: str) -> Years:
    return int(text), int(text) + (99 if text.endswith("00") and text != "2000" else 9)


def _hundreds(text: str) -> Years:
    """The Nordic languages name a century by its hundreds, and a decade in the same way."""
    return (int(text) + 1, int(text) + 100) if text.endswith("00") else _decade(text)


def _hundreds_before(text: str) -> Years:
    first, last = _hundreds(text)
    return iso_year(last, True), iso_year(first, True)


_FORMS: tuple[tuple[re.Pattern[str], Callable[..., Years]], ...] = tuple(
    (re.compile(pattern), reader)
    for pattern, reader in (
        (rf"\b{_ORDINAL}(?:{_TO}{_ORDINAL})?[ -]?(?<![xvi](?=c)){_CENTURY}{_ERA}", _centuries),
        (rf"\b(?:siglos?|secolo|século|sec\.|s\.) {_ORDINAL}(?:{_TO}{_ORDINAL})?\b{_ERA}", _centuries),
        (
            rf"({'|'.join(_JAPANESE_ERAS)}) ?(\d\d?|元)",
            lambda era, year: _year(str(_JAPANESE_ERAS[era] + int(year.replace("元", "1")))),
        ),
        (r"(?:^|(?<=/))(-\d{4})(?:-\d\d){0,2}(?=/|$)", _year),
        (r"(?<!\d)(\d{4})[-./]\d\d?[-./]\d\d?(?!\d)(?:t[\d:.+z-]+)?", _year),
        (r"(?<![\d-])\d\d?[-./]\d\d?[-./](\d{4})(?!\d)", _year),
        (r"^([12]\d{3})[01]\d[0-3]\d$", _year),
        (rf"(?<!\d)(\d{{2,3}}0){_NORDIC_AND}(?=\d{{2,3}}0{_NORDIC})", _hundreds),
        (rf"(?<!\d)(\d{{2,3}}0){_NORDIC}{_NORDIC_BEFORE}", _hundreds_before),
        (rf"(?<!\d)(\d{{2,3}}0){_NORDIC}", _hundreds),
        (r"(?<!\d)(\d{3}0)(?:'?erne|-?åre?(?:ne|a))\b", _decade),
        (r"(?<!\d)(\d{3}0)(?:'?s\b|er\b|年代)", _decade),
        (r"(?<!\d)([12]\d)(--|xx|\?\?|uu|\.\.)(?!\w)", _open_digits),
        (r"(?<!\d)([12]\d\d)([-x?u])(?![\w ])", _open_digits),
        (
            rf"(?<!\d)(\d{{3,4}}|\d\d?(?=.*(?:{_BEFORE}|{_AFTER}))){_ERA}\??{_TO}(?:{CIRCA} ?)?(\d{{1,4}})(?!\d){_ERA}",
            _span,
        ),
        (rf"(?<!\d)(\d{{1,5}}) ?(?:({_BEFORE})|({_AFTER}))", _year),
        (r"(?<![\d.])(\d{4})(?!\d)|^\D{0,6}(\d{3})\W*$", lambda long, short: _year(long or short)),
    )
)
_MAY_BE_DATE = re.compile(rf"\d|元|{_CENTURY}|siglo|século|s\.")
_LATEST = 2200


@lru_cache(maxsize=16_384)
def read_years(text: str, alone: bool = False) -> Years | None:
    """From the earliest to the latest year named. With `alone`, the text must be a date and nothing else."""
    rest = _DASHES.sub("-", normalize("NFKC", text[:MAX_DATE_LENGTH])).lower().replace("’", "'").strip()
    if not _MAY_BE_DATE.search(rest):
        return None
    found: list[int] = []
    for pattern, reader in _FORMS:
        for match in pattern.finditer(rest):
            found += reader(*match.groups())
        rest = pattern.sub("|", rest)
    if not found or max(found) > _LATEST or (alone and _FILLER.sub("", rest)):
        return None
    return min(found), max(found)
