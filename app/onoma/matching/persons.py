"""Personal names that are not the same: initials, middle names, short forms, married names."""

from functools import lru_cache
from typing import NamedTuple

from onoma.matching.name_forms import Clue, Words, is_number, spelled_alike

_TITLES = frozenset(("sir", "dame", "lord", "lady", "dr", "prof", "rev", "mr", "miss", "sister", "fra", "the"))
_PARTICLES = frozenset(
    ("van", "von", "der", "den", "de", "del", "della", "di", "da", "du", "des", "la", "le", "ter", "ten", "zu")
)
# Words that tell apart people who otherwise have one name.
_MARKS = {
    **dict.fromkeys(("jr", "junior", "younger", "ii", "fils", "jeune", "jungere", "jonge", "giovane"), "second"),
    **dict.fromkeys(("sr", "senior", "elder", "pere", "aine", "altere", "oude", "vecchio"), "first"),
    **dict.fromkeys(("mrs", "mme", "madame"), "wife"),
}

# How well two given names agree.
_EQUAL, _VARIANT, _INITIAL = 3, 2, 1
_FIRST_NAME = {
    _EQUAL: Clue(1.9, "same first name and surname"),
    _VARIANT: Clue(0.9, "same surname, and a variant of the first name"),
    _INITIAL: Clue(0.3, "same surname and initial"),
}


class _Person(NamedTuple):
    given: Words
    surname: str
    mark: str


@lru_cache(maxsize=65_536)
def parse_person(words: Words) -> _Person:
    marks = {place: _MARKS.get(word, word) for place, word in enumerate(words) if _is_mark(words, place)}
    plain = [
        word
        for place, word in enumerate(words)
        if place not in marks and word not in _TITLES and word not in _PARTICLES
    ] or list(words)
    # "Kitaj R B"
    while len(plain[-1]) == 1 and len(plain[0]) > 1:
        plain.append(plain.pop(0))
    return _Person(tuple(plain[:-1]), plain[-1], " ".join(marks.values()))


def _is_mark(words: Words, place: int) -> bool:
    word = words[place]
    if word in _MARKS:
        return len(words) > 2
    # A lone letter is an initial, and "Li" or "Xi" at either end may be a name.
    return place > 0 and len(word) > 1 and word not in ("li", "xi") and is_number(word)


def _agreement(one: str, other: str) -> int:
    if one == other:
        return _EQUAL if len(one) > 1 else _INITIAL
    short, long = (one, other) if len(one) <= len(other) else (other, one)
    if long.startswith(short):
        return _VARIANT if len(short) > 1 else _INITIAL
    return _VARIANT if spelled_alike(one, other) else 0


def _paired(fewer: Words, more: Words) -> list[tuple[int, int]] | None:
    """For each of the fewer names in turn, its place among the others and how well it agrees."""
    pairs: list[tuple[int, int]] = []
    start = 0
    for word in fewer:
        levels = [_agreement(word, other) for other in more[start : len(more) - len(fewer) + len(pairs) + 1]]
        if not (best := max(levels)):
            return None
        start += levels.index(best) + 1
        pairs.append((start - 1, best))
    return pairs


def _given_names(one: Words, other: Words) -> Clue:
    fewer, more = sorted((one, other), key=len)
    if not fewer:
        return Clue(-1.5, "same surname") if more else Clue(1.5, "same name but for a title or particle")
    pairs = _paired(fewer, more)
    if pairs is None:
        if _agreement(one[0], other[0]) > _INITIAL:
            return Clue(-1.6, "same first name and surname, other middle names")
        return Clue(-3.0, "same surname, another first name")
    (place, level), weight = pairs[0], 0.0
    if place:
        return Clue(0.2 if level == _EQUAL else -1.2, "same surname, known by a middle name")
    if level != _EQUAL:
        weight += 0.7 * min(len(pairs) - 1, 2)
    if len(more) > len(fewer):
        return Clue(_FIRST_NAME[level].weight + weight - 0.7, _FIRST_NAME[level].reason + ", a middle name left out")
    return Clue(min(_FIRST_NAME[level].weight + weight, 1.9), _FIRST_NAME[level].reason)


def _within(one: _Person, other: _Person) -> Clue | None:
    """A married name, a second surname, or a first name alone."""
    fewer, more = sorted(({*one.given, one.surname}, {*other.given, other.surname}), key=len)
    if not fewer <= more:
        return None
    full_words = sum(len(word) > 1 for word in fewer)
    return Clue(0.0 if full_words > 1 else -2.2, "one name is part of the other")


def similar_person(one_words: Words, other_words: Words) -> Clue | None:
    one, other = parse_person(one_words), parse_person(other_words)
    clue: Clue | None
    if one.surname == other.surname:
        clue = _given_names(one.given, other.given)
    elif spelled_alike(one.surname, other.surname):
        weight, reason = _given_names(one.given, other.given)
        clue = Clue(weight - 1.3, reason.replace("surname", "nearly the same surname").replace("same nearly", "nearly"))
    else:
        clue = _within(one, other)
    if clue is None or one.mark == other.mark:
        return clue
    if one.mark and other.mark:
        return Clue(clue.weight - 4.5, clue.reason + ", another generation")
    return Clue(clue.weight - (2.0 if "wife" in one.mark + other.mark else 0.8), clue.reason + ", one with a suffix")
