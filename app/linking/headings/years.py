"""The years that a written date covers, numbered as in ISO 8601."""

import re
from collections.abc import Callable
from functools import lru_cache
from unicodedata import normalize

from app.linking.matching.probe import Years

MAX_DATE_LENGTH = 200
CIRCA = r"(?:circa|approximately|approx\.?|about|around|ca?\.?|um|vers|env\.)"

_DASHES = re.compile("[‐‑‒–—−~〜]")
_BEFORE = r"(?:b\.? ?c\.?(?: ?e\.?)?|v\. ?chr\.?|av\. ?j\.?-?c\.?|a\. ?c\.)(?![a-z])"
_AFTER = r"(?:a\.? ?d\.?|c\.? ?e\.?|n\. ?chr\.?|ap\. ?j\.?-?c\.?|d\. ?c\.)(?![a-z])"
_ERA = rf"(?: ?({_BEFORE})| ?({_AFTER}))?"
_TO = r" ?(?:-|/|to|bis|and|or) ?"
_WORDS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
    "thirteenth",
    "fourteenth",
    "fifteenth",
    "sixteenth",
    "seventeenth",
    "eighteenth",
    "nineteenth",
    "twentieth",
    "twenty-first",
]
_ORDINAL = rf"(\d\d?|[xvi]{{1,6}}|{'|'.join(reversed(_WORDS))})(?:st|nd|rd|th|ème|eme|de|e|er|\.|°|º)?"
_CENTURY = r"(?:centur(?:y|ies)|cent\b\.?|c\b\.?|jahrhundert|jh\b\.?|siècles?|siecles?|secolo|eeuw|st\.|wiek|世紀)"
_ROMAN = {"i": 1, "v": 5, "x": 10}
_JAPANESE_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_FILLER = re.compile(rf"\b(?:the|{CIRCA}|{_AFTER})(?![a-z])|[\W年]")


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
    start = 1 - int(first) if before or (ends_before and not after) else int(first)
    if ends_before:
        return start, 1 - int(last)
    if not before and len(last) < len(first):  # 1847-48, but 2001-04 is a month
        end = int(first[: -len(last)] + last)
        return start, end if end > start and (int(last) > 12 or len(last) != 2 or start % 100 == 0) else start
    return start, int(last)


def _year(text: str, before: str | None = None, after: str | None = None) -> Years:
    year = 1 - int(text) if before else int(text)
    return year, year


def _open_digits(known: str, unknown: str) -> Years:
    return int(known + "0" * len(unknown)), int(known + "9" * len(unknown))


def _decade(text: str) -> Years:
    return int(text), int(text) + (99 if text.endswith("00") and text != "2000" else 9)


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
_LATEST = 2200


@lru_cache(maxsize=16_384)
def read_years(text: str, alone: bool = False) -> Years | None:
    """From the earliest to the latest year named. With `alone`, the text must be a date and nothing else."""
    rest = _DASHES.sub("-", normalize("NFKC", text[:MAX_DATE_LENGTH])).lower().replace("’", "'").strip()
    found: list[int] = []
    for pattern, reader in _FORMS:
        for match in pattern.finditer(rest):
            found += reader(*match.groups())
        rest = pattern.sub("|", rest)
    if not found or max(found) > _LATEST or (alone and _FILLER.sub("", rest)):
        return None
    return min(found), max(found)
