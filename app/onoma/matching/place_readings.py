"""Where in a value the name of a place may stand: "A Paris", "Reading Pa.", "10 Downing Street, London"."""

import re
from collections.abc import Iterator
from functools import lru_cache

from onoma.matching.candidates import Reading
from onoma.model.names.headings import read_place
from onoma.model.names.letters import normal
from onoma.model.names.likeness import Clue, Clues
from onoma.model.names.regions import Region
from onoma.model.names.words import small_words

_WITHIN = Clue(-4.0, "something within it is named")
AN_ADDRESS = Clue(0.0, "a street or building in it is named")
PART_OF_THE_TEXT = Clue(-1.0, "only part of the text")
_NAMES_A_STREET = Clue(-3.0, "a street or building is named after it", bars=True)
NAMES_A_FEATURE = Clue(-3.0, "a district, water or landscape is named after it")

_MOST_WORDS = 8
_SHORTEST_PART = 3
_WORD = re.compile(r"[^\s=-]+")
_STREET = re.compile(
    r"\d|\b(?:street|road|lane|square|avenue|court|rue|quai|boulevard|via|piazza|calle|plaza|ulica|ulice|utca)\b"
    r"|(?:strasse|gasse|platz|allee|straat|gracht|plein|gatan)\b"
)
_BUILDING = re.compile(
    r"\b(?:college|university|library|bibliotheque|bibliothek|museum|musee|hotel|palace|palais|palazzo|villa|castle"
    r"|schloss|chateau|cathedral|church|eglise|abbey|hospital|theatre|theater|station|bahnhof|school|house|hall)\b"
)
_LANDSCAPE = re.compile(
    "county|co|shire|parish|township|twp|river|creek|lake|bay|gulf|sea|valley|mountains?|hills?|forest|island|canal|park"
    "|kreis|bezirk|fluss|see|tal|wald|comte|riviere|lac|vallee|rio|lago|valle"
)
# Before a place's name these only say "at".
_NEAR = frozenset(("bei", "bey", "b", "near", "nr", "pres", "bij", "presso"))
_AT = frozenset(("a", "at", "in", "en", "te", "tot", "zu", "ad", "w", "v")) | _NEAR


class PlaceReading(Reading, frozen=True):
    parents: tuple[str, ...] = ()  # the nearest first
    # The words beside the name, which may be a parent, and what it costs if they are none.
    rest: str = ""
    rest_clues: Clues = ()
    region: Region | None = None  # when a standard, and no label, tells what the text means


def stands_for_a_part(clues: Clues) -> bool:
    return AN_ADDRESS in clues or _WITHIN in clues


def is_address(text: str) -> bool:
    folded = normal(text)
    return bool(_STREET.search(folded) or (" " in folded and _BUILDING.search(folded)))


def _parents(written: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(one for one in dict.fromkeys(written) if not is_address(one))


@lru_cache(maxsize=4096)
def plain_readings(text: str, within: tuple[str, ...]) -> list[PlaceReading]:
    """Its first part, and the whole: "Korea, Republic of"."""
    name, parents, _ = read_place(text)
    readings = [PlaceReading((name,), parents=_parents(parents + within))] if name else []
    if parents:
        readings.append(
            PlaceReading((re.sub(r"[()\[\]（）]", " ", text),), (Clue(1.0, "all of the text"),), _parents(within))
        )
    return readings


def _beside(words: list[str], side: str) -> Iterator[Clue]:
    """The fitted model knows that "Warsaw ghetto" is in Warsaw, and that "Clark County" is not Clark."""
    for word in words:
        if (folded := normal(word)) in small_words() or folded in _AT or not folded:
            continue
        if _STREET.search(folded) and not folded[0].isdigit():
            yield _NAMES_A_STREET
        elif _LANDSCAPE.fullmatch(folded):
            yield NAMES_A_FEATURE
        yield (
            Clue(-3.0, f"a capitalised word stands {side} it")
            if word[0].isupper()
            else Clue(-2.0, f"a word stands {side} it")
        )
        yield Clue(0.0, f"beside the word {folded}")


def _part(words: list[str], start: int, end: int, parents: tuple[str, ...]) -> PlaceReading:
    before, after, name = words[:start], words[end:], " ".join(words[start:end])
    clues = [PART_OF_THE_TEXT, *[Clue(-1.0, "a part in lower case")] * (not name[0].isupper())]
    ahead = list(_beside(before, "before"))
    if before:
        last = normal(before[-1])
        ahead += [Clue(0.0, f"after the word {last}"), *[Clue(1.0, "after a word for at")] * (last in _AT)]
    if len(before) > 1 and normal(before[-1]) in _NEAR:
        clues.append(Clue(-1.0, "another place is said to lie near it"))
    if not after:  # "Berlin-Spandau"
        rest = (
            " ".join(before) if len(before) <= 2 and all(word[0].isupper() and len(word) > 3 for word in before) else ""
        )
        return PlaceReading((name,), tuple(clues + ahead * (not rest)), parents, rest, tuple(ahead))
    behind = tuple(_beside(after, "after"))
    while len(after) > 1 and (after[0].islower() or normal(after[0]) in _AT):
        del after[0]
    return PlaceReading((name,), (*clues, *ahead), parents, " ".join(after), behind)


def partial_readings(text: str, within: tuple[str, ...]) -> Iterator[PlaceReading]:
    """Some of the words of its first part, or a later part."""
    name, written, _ = read_place(text)
    words = _WORD.findall(name)
    if 1 < len(words) <= _MOST_WORDS:
        for start in range(len(words)):
            for end in range(start + 1, len(words) + (start > 0)):
                folded = normal(" ".join(words[start:end]))
                is_a_kind = _STREET.fullmatch(folded) or _BUILDING.fullmatch(folded) or _LANDSCAPE.fullmatch(folded)
                if len(folded) >= _SHORTEST_PART and folded.rpartition(" ")[2] not in small_words() and not is_a_kind:
                    yield _part(words, start, end, _parents(written + within))
    for place, part in enumerate(written):
        clue = AN_ADDRESS if all(map(is_address, (name, *written[:place]))) else _WITHIN
        yield PlaceReading((part,), (clue,), _parents(written[place + 1 :] + within))
