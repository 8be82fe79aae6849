"""Personal names that are not the same: initials, middle names, short forms, titles, married names."""

from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Prefix

from onoma.model.names.headings import several_agents
from onoma.model.names.likeness import SAME_WORDS, Clue, Clues, Name, same_name, spelled_alike, weight_of
from onoma.model.names.spellings import skeleton, without_digraphs
from onoma.model.names.words import Words, full_forms, is_also_a_name, particles, titles

# Words that tell apart people who otherwise have one name.
_MARKS = {
    **dict.fromkeys(("jr", "jnr", "jun", "junior", "younger", "fils", "jeune", "jungere", "jonge", "giovane"), "2"),
    **dict.fromkeys(("sr", "snr", "senior", "elder", "pere", "aine", "altere", "oude", "vecchio"), "1"),
    **dict.fromkeys(("mrs", "mme", "madame", "frau", "mevrouw"), "wife"),
}
# "d. Ä." and "d. J."
_GERMAN_MARKS: dict[Words, str] = {("d", "a"): "altere", ("d", "j"): "jungere"}
# Paul and Paula, Maria and Mario, Francis and Frances.
_GENDER_ENDINGS = {
    *(("", ending) for ending in ("a", "e", "n", "ne", "le", "ia", "ina", "ine", "etta", "ette")),
    *(("a", "o"), ("o", "a"), ("is", "es"), ("es", "is"), ("a", "us")),
}

_SAME_BUT_FOR_TITLES = Clue(1.9, "same name but for a title or particle")
ONE_WORD = Clue(-0.7, "a name of one word")
OTHER_GENERATION = Clue(-4.5, "another generation", bars=True)
HIS_WIFE = Clue(-2.0, "one is named as a wife", bars=True)
ONE_SUFFIX = Clue(-0.8, "only one has a suffix")

# How well two given names agree.
_EQUAL, _RESPELLED, _VARIANT, _INITIAL = 4, 3, 2, 1
_FIRST_NAME = {
    _EQUAL: Clue(1.9, "same first name and surname"),
    _RESPELLED: Clue(1.5, "same surname, and another spelling of the first name"),
    _VARIANT: Clue(0.9, "same surname, and a variant of the first name"),
    _INITIAL: Clue(0.3, "same surname and initial"),
}


class Person(NamedTuple):
    given: Words
    surname: str
    mark: str


def _is_mark(words: Words, place: int) -> bool:
    word = words[place]
    if word in _MARKS:
        return len(words) > 2 or _MARKS[word] == "wife"
    return place > 0 and word.isdigit() and not (place + 1 < len(words) and words[place + 1] in titles())


def _is_title(words: Words, place: int) -> bool:
    """King Vidor has none, but Harry Graf Kessler has."""
    word = words[place]
    if word not in titles() or len(word) < 2 or place == len(words) - 1:
        return False
    return not is_also_a_name(word) or (len(words) > 2 and (place == 0 or words[place + 1] in particles()))


@lru_cache(maxsize=65_536)
def parse_person(name: Name) -> Person:
    # Xi is also a name.
    words = name.words if "xi" in name.words and "XI" not in name.text else name.short
    if len(words) > 3 and words[-2:] in _GERMAN_MARKS:
        words = (*words[:-2], _GERMAN_MARKS[words[-2:]])
    marks = {place: _MARKS.get(word, word) for place, word in enumerate(words) if _is_mark(words, place)}
    small = particles() | {"the", "of"}
    if " v. " in f" {name.text} ":  # von
        words = tuple("von" if word == "v" else word for word in words)
    plain = [
        word
        for place, word in enumerate(words)
        if not word.isdigit()
        and place not in marks
        and not _is_title(words, place)
        and (word not in small or len(word) == 1)
    ] or list(words)
    # "Kitaj R B"
    while len(plain[-1]) == 1 and len(plain[0]) > 1:
        plain.append(plain.pop(0))
    return Person(tuple(plain[:-1]), plain[-1], " ".join(marks.values()))


def _differ_in_gender(short: str, long: str) -> bool:
    shared = Prefix.similarity(short, long)
    return shared > 2 and (short[shared:], long[shared:]) in _GENDER_ENDINGS


def _agreement(one: str, other: str) -> int:
    if one == other:
        return _EQUAL if len(one) > 1 else _INITIAL
    short, long = (one, other) if len(one) <= len(other) else (other, one)
    if len(short) == 1:
        return _INITIAL if long[0] == short or {short, long[0]} == {"c", "k"} else 0
    ours, theirs = skeleton(short), skeleton(long)
    if ours == theirs:
        return _RESPELLED
    if short in full_forms(long) or long in full_forms(short):
        return _VARIANT
    if _differ_in_gender(short, long):
        return 0
    return _VARIANT if long.startswith(short) or spelled_alike(short, long) or spelled_alike(ours, theirs) else 0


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


def _given_names(one: Words, other: Words) -> Clues:
    fewer, more = sorted((one, other), key=len)
    if not fewer:
        return (Clue(-1.5, "same surname") if more else _SAME_BUT_FOR_TITLES,)
    pairs = _paired(fewer, more)
    if pairs is None:
        shared = Clue(0.3, "given names in common", sum(any(_agreement(a, b) > _INITIAL for b in more) for a in fewer))
        if _agreement(one[0], other[0]) > _INITIAL:
            return Clue(-1.6, "same first name and surname, other middle names"), shared
        return Clue(-3.0, "same surname, another first name"), shared
    place, level = pairs[0]
    if place:
        last = [Clue(0.3, "the last of the given names")] * (pairs[-1][0] == len(more) - 1)
        vague = [Clue(-1.4, "not in full")] * (level < _RESPELLED)
        return (
            Clue(0.0, "same surname, known by a middle name"),
            Clue(0.3, "given names in common", len(pairs)),
            *last,
            *vague,
        )
    if one == other and level == _EQUAL:
        return (_SAME_BUT_FOR_TITLES,)
    clues = [_FIRST_NAME[level]]
    if one[0] in full_forms(other[0]) or other[0] in full_forms(one[0]):
        clues.append(Clue(-1.2, "one first name is a short form of the other"))
    if (in_full := sum(agreement > _INITIAL for _, agreement in pairs[1:])) and level > _INITIAL:
        clues.append(Clue(0.3, "given names in common", in_full))
    if level < _RESPELLED and len(pairs) > 1:
        clues.append(Clue(0.7, "the middle names agree", min(len(pairs) - 1, 2)))
    if len(more) > len(fewer):
        clues.append(Clue(-0.7, "a middle name left out" if more is other else "a middle name that it lacks"))
    return tuple(clues)


def _within(one: Person, other: Person) -> Clues:
    """A married name, a second surname, or a first name alone."""
    fewer, more = sorted(({*one.given, one.surname}, {*other.given, other.surname}), key=len)
    if not fewer <= more:
        return ()
    if sum(len(word) > 1 for word in fewer) > 1:
        starts_alike = [Clue(0.3, "and they start alike")] * (one.given[:1] == other.given[:1])
        return Clue(-0.3, "one name is part of the other"), Clue(0.3, "words in common", len(fewer) - 2), *starts_alike
    return (Clue(-2.2, "one word of the name"),)


def _mark_clues(one: Person, other: Person) -> Clues:
    if one.mark == other.mark:
        return ()
    if ("wife" in one.mark) != ("wife" in other.mark):
        return (HIS_WIFE,)
    return (OTHER_GENERATION if one.mark and other.mark else ONE_SUFFIX,)


def same_person(asked: Name, held: Name) -> Clues:
    clues = same_name(asked, held)
    if clues and clues[0] is SAME_WORDS and parse_person(asked).mark != parse_person(held).mark:
        return ()
    return (*clues, ONE_WORD) if clues and len(asked.words) == 1 and asked.folded.isascii() else clues


def similar_person(asked: Name, held: Name) -> Clues:
    one, other = parse_person(asked), parse_person(held)
    if without_digraphs(one.surname) == without_digraphs(other.surname):
        clues = _given_names(one.given, other.given)
    elif skeleton(one.surname) == skeleton(other.surname):
        clues = (*_given_names(one.given, other.given), Clue(-0.8, "the surname is spelled otherwise"))
    elif spelled_alike(one.surname, other.surname):
        clues = (*_given_names(one.given, other.given), Clue(-1.3, "the surname is only nearly the same"))
    else:
        clues = ()
    if (within := _within(one, other)) and (not clues or weight_of(clues) < weight_of(within) - 1):
        clues = within
    if not clues or (len(asked.words) > 3 and several_agents(asked.text)):  # a pair is neither of its members
        return ()
    return clues + _mark_clues(one, other)
