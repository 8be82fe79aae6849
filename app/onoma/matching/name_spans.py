"""Where in an affiliation a name stands, and how it differs there."""

from collections.abc import Callable, Container, Iterator
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import OSA, Prefix

from onoma.matching.affiliations import Affiliation, Span
from onoma.matching.organization_words import Kind, kind_named, without_legal_form
from onoma.model.names.likeness import REARRANGED, Clue, Clues, Name, is_short_for
from onoma.model.names.spellings import skeleton
from onoma.model.names.words import Words, main_words

# From 0 for a word that many names have to 1 for one that a single name has.
Rarity = Callable[[str], float]

FOUND = Clue(1.5, "its name is in the text")
RESEMBLED = Clue(0.5, "something like its name is in the text")
_EQUAL = Clue(0.0, "")
_ABBREVIATED = Clue(-0.2, "a word is abbreviated")
_OTHER_SMALL_WORDS = Clue(-0.3, "with other small words")
_COGNATE = Clue(-0.5, "a word has another ending")
_SLIP = Clue(-1.0, "a word is misspelled")
_REORDERED = Clue(-0.7, "its words are in another order")
_OTHER_NUMBER = Clue(-3.0, "another number", bars=True)
UNCHECKED = Clue(0.0, "not quite its name, and it has no address to go by", bars=True)
_SHORTEST_STEM, _LONGEST_ENDING, _SHORTEST_SLIP, _LONGEST_ABBREVIATION = 5, 4, 6, 7


class Found(NamedTuple):
    span: Span
    clues: Clues
    lacks: Words = ()  # the words of the name that the span does not have


@lru_cache(maxsize=131_072)
def _likeness(written: str, held: str, may_be_short: bool) -> Clue | None:
    """Of two words with the same first letter."""
    if written == held:
        return _EQUAL
    if not (written.isalpha() and held.isalpha()) or min(len(written), len(held)) < 3:
        return None
    if may_be_short and len(written) <= min(_LONGEST_ABBREVIATION, len(held) - 2) and is_short_for(written, held):
        return _ABBREVIATED
    ours, theirs = skeleton(written), skeleton(held)
    stem, longer = Prefix.similarity(ours, theirs), max(len(ours), len(theirs))
    is_one_kind = kind_named(written) is not None and kind_named(written) is kind_named(held)
    if stem >= _SHORTEST_STEM - is_one_kind and longer - stem <= _LONGEST_ENDING:
        return _COGNATE
    return _SLIP if len(held) >= _SHORTEST_SLIP and OSA.distance(ours, theirs, score_cutoff=1) <= 1 else None


def _pairs(text: Affiliation, words: Words) -> list[tuple[int, int, Clue]]:
    """Each word of the text that is like one of the name: both places, and how."""
    return [
        (place, theirs, clue)
        for theirs, held in enumerate(words)
        for place in text.by_initial.get(held[0], ())
        if (clue := _likeness(text.words[place], held, place in text.short))
    ]


def _closest(pairs: list[tuple[int, int, Clue]], length: int) -> dict[int, tuple[int, Clue]]:
    """The run of the text with most of the name's words and fewest others: for each its place in the name."""
    best: dict[int, tuple[int, Clue]] = {}
    most = 0.0
    pairs.sort(key=lambda pair: (pair[0], -pair[2].weight, pair[1]))
    for first, (start, _, _) in enumerate(pairs):
        run: dict[int, tuple[int, Clue]] = {}
        taken, last, worth = set(), start, 0.0
        for place, theirs, clue in pairs[first:]:
            if place - last > 4 or len(run) == length:
                break
            if place not in run and theirs not in taken:
                run[place] = theirs, clue
                taken.add(theirs)
                worth += 1 + clue.weight / 4 - max(0, place - last - 1) / 5
                last = place
        if worth > most:
            best, most = run, worth
    return best


def _odd_words(words: list[str], how: str, own: Container[str]) -> Iterator[Clue]:
    for word in words:
        if word in own:
            yield Clue(-0.7, f"its town or country is {how}")
        elif word.isdigit():
            yield _OTHER_NUMBER
        elif kind_named(word):
            yield Clue(-2.0, f"a word for a kind of body is {how}", bars=kind_named(word) is Kind.OFFSHOOT)
        else:
            yield Clue(-2.0, f"a word is {how}")


def _resembling(text: Affiliation, words: Words, rarity: Rarity, own: Container[str]) -> Found | None:
    least = max(2, len(words) - 2, (len(words) + 2) // 2)
    if len(pairs := _pairs(text, words)) < least or len(run := _closest(pairs, len(words))) < least:
        return None
    span, order = Span(min(run), max(run) + 1), [theirs for theirs, _ in run.values()]
    changed = [(text.words[place], clue) for place, (_, clue) in run.items() if clue is not _EQUAL]
    lacks = [word for theirs, word in enumerate(words) if theirs not in order]
    added = [text.words[place] for place in text.main if span.start < place < span.end and place not in run]
    clues = [clue for _, clue in changed]
    # Henan is no slip for Hunan, and Anhui no abbreviation.
    clues += [Clue(-2.5, "a rare word is changed", rarity(word)) for word, clue in changed if clue is not _ABBREVIATED]
    clues += [*_odd_words(lacks, "left out", own), *_odd_words(added, "put in", own)]
    clues += [Clue(-2.0, "a rare word is put in", rarity(word)) for word in added if word not in own]
    if order != sorted(order):
        # The University of Zaragoza is Zaragoza University, since that is where it is.
        is_local = any(word in own for word in words)
        clues.append(_REORDERED if is_local or (own and len(words) > 2) else REARRANGED)
    if all(clue is _ABBREVIATED for clue in clues):
        return Found(span, (FOUND, _ABBREVIATED if clues else _OTHER_SMALL_WORDS))
    return Found(span, (RESEMBLED, *clues, *(() if own else (UNCHECKED,))), tuple(lacks))


def occurrences(text: Affiliation, name: Name) -> list[Found]:
    """Letter for letter, but for spaces and its legal form."""
    spans = [span for letters in name.letters for span in text.spans.get(letters, ())]
    if not spans and (bare := without_legal_form(name.short)) != name.short:
        return [Found(span, (FOUND,), name.short[len(bare) :]) for span in text.spans.get("".join(bare), ())]
    return [Found(span, (FOUND,)) for span in sorted(spans)]


def resemblance(text: Affiliation, name: Name, rarity: Rarity, own: Container[str]) -> Found | None:
    """`own` has the words of the organization's town and country."""
    words = main_words(without_legal_form(name.short))
    return _resembling(text, words, rarity, own) if len(words) > 1 else None
