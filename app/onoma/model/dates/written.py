"""The years that a cataloguer's phrase names, whatever else it says: "negative 1947; printed 1981"."""

import re
from collections.abc import Callable
from functools import lru_cache
from unicodedata import normalize

from onoma.model.dates.iso import iso_year
from onoma.model.dates.words import CIRCA, ORDINALS

Years = tuple[int, int]  # the first and the last possible year

MAX_DATE_LENGTH = 200

_DASHES = re.compile("[‐‑‒–—−~〜]")
_BEFORE = r"(?:b\.? ?c\.?(?: ?e\.?)?|v\. ?chr\.?|av\. ?j\.?-?c\.?|a\. ?c\.)(?![a-z])"
_AFTER = r"(?:a\.? ?d\.?|c\.? ?e\.?|n\. ?chr\.?|ap\. ?j\.?-?c\.?|d\. ?c\.)(?![a-z])"
_ERA = rf"(?: ?({_BEFORE})| ?({_AFTER}))?"
_TO = r" ?(?:-|/|to|bis|and|or) ?"
_ORDINAL = rf"(\d\d?|[xvi]{{1,6}}|{'|'.join(reversed(ORDINALS))})(?:st|nd|rd|th|ème|eme|de|e|er|\.|°|º)?"
_CENTURY = r"(?:centur(?:y|ies)|cent\b\.?|c\b\.?|jahrhundert|jh\b\.?|siècles?|siecles?|secolo|eeuw|st\.|wiek|世紀)"
# 1800-talet, -tallet and -luku, in any case: 1800-talets, 1800-luvulla.
_NORDIC = r"[-: ]?(?:tal(?:l?e[tn]s?|l?ene|l|s)?\b|lu[kv]u[a-zä]*)"
_NORDIC_AND = r"(?:- ?|/|- (?:och|og|ja|eller|tai) )"
_NORDIC_BEFORE = rf" ?(?:f\. ?kr|f\. ?v\. ?t|e[ak]\.?[ar]|{_BEFORE})\.?"
_ROMAN = {"i": 1, "v": 5, "x": 10}
_JAPANESE_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_FILLER = re.compile(rf"\b(?:the|{CIRCA}|{_AFTER})(?![a-z])|[\W年]")


def plain_words(text: str) -> str:
    return _DASHES.sub("-", normalize("NFKC", text[:MAX_DATE_LENGTH])).lower().replace("’", "'").strip()


def ordinal(text: str) -> int:
    if text.isdecimal():
        return int(text)
    if text in ORDINALS:
        return ORDINALS.index(text) + 1
    digits = [_ROMAN[letter] for letter in text]
    return sum(-one if one < after else one for one, after in zip(digits, [*digits[1:], 0], strict=True))


def _centuries(first: str, last: str | None, before: str | None, after: str | None) -> Years:
    low, high = sorted((ordinal(first), ordinal(last or first)))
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
    rest = plain_words(text)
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
