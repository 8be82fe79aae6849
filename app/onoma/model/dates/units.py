"""One unit of time in lower case, without words of doubt: a day, month, season, year, decade or century, or a part."""

import re
from collections.abc import Callable
from functools import cache

from onoma.model.dates import words
from onoma.model.dates.iso import date_parts, format_date, iso_year
from onoma.model.dates.written import ordinal, read_years

# The first and the last date in it, as stored.
Ends = tuple[str, str]

_TIME = r"(?:(?:,? |t)\d\d?:[\d:.]+(?: ?[ap]m|z|[+-]\d\d(?::?\d\d)?)?)?"
_LINKS = rf"(?:{words.LINKING}(?:(?<=')|\.? ))*"
_ORDINAL = rf"(\d\d?|[xvi]{{1,6}}|{'|'.join(reversed(words.ORDINALS))})(?:-?{words.ORDINAL_ENDING})?"
_LONG = rf"(?:{words.CENTURY}|({words.MILLENNIUM}))\.?"
_DAY, _MONTH = rf"(\d\d?){words.ORDINAL_ENDING}?", r"([^\W\d]{1,14})"
_PRESENT = 1950  # of "before present"
# EDTF's seasons, quarters, thirds and halves of a year: the first month, and how many there are.
_DIVISIONS = dict(
    enumerate(
        [
            *[(3, 3), (6, 3), (9, 3), (12, 3)] * 2,
            *[(9, 3), (12, 3), (3, 3), (6, 3)],
            *[(first, size) for size in (3, 4, 6) for first in range(1, 13, size)],
        ],
        21,
    )
)
# 1920-21 is likelier two years than EDTF's spring of 1920, and holds that spring too.
_SHORT_SPAN = 20


def _year(digits: str, before_era: bool) -> int:
    if before_era and int(digits) < 1:
        raise ValueError("there is no such year before the era")
    return iso_year(int(digits), before_era)


def _years(first: int, last: int, before_era: bool = False) -> Ends:
    if before_era:
        first, last = iso_year(last, True), iso_year(max(first, 1), True)
    return format_date(first), format_date(last)


def _day(before_era: bool, year: str, month: str | None = None, day: str | None = None) -> Ends:
    """What follows an unknown digit tells nothing of the range."""
    if not year.lstrip("-").isdecimal():
        first, last = sorted(int(re.sub(r"(?<!^)\D", digit, year)) for digit in "09")
        return _years(first, last, before_era)
    known = [int(month)] if month and month.isdecimal() else []
    known += [int(day)] if any(known) and day and day.isdecimal() else []
    date = format_date(_year(year, before_era), *known)
    date_parts(date)
    return date, date


def _named_month(before_era: bool, year: str, name: str, day: str | None) -> Ends | None:
    month = ordinal(name) if re.fullmatch("[xvi]+", name) else words.month_numbers().get(name)
    return _day(before_era, year, str(month), day) if month else None


def _months(year: int, first: int, count: int) -> Ends:
    later, last = divmod(first + count - 2, 12)
    return format_date(year, first), format_date(year + later, last + 1)


def _division(before_era: bool, year: str, code: str) -> Ends | None:
    if 0 < int(code) - int(year[-2:]) < _SHORT_SPAN:
        return None
    return _months(_year(year, before_era), *_DIVISIONS[int(code)])


def _long_year(_: bool, digits: str, exponent: str | None, significant: str | None) -> Ends:
    year = int(digits) * 10 ** int(exponent or 0)
    size = 10 ** max(len(str(abs(year))) - int(significant), 0) if significant else 1
    near = abs(year) // size * size
    return _years(near, near + size - 1) if year >= 0 else _years(1 - near - size, -near)


def _century(before_era: bool, number: str, millennium: str | None) -> Ends | None:
    size, count = 1000 if millennium else 100, ordinal(number)
    if count < 1 or (not before_era and (count - 1) * size > 2100):
        return None
    return _years((count - 1) * size + 1, count * size, before_era)


def _decade(before_era: bool, year: str) -> Ends:
    return _years(int(year), int(year) + (99 if year.endswith("00") and year != "2000" else 9), before_era)


def _season(code: int) -> Callable[..., Ends]:
    return lambda before_era, year: _months(_year(year, before_era), *_DIVISIONS[code])


@cache
def _forms() -> list[tuple[re.Pattern[str], Callable[..., Ends | None]]]:
    """Each reader takes whether it is before the era, and the groups."""
    forms: list[tuple[str, Callable[..., Ends | None]]] = [
        (r"(1\d\d\.|20\d\.)", _day),
        (r"(\d{1,4}|-\d{4}|-[1-9]\d{4,11})(?:\.|\.{4})?", _day),
        (r"(\d\d|xx)\.(\d\d|xx)\.v(\d{1,4})", lambda _, day, month, year: _day(True, year, month, day)),
        (r"(-?\d{4})-(2[1-9]|3\d|4[01])", _division),
        (rf"(-?\d[\dxu]{{3}}|\d{{3}}(?=-..-))(?:-(0?\d|1[0-2]|[01xu][xu])(?:-([\dxu]{{1,2}}))?)?{_TIME}", _day),
        (r"(\d\d(?:\d[-._]|--|\.\.|__)|\d-{3}|\d\.{3})", _day),
        # MARC and UNIMARC
        (r"(-?[012]\d{3})(0\d|1[0-2]|[xu#]{2})([0-3]\d|[xu.#]{2})?", _day),
        (rf"(\d{{4}}) ?[./年] ?(\d\d?) ?[./月] ?(\d\d?)[.日]?{_TIME}", _day),
        (r"(\d{3,4})年(?:(\d\d?)月)?", _day),
        (r"(?:xx\.)?(\d\d?|xx)[./](\d{4}|(?<=\.)\d[\dx]{2,3})", lambda era, month, year: _day(era, year, month)),
        (r"\d\d\.xx\.(\d[\dx]{2,3})", _day),
        (r"y(-?\d{1,12})(?:e(\d))?(?:s([1-9]))?", _long_year),
        (r"(-?\d{4})()s([1-9])", _long_year),
        (r"(\d{1,10}) ?(?:cal\.? )?b\.?p\.?", lambda _, years: _years(_PRESENT - int(years), _PRESENT - int(years))),
        (r"(?:années |anni |años )(\d{3}0)", lambda era, year: _years(int(year), int(year) + 9, era)),
        (r"(\d{1,3}0)(?:'?s|er(?: jahren?)?)", _decade),
        (rf"{_ORDINAL}[ -]?{_LONG}", _century),
        (rf"{_LONG} ?{_ORDINAL}", lambda era, millennium, number: _century(era, number, millennium)),
        *((rf"{name},? {_LINKS}(\d{{3,4}})", _season(code)) for code, name in words.SEASONS.items()),
        (
            rf"(?:{_DAY}[ ./-]+{_LINKS})?{_MONTH}[ .,/-]+{_LINKS}(\d{{3,4}}|\d\d?(?=!)){_TIME}!?",
            lambda era, day, month, year: _named_month(era, year, month, day),
        ),
        (
            rf"{_MONTH}\.? {_DAY},? (\d{{3,4}}){_TIME}",
            lambda era, month, day, year: _named_month(era, year, month, day),
        ),
        (rf"(\d{{4}})[ .,-]+{_MONTH}\.?(?:[ -]{_DAY})?", _named_month),
    ]
    return [(re.compile(pattern), reader) for pattern, reader in forms]


@cache
def _parts() -> list[tuple[re.Pattern[str], int, int]]:
    """The words for a part, with its place and how many such parts there are."""
    parts = [
        (rf"(?:{name}|{place or count}{words.ORDINAL_ENDING}?) ?{fraction}", place or count, count)
        for count, fraction in words.FRACTIONS.items()
        for place, name in words.PLACES.items()
        if place <= count
    ]
    parts += [(name, place, 3) for place, name in enumerate(words.THIRDS, 1)]
    return [(re.compile(rf"{name}[ .-]+{_LINKS}(.+)|(.+?)[ ,(]+{name}\.?\)?"), at, of) for name, at, of in parts]


def _part(ends: Ends, place: int, count: int) -> Ends:
    (first, month, _), (last, _, _) = map(date_parts, ends)
    if month:
        return ends
    if first == last:
        return _months(first, 12 // count * (place - 1) + 1, 12 // count)
    size = last - first + 1
    return _years(first + size * (place - 1) // count, first + max(size * place // count, 1) - 1)


_ERA_LAST = re.compile(rf"(.+?),? ?(?<![^\W\d])(?:({words.BEFORE_ERA})|{words.IN_ERA})\.?")
_ERA_FIRST = re.compile(r"(?:(v(?=\d)|b\.?c\.?|紀?元?前)|a\.?d\.?|anno) ?(\d.*)")
_LINKED = re.compile(rf"^{_LINKS}|(?<=\d) ?(?:r|г|года?|roku)\.?$")
_GROUPED = re.compile(r"\d{1,3}(?:[,. ]\d{3})+|\d{5,10}")


def split_era(text: str) -> tuple[str, bool | None]:
    """The text without its era, and whether that is the time before ours."""
    if found := _ERA_LAST.fullmatch(text):
        return found[1], bool(found[2])
    if found := _ERA_FIRST.fullmatch(text):
        return found[2], bool(found[1])
    return text, None


def _whole(text: str, before_era: bool | None) -> Ends | None:
    if before_era and _GROUPED.fullmatch(text):
        return _day(True, re.sub(r"\D", "", text))
    for pattern, reader in _forms():
        # Only an era shows that the 44 of "15 March 44" is not short for 1944.
        found = pattern.fullmatch(text) or (before_era is not None and pattern.fullmatch(text + "!"))
        if found and (ends := reader(bool(before_era), *found.groups())):
            return ends
    if re.search(r"\d[-: ']?(?:tal|lu[kv]u|erne|år|年代)|^(?:明治|大正|昭和|平成|令和)", text):
        years = read_years(text, alone=True)
        return years and _years(*years, bool(before_era))
    return None


def read_unit(text: str, before_era: bool | None = None) -> Ends | None:
    """`before_era` holds where the text names no era. Raises ValueError for a day that the calendar lacks."""
    text, named = split_era(_LINKED.sub("", text))
    era = before_era if named is None else named
    if ends := _whole(text, era):
        return ends
    for pattern, place, count in _parts() if re.search(r"[^\W\d]", text) else ():
        if (found := pattern.fullmatch(text)) and (ends := _whole(found[1] or found[2], era)):
            return _part(ends, place, count)
    return None
