"""The reader of dates as historians write them: from the words to the range that they mean, and the doubt."""

import re
from collections.abc import Iterator
from enum import StrEnum
from functools import lru_cache
from itertools import islice
from typing import NamedTuple
from unicodedata import normalize

from onoma.model.dates import words
from onoma.model.dates.day_order import with_iso_days
from onoma.model.dates.iso import date_parts, date_range, format_date, normalize_date
from onoma.model.dates.units import Ends, read_unit, split_era
from onoma.model.dates.written import MAX_DATE_LENGTH, plain_words

# A stored range has two ends, so "before 1500" is given this many years.
OPEN_YEARS = 100
# Of the places at which a text may part into two dates. Two whole days have five dashes.
_MOST_TRIES = 6


class Doubt(StrEnum):
    APPROXIMATE = "approximate"
    UNCERTAIN = "uncertain"
    INFERRED = "inferred"  # in square brackets: the cataloguer supplied it
    BEFORE = "before"  # only the end of the range is known
    AFTER = "after"
    ACTIVE = "active"  # a floruit


class Side(StrEnum):
    """Which end of a life, or of any other existence, a property dates."""

    START = "start"
    END = "end"


class Reading(NamedTuple):
    date: str  # as stored
    written: str = ""  # empty where the date says it all
    doubts: tuple[Doubt, ...] = ()


def _word(pattern: str) -> str:
    return rf"(?<![^\W\d])(?<![^\W\d]\.){pattern}(?![^\W\d])\.?:?"


_PLAIN_DAY = re.compile(r"\d{4}(?:-(?:0[1-9]|1[0-2])(?:-(?:0[1-9]|1\d|2[0-8]))?)?", re.ASCII)
# ISO 8601 would take these for years far ahead: 187503 and 18750000.
_PACKED = re.compile(r"\d{6}(?:\d\d)?|-0\d{5}(?:\d\d)?")
_UNKNOWN_DIGITS = re.compile(r"(?<![\d.-])(\d\d\?\?|\d\?\?\?|[12]\d\d\?)(?![\d?])")
# Between two years it is a dash.
_TILDE = re.compile(r"(?<!\d)~|~(?!\d)")
_MARKS = (
    (re.compile(rf"{_word(words.APPROXIMATE)}|≈|^±|頃|ごろ"), Doubt.APPROXIMATE),
    (re.compile(rf"{_word(words.UNCERTAIN)}|\(\?\)|\?"), Doubt.UNCERTAIN),
    (re.compile(_word(words.ACTIVE)), Doubt.ACTIVE),
)
_EVENTS = (
    (re.compile(rf"(?:{_word(words.BORN)}(?!c)|\*|{_word(f'({words.BAPTISED})')}) ?"), Side.START),
    (re.compile(rf"(?:{_word(words.DIED)}|†|{_word(f'({words.BURIED})')}) ?"), Side.END),
)
_LIMIT_FIRST = re.compile(
    rf"({words.NOT} )?(?:({words.BEFORE}(?![^\W\d])|by |[<≤]=?|(?:\.\.)?/|\.\.)|{words.AFTER}(?![^\W\d])|[>≥]=?|from )"
    r"(?:[.:' ]|(?<=[a-z])-)*(?:than |als )?(.+)"
)
_LIMIT_LAST = re.compile(rf"(.+?) ?(?:({words.OR_EARLIER}|以前)|{words.OR_LATER}\.?|- ?present|以[降後后]|/?\.\.|/|-)")
_FROM = re.compile(rf"^(?:{words.FROM}\.?|de) ")
_BETWEEN = re.compile(rf" ({words.OR})\.? | {words.TO} | ?(?:\.\.|[-/]) ?")
_BOTH_LIMITS = re.compile(
    rf"(.*?\d.*?)(?:[,;]| {words.TO}| but)? ((?:{words.NOT} )?(?:{words.BEFORE}|{words.AFTER})\b.+)"
)


def _hull(*all_ends: Ends) -> Ends:
    firsts, lasts = zip(*all_ends, strict=True)
    return min(firsts, key=lambda date: date_range(date)[0]), max(lasts, key=lambda date: date_range(date)[1])


def _completed(left: str, right: str) -> Iterator[tuple[str, str]]:
    """Each end may leave out what the other says: 1635/36, 16./17. Jh., 3-5 May 1749, siglos XVI-XVII."""
    if (year := re.search(r"(?<![\d-])\d{3,4}$", left)) and re.fullmatch(r"\d\d?", right):
        last = int(year[0][: -len(right)] + right)
        # 1699/00 is the next year, but 1875/03 is no span.
        yield left, str(int(year[0]) + 1 if last + 10 ** len(right) == int(year[0]) + 1 else last)
        return
    shared = [right[gap.start() :] for gap in re.finditer(" ", right)] if not re.search(r"\d{3}", left) else []
    yield from ((left + rest, right) for rest in reversed(shared[:_MOST_TRIES]))
    if " " in left and not re.search(r"\d{3}| ", right):
        yield left, f"{left.rpartition(' ')[0]} {right}"
    yield left, right


def _pair(left: str, right: str) -> Ends | None:
    if re.fullmatch(r"\d{1,3}", left):  # 121-180. ends in a full stop, not in an unknown digit
        right = re.sub(r"(?<=\d)\.$", "", right)
    bare, era = split_era(right)
    if era is None and split_era(left)[1] is None:
        # Without an era, 03-04 and 12/1 are no years.
        pairs = [pair for pair in _completed(left, right) if not any(re.fullmatch(r"\d\d?", one) for one in pair)]
    else:
        whole = (left.isdecimal() and bare.isdecimal()) or split_era(left)[1] is not None
        pairs = [(left, bare)] if whole else list(_completed(left, bare))
    for one, other in pairs:
        # In the GND's v63-14, each year has its own era.
        first, last = read_unit(one, None if right[0] == "v" else era), read_unit(other, era)
        if first and last and date_range(first[0])[0] <= date_range(last[1])[1]:
            return first[0], last[1]
    return None


def _span(text: str, doubts: set[Doubt]) -> Ends | None:
    """A unit, or two with a word or sign between them."""
    if ends := read_unit(text):
        return ends
    text = _FROM.sub("", text)
    for gap in islice(_BETWEEN.finditer(text), _MOST_TRIES):
        left, right = text[: gap.start()], text[gap.end() :]
        if left and right and (ends := _pair(left, right) or (_pair(right, left) if gap[1] else None)):
            doubts.update([Doubt.UNCERTAIN] if gap[1] else [])
            return ends
    if found := re.fullmatch(r"(\d{4})[./](0[1-9]|1[0-2])", text):
        return read_unit(f"{found[1]}-{found[2]}")
    return None


def _limit(text: str, doubts: set[Doubt]) -> tuple[Ends, Doubt] | None:
    if (found := _LIMIT_FIRST.fullmatch(text)) and (ends := _span(found[3], doubts)):
        return ends, Doubt.BEFORE if bool(found[2]) != bool(found[1]) else Doubt.AFTER
    if (found := _LIMIT_LAST.fullmatch(text)) and (ends := _span(found[1], doubts)):
        return ends, Doubt.BEFORE if found[2] else Doubt.AFTER
    return None


def _ends(text: str, doubts: set[Doubt]) -> Ends | None:
    if ends := _span(text, doubts):
        return ends
    if limit := _limit(text, doubts):
        doubts.add(limit[1])
        return limit[0]
    if found := _BOTH_LIMITS.fullmatch(text):
        limits = {one[1]: one[0] for part in found.groups() if (one := _limit(part, doubts))}
        if len(limits) == 2:
            return limits[Doubt.AFTER][0], limits[Doubt.BEFORE][1]
    return None


def _alternatives(text: str, is_set: bool, doubts: set[Doubt]) -> Ends | None:
    """The members of one of EDTF's sets, or three and more years with "or"."""
    parts = re.split(rf" ?, ?| {words.OR} ", text)
    if len(parts) < 2 or not all(re.search(r"\d{3}", part) for part in parts):
        return None
    if not is_set and not re.search(f" {words.OR} ", text):
        return None
    doubts.update([] if is_set else [Doubt.UNCERTAIN])
    members = [ends for part in parts if (ends := _ends(part, doubts))]
    return _hull(*members) if len(members) == len(parts) else None


def _without_marks(text: str, side: Side | None, doubts: set[Doubt]) -> str:
    text = _UNKNOWN_DIGITS.sub(lambda found: found[0].replace("?", "x"), text).replace("%", "?≈")
    if "[" in text and not re.search(r"\d ?, ?-?\d{4}|\d{4}(?:-\d\d)*\.\.|\[\.\.", text):
        doubts.add(Doubt.INFERRED)
    for pattern, doubt in reversed(_MARKS):
        text, count = pattern.subn("", text)
        doubts.update([doubt] if count else [])
    text = " ".join(re.sub(r"[\[\]{}]|\( ?\)|^\(edtf\)", "", text).split()).strip(",;: ").removeprefix(". ")
    text = re.sub(r"^\.(?=\d)", "", text)  # of "ca .1900"
    if text[:1] + text[-1:] in ("()", "<>"):
        text = text[1:-1].strip()
    for pattern, dated in _EVENTS:
        if found := pattern.match(text):
            if side not in (None, dated):
                raise ValueError(f"it dates the {dated} of a life, and the property is for its {side}")
            doubts.update([Doubt.APPROXIMATE] if found[1] else [])
            text = text[found.end() :]
    return text


def moved(date: str, years: int) -> str:
    """The year that lies so many after that of a date."""
    return format_date(date_parts(date)[0] + years)


def _stored(ends: Ends, side: Side | None, doubts: set[Doubt]) -> str:
    first, last = ends
    if Doubt.ACTIVE in doubts and side:
        # Whoever was at work in 1790 was born before it and died after it. No more is known.
        is_century = date_parts(last)[0] - date_parts(first)[0] >= 99
        if (Doubt.AFTER if side is Side.START else Doubt.BEFORE) in doubts or is_century:
            # Of a century, or beyond a limit, it may have been at any time.
            first, last = moved(first, -OPEN_YEARS * (side is Side.START)), moved(last, OPEN_YEARS * (side is Side.END))
            doubts -= {Doubt.BEFORE, Doubt.AFTER}
            return normalize_date(f"{first}/{last}")
        first = last = first if side is Side.START else last
        doubts.add(Doubt.BEFORE if side is Side.START else Doubt.AFTER)
    if Doubt.BEFORE in doubts:
        first = moved(first, -OPEN_YEARS)
    if Doubt.AFTER in doubts:
        last = moved(last, OPEN_YEARS)
    return normalize_date(f"{first}/{last}")


@lru_cache(maxsize=16_384)
def _read_words(written: str, side: Side | None) -> Reading:
    doubts: set[Doubt] = set()
    try:
        whole = with_iso_days(plain_words(_TILDE.sub("≈", written)))
        text = _without_marks(whole, side, doubts)
        ends = _ends(text, doubts) or _alternatives(text, whole[:1] in "[{", doubts)
        ends = ends or (_ends(text[:-1], doubts) if text.endswith(".") else None)
        date = ends and _stored(ends, side, doubts)
    except ValueError as error:
        raise ValueError(f"'{written}' is not a date: {error}") from None
    if not date:
        raise ValueError(f"'{written}' is not a date like 1452, 1452-04-15, 1401/1500 or ca. 1450")
    if not doubts and "/" not in date and not re.search(r"[^\W\dxut]", text):
        return Reading(date)
    return Reading(date, written, tuple(doubt for doubt in Doubt if doubt in doubts))


def read_date(text: str, side: Side | None = None) -> Reading:
    """The whole text must be a date. Raises ValueError with the reason."""
    if _PLAIN_DAY.fullmatch(text):
        return Reading(text)
    text = " ".join(text.split())
    if len(text) > MAX_DATE_LENGTH or not text.isprintable():
        raise ValueError(f"{text[:40]!r} is not a date: it is too long, or has control characters")
    if not _PACKED.fullmatch(text):
        try:
            return Reading(normalize_date(text))
        except ValueError:
            pass
    return _read_words(normalize("NFC", text), side)
