"""How two names resemble each other, as clues. A clue's weight is a judgement, which a fitted model may correct."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from rapidfuzz import fuzz
from rapidfuzz.distance import OSA, Prefix

from onoma.model.folding import UNSPACED
from onoma.model.names.letters import accents_of, normal, romanised, signs_in
from onoma.model.names.spellings import QUALIFIER, possible_stems, skeleton, stemmed, with_digraphs
from onoma.model.names.words import Words, is_title_of_place, main_words, shortened, small_words


class Clue(NamedTuple):
    weight: float  # log odds: above 0 speaks for a match
    reason: str
    amount: float = 1.0  # where the reason is a matter of degree
    bars: bool = False  # whatever else agrees, this is no link


Clues = tuple[Clue, ...]


def weight_of(clues: Iterable[Clue]) -> float:
    return sum([clue.weight * clue.amount for clue in clues])


SAME = Clue(2.5, "same name")
NO_ACCENTS = Clue(-0.2, "written without its accents")
OTHER_ACCENTS = Clue(-0.5, "written with other accents")
SAME_WORDS = Clue(2.2, "same name in another order")
SAME_LETTERS = Clue(2.0, "same name but for spaces")
SAME_SPELLED_OUT = Clue(2.2, "same name but for a short form or digraph")
SAME_MAIN_WORDS = Clue(1.8, "same name but for small words")
# The University of Washington is not Washington University.
REARRANGED = Clue(0.0, "its main words, put another way", bars=True)
RESPELLED = Clue(1.0, "same name in another orthography")
ABBREVIATED = Clue(1.2, "an abbreviation of the name")
PLURAL = Clue(2.2, "the name in the singular or plural")
INFLECTED = Clue(0.0, "an inflected form of the name")
NEAR = Clue(0.4, "nearly the same spelling")
PART_OF_NAME = Clue(-2.5, "the text is part of the name")
NAME_IN_TEXT = Clue(-2.5, "the name is part of the text")
ROMANISED = Clue(-0.5, "in another script")
A_CODE = Clue(-6.0, "a word that only spells its code", bars=True)
A_CODE_IN_LOWER_CASE = Clue(-1.0, "its code in lower case")
OTHER_QUALIFIER = Clue(-3.5, "another qualifier", bars=True)
SAME_QUALIFIER = Clue(3.0, "same qualifier")
QUALIFIER_NOT_ASKED = Clue(-0.3, "without its qualifier")
QUALIFIER_NOT_HELD = Clue(-0.3, "with a qualifier that it lacks")

_SURNAME_FIRST = re.compile(f"[{UNSPACED}]")
_GENERATION = re.compile(r",\s*(?=(?:jr|sr|i{1,3}|iv|(?:the )?(?:elder|younger))\.?\s*(?:,|$))", re.IGNORECASE)
_DOTTED = re.compile(r"[^\W\d_]+(?=\.)")
# Elsewhere a sign is a syllable or a vowel, and one more or less makes another word.
_SLIPS_HAPPEN = re.compile("[\0-\u058f]*")
_PLURAL_ENDINGS = {("", "s"), ("", "es"), ("", "x"), ("y", "ies"), ("l", "ux"), ("f", "ves"), ("fe", "ves")}
_REMOTE = 45  # percent
_LONGEST_CODE = 4
_ENDING_SHOWN = 3


class Name:
    """A name as written, with the forms in which it is compared. Each is worked out when it is first needed."""

    def __init__(self, text: str, folded: str, qualifier: str = "", is_romanised: bool = False) -> None:
        self.text, self.qualifier, self.is_romanised = text, qualifier, is_romanised
        self.folded = folded  # normal, and without the qualifier
        self.words: Words = tuple(folded.split())

    @cached_property
    def short(self) -> Words:
        return shortened(self.words)

    @cached_property
    def main(self) -> Words:
        return main_words(self.short)

    @cached_property
    def letters(self) -> set[str]:
        """Its spellings without spaces."""
        typed = with_digraphs(self.text)
        return {"".join(self.short), *(["".join(shortened(tuple(typed.split())))] if typed else ())}

    @cached_property
    def skeleton(self) -> str:
        return skeleton("".join(self.short))

    @cached_property
    def main_skeletons(self) -> list[str]:
        return skeleton(" ".join(self.main)).split(" ")

    @cached_property
    def numbers(self) -> list[str]:
        return sorted(
            [word for word in self.short if not word.isalpha() and any(map(str.isdigit, word))] + signs_in(self.text)
        )

    @cached_property
    def dotted(self) -> set[str]:
        """The words that a full stop marks as cut short."""
        return set(map(normal, _DOTTED.findall(self.text))) if "." in self.text else set()

    @property
    def is_code(self) -> bool:
        return len(self.text) <= _LONGEST_CODE and self.text.isupper() and len(self.text) > 1


def _spoken_order(text: str) -> str:
    """ "Gogh, Vincent van" as "Vincent van Gogh". "Ida, Countess von Hahn" is in that order already."""
    if _SURNAME_FIRST.match(text):
        return text
    surname, comma, rest = _GENERATION.sub(" ", text).partition(",")
    given, _, title = rest.partition(",")
    if not title and is_title_of_place(tuple(normal(given).split())):
        return text
    return f"{given} {surname} {title}" if comma else surname


@lru_cache(maxsize=65_536)
def forms_of(text: str, personal: bool) -> tuple[Name, ...]:
    """The name apart from its qualifier, with it, and in Latin letters. None where it has no letter or digit."""
    qualifier, whole = "", []
    if not text.isalpha() and (found := QUALIFIER.findall(text)) and normal(bare := QUALIFIER.sub("", text)):
        whole = [] if personal else [Name(text, normal(text))]
        text, qualifier = bare, normal(" ".join(found))
    text = _spoken_order(text) if personal and "," in text else text
    if not (folded := normal(text)):
        return ()
    return Name(text, folded, qualifier), *whole, *(Name(form, form, qualifier, True) for form in romanised(folded))


def spelled_alike(one: str, other: str) -> bool:
    """One slip in five letters or more, two in nine."""
    length = max(len(one), len(other))
    allowed = 2 if length >= 9 else 1 if length >= 5 else 0
    return OSA.distance(one, other, score_cutoff=allowed) <= allowed and _SLIPS_HAPPEN.fullmatch(one) is not None


def is_short_for(short: str, word: str) -> bool:
    """Its start (Calif.), or its first letter and some of the others down to the last (Dept., Kans.)."""
    if word.startswith(short):
        return True
    rest = iter(word[1:])
    return short[0] == word[0] and short[-1] == word[-1] and all(letter in rest for letter in short[1:])


def same_name(asked: Name, held: Name) -> Clues:
    """Where they differ in nothing that could make another name of it."""
    if asked.words == held.words:
        if asked.text == held.text:
            return (SAME,)
        if held.is_code and not asked.text.isupper() and not asked.is_romanised:
            return SAME, A_CODE_IN_LOWER_CASE if asked.text.islower() and asked.text.isascii() else A_CODE
        accents = accents_of(asked.text)
        return (SAME,) if accents == accents_of(held.text) else (SAME, OTHER_ACCENTS if accents else NO_ACCENTS)
    if "".join(asked.words) == "".join(held.words):
        return (SAME_LETTERS,)
    if not asked.letters.isdisjoint(held.letters):
        return (SAME_SPELLED_OUT,)
    if len(asked.short) == len(held.short) > 1 and sorted(asked.short) == sorted(held.short):
        return (SAME_WORDS,)
    return ()


def _is_abbreviated(asked: Name, held: Name) -> bool:
    def fit(ours: Words, theirs: Words) -> bool:
        return len(ours) == len(theirs) and all(
            one == other
            or (one in asked.dotted and is_short_for(one, other))
            or (other in held.dotted and len(other) > 1 and is_short_for(other, one))
            for one, other in zip(ours, theirs, strict=True)
        )

    return bool(asked.dotted or held.dotted) and (fit(asked.words, held.words) or fit(asked.main, held.main))


def _parted(one: str, other: str) -> tuple[str, str, str]:
    shared = Prefix.similarity(one, other)
    return one[:shared], one[shared:], other[shared:]


def _is_plural(one: str, other: str) -> bool:
    start, *endings = _parted(one, other)
    return len(start) > 1 and tuple(sorted(endings, key=len)) in _PLURAL_ENDINGS


def _inflection(ours: Sequence[str], theirs: Sequence[str], last_word: str) -> Clues:
    """From skeletons. The fitted model knows which endings are common."""
    if len(ours) != len(theirs):
        return ()
    changed = [(one, other) for one, other in zip(ours, theirs, strict=True) if one != other]
    if not all(
        one[:2] == other[:2] and one.isascii() and stemmed(other) in possible_stems(one) for one, other in changed
    ):
        return ()
    kept, added, lost = (sum(map(len, parts)) for parts in zip(*(_parted(*pair) for pair in changed), strict=True))
    kept += sum(len(one) for one, other in zip(ours, theirs, strict=True) if one == other)
    return (
        INFLECTED,
        Clue(0.25, "a long stem", min(kept, 10) - 6),
        Clue(-0.2, "a long ending", added / len(changed)),
        Clue(-0.4, "an ending of the name is lost", lost / len(changed)),
        *([Clue(-1.0, "the name is cut short")] if not added else []),
        *(Clue(0.0, f"ends in -{last_word[-length:]}") for length in range(1, _ENDING_SHOWN + 1) if added),
    )


def similar_name(asked: Name, held: Name) -> Clues:
    """For anything but a person. "Lyon 01" and "Lyon 02" are not alike, nor are E major and E♭ major."""
    ours, theirs = asked.main, held.main
    if asked.numbers != held.numbers and not asked.dotted:
        return ()
    if ours == theirs:
        return (SAME_MAIN_WORDS,)
    if sorted(ours) == sorted(theirs):
        return (REARRANGED,)
    if held.is_code or (len(asked.words) == len(held.words) == 1 and fuzz.ratio(asked.folded, held.folded) < _REMOTE):
        return ()
    if len(ours) == len(theirs) and all(
        one == two or _is_plural(one, two) for one, two in zip(ours, theirs, strict=True)
    ):
        return PLURAL, Clue(0.0, "a short singular", max(0, 6 - len(held.folded)))
    if asked.skeleton == held.skeleton or asked.main_skeletons == held.main_skeletons:
        slips = OSA.distance("".join(ours), "".join(theirs))
        return RESPELLED, Clue(
            -4.0, "much of it is spelled otherwise", slips / max(map(len, (asked.folded, held.folded)))
        )
    if _is_abbreviated(asked, held):
        return ABBREVIATED, Clue(-0.4, "few letters are left of it", max(0, 7 - len("".join(ours))))
    if found := _inflection(asked.main_skeletons, held.main_skeletons, ours[-1]):
        return found
    # A whole word is no ending: the Hudson River is not Hudson.
    ending = len(asked.skeleton) - Prefix.similarity(asked.skeleton, held.skeleton)
    is_respaced = len(ours) != len(theirs) and ending < len(asked.main_skeletons[-1])
    if is_respaced and (found := _inflection([asked.skeleton], [held.skeleton], ours[-1])):
        return found
    pairs = (
        (asked.folded, held.folded),
        (asked.skeleton, held.skeleton),
        (" ".join(sorted(ours)), " ".join(sorted(theirs))),
    )
    if any(spelled_alike(*pair) for pair in pairs):
        return (NEAR,)
    if set(ours) < set(theirs):
        return PART_OF_NAME, Clue(2.0, "many words are shared", len(ours) / len(theirs)), *_addition(asked, held)
    if set(theirs) < set(ours):
        return NAME_IN_TEXT, Clue(2.0, "many words are shared", len(theirs) / len(ours))
    return ()


def _addition(asked: Name, held: Name) -> Clues:
    """Frankfurt am Main and Bad Ems are often written without what tells them from their namesakes."""
    length = len(asked.words)
    if held.words[:length] == asked.words:
        is_small = held.words[length] in small_words()
        return (Clue(0.0, "the name goes on after a small word" if is_small else "the name goes on"),)
    if held.words[1:] == asked.words:
        return Clue(0.0, "the name has a word before it"), Clue(0.0, f"the name starts with {held.words[0]}")
    return ()


def same_qualifier(one: str, other: str) -> bool:
    """(Mass.) is (Massachusetts), and (birds) is (bird)."""
    fewer, more = sorted((one.split(), other.split()), key=lambda words: (len(words), len("".join(words))))
    return "".join(fewer) == "".join(word[0] for word in more) or all(
        any(word == full or (len(word) > 2 and not word.isdigit() and is_short_for(word, full)) for full in more)
        for word in fewer
    )


def qualifier_clues(asked: Name, held: Name) -> Clues:
    if asked.qualifier and held.qualifier:
        return (SAME_QUALIFIER if same_qualifier(asked.qualifier, held.qualifier) else OTHER_QUALIFIER,)
    return (QUALIFIER_NOT_HELD,) if asked.qualifier else (QUALIFIER_NOT_ASKED,) if held.qualifier else ()
