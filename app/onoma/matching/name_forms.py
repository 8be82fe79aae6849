"""Names in a form that can be compared, and the clue that their likeness gives."""

import re
from functools import lru_cache
from math import tanh
from typing import NamedTuple

from rapidfuzz.distance import OSA

from onoma.model.folding import UNSPACED, fold

Words = tuple[str, ...]

_QUALIFIER = re.compile(r"\s*[(\[（][^()\[\]（）]*[)\]）]")
_NUMBERED = re.compile(r".*\d.*|(?=.)m{0,2}c{0,3}(?:x[cl]|l?x{0,3})(?:i[xv]|v?i{0,3})")
# Greek, Cyrillic, Armenian and Georgian spell their vowels, so letter by letter comes close.
_ALPHABETIC = re.compile("[\u0370-\u058f\u10a0-\u10ff]")
_SURNAME_FIRST = re.compile(f"[{UNSPACED}]")
_GENERATION = re.compile(r",\s*(?=(?:jr|sr|i{1,3}|iv|(?:the )?(?:elder|younger))\.?\s*(?:,|$))", re.IGNORECASE)


class Clue(NamedTuple):
    weight: float  # log odds: above 0 speaks for a match
    reason: str


def score_of(weight: float) -> float:
    """The logistic function, in a form that cannot overflow."""
    return round((1 + tanh(weight / 2)) / 2, 4)


SAME = Clue(2.5, "same name")
SAME_WORDS = Clue(2.2, "same name in another order")
SAME_LETTERS = Clue(2.0, "same name but for spaces")
NEAR = Clue(0.4, "nearly the same spelling")


class Name(NamedTuple):
    words: Words
    # What it cost to derive this form from the name as written.
    doubt: float = 0.0


def _spoken_order(text: str) -> str:
    """ "Gogh, Vincent van" as "Vincent van Gogh"."""
    if _SURNAME_FIRST.match(text):
        return text
    surname, comma, rest = _GENERATION.sub(" ", text).partition(",")
    given, _, title = rest.partition(",")
    return f"{given} {surname} {title}" if comma else surname


@lru_cache(maxsize=65_536)
def forms_of(text: str, personal: bool) -> tuple[Name, ...]:
    """The name itself, without a bracketed qualifier, and in Latin letters."""
    spellings = {text: 0.0}
    if (bare := _QUALIFIER.sub("", text)) != text:
        spellings[bare] = 0.3
    if not text.isascii() and _ALPHABETIC.search(text):
        from anyascii import anyascii

        spellings[anyascii(bare).replace("'", "")] = 0.5
    return tuple(
        Name(words, doubt)
        for spelling, doubt in spellings.items()
        if (words := tuple(fold(_spoken_order(spelling) if personal and "," in spelling else spelling).split()))
    )


def is_number(word: str) -> bool:
    return _NUMBERED.fullmatch(word) is not None


def spelled_alike(one: str, other: str) -> bool:
    """One slip in five letters or more, two in nine."""
    length = max(len(one), len(other))
    allowed = 2 if length >= 9 else 1 if length >= 5 else 0
    return OSA.distance(one, other, score_cutoff=allowed) <= allowed


def same_name(one: Words, other: Words) -> Clue | None:
    if one == other:
        return SAME
    if len(one) == len(other):
        return SAME_WORDS if sorted(one) == sorted(other) else None
    return SAME_LETTERS if "".join(one) == "".join(other) else None


def _numbers(words: Words) -> list[str]:
    return sorted(filter(is_number, words))


def similar_name(one: Words, other: Words) -> Clue | None:
    """For anything but a person. "Lyon 01" and "Lyon 02" are not alike."""
    if spelled_alike(" ".join(one), " ".join(other)) or spelled_alike(" ".join(sorted(one)), " ".join(sorted(other))):
        return NEAR if _numbers(one) == _numbers(other) else None
    fewer, more = sorted((set(one), set(other)), key=len)
    if fewer < more and _numbers(one) == _numbers(other):
        return Clue(-2.5 + 2 * len(fewer) / len(more), "one name is part of the other")
    return None
