"""Read a text that has an organization's name somewhere in it, among departments and addresses."""

import html
import re
from collections.abc import Container, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from onoma.matching.organization_words import SHORT_KINDS, is_generic, kind_named
from onoma.model.folding import APOSTROPHE
from onoma.model.names.letters import normal
from onoma.model.names.regions import Named, regions_named
from onoma.model.names.words import Words, shortened, small_words

MAX_WORDS = 60
_LONGEST_NAME, _LONGEST_PLACE = 14, 4  # in words

# A full stop parts only after a word too long to be an abbreviation.
_BREAK = re.compile(r"[,;:()\[\]{}|/\"“”«»–—，、；（）]|\s\\?-+\s|(?<=[^\W\d]{7})\.\s")
_ADDRESS = re.compile(r"(?<!\S)\S+@\S+|https?://\S+|</?\w+>")
_DOTTED = re.compile(r"\b[^\W\d_]+(?=\.)")
_SPACE = re.compile(r"[\s\-‐‑&.]+")
# What lost the line break between them: "ofLeeds", "CNRSUniversité". McGill and GmbH stay whole.
_GLUED = re.compile(r"(?<=[a-zß-ÿ]{2})(?<!Mac)(?=[A-ZÀ-Þ][^\W\d])|(?<=[A-Z]{2})(?=[A-Z][a-zß-ÿ]{3})")


class Span(NamedTuple):
    """Of words; `end` is the first that is not in it."""

    start: int
    end: int

    def overlaps(self, other: "Span") -> bool:
        return self.start < other.end and other.start < self.end

    def lies_in(self, other: "Span") -> bool:
        return other.start <= self.start and self.end <= other.end

    @property
    def places(self) -> range:
        return range(self.start, self.end)


class Place(NamedTuple):
    span: Span
    town: str  # as the index has it
    countries: frozenset[str]  # that it may be, or be a state of
    is_country: bool


class Affiliation:
    def __init__(self, text: str) -> None:
        self._text = text
        self.written: list[str] = []
        self.parts: list[Span] = []  # what lies between commas and the like
        words: list[str] = []
        for part in _BREAK.split(_ADDRESS.sub(",", html.unescape(text))):
            start = len(words)
            for token in _SPACE.split(_GLUED.sub(" ", part)):
                folded = normal(token).split()[: MAX_WORDS - len(words)]
                words += folded
                self.written += [token] * len(folded)
            if len(words) > start:
                self.parts.append(Span(start, len(words)))
        self.words: Words = tuple(word for start, end in self.parts for word in shortened(tuple(words[start:end])))
        if len(self.words) != len(words):  # "the Third" became one word
            self.words = tuple(words)
        self.part_at = [part for part in self.parts for _ in part.places]
        self.main = [place for place, word in enumerate(self.words) if word not in small_words() or self.is_code(place)]
        self.places: list[Place] = []

    @cached_property
    def is_shouted(self) -> bool:
        return len(self.words) > 2 and "".join(self.written).isupper()

    def is_code(self, place: int) -> bool:
        """Written as an acronym is."""
        token = self.written[place]
        return sum(map(str.isupper, token)) > 1 and not self.is_shouted and not APOSTROPHE.search(token)

    @cached_property
    def short(self) -> set[int]:
        """The places of the words that may be abbreviations."""
        dotted = set(map(normal, _DOTTED.findall(self._text)))
        parts = [part for part in self.parts if not SHORT_KINDS.isdisjoint(self.words[part.start : part.end])]
        return {place for place in self.main if self.words[place] in dotted or self.part_at[place] in parts}

    def text_of(self, span: Span) -> str:
        return " ".join(self.words[span.start : span.end])

    @cached_property
    def spans(self) -> dict[str, list[Span]]:
        """Those that could be a name, by their letters."""
        found: dict[str, list[Span]] = {}
        ends = [place + 1 for place in sorted({*self.main, *(part.end - 1 for part in self.parts)})]
        for start in sorted({*self.main, *(part.start for part in self.parts)}):
            for end in ends:
                if 0 < end - start <= _LONGEST_NAME or (start, end) == self.part_at[start]:
                    found.setdefault("".join(self.words[start:end]), []).append(Span(start, end))
        return found

    @cached_property
    def by_initial(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for place in self.main:
            found.setdefault(self.words[place][0], []).append(place)
        return found

    def _towns_at(self, span: Span) -> tuple[str, ...]:
        written = self.written[span.start : span.end]
        return " ".join(written), " ".join(written).title(), "-".join(written)

    def possible_towns(self) -> Iterator[str]:
        for spans in self.spans.values():
            if spans[0].end - spans[0].start < _LONGEST_PLACE and spans[0].lies_in(self.part_at[spans[0].start]):
                yield from self._towns_at(spans[0])

    def _place_before(self, end: int, towns: Container[str]) -> Place | None:
        if kind_named(self.words[end - 1]):
            return None
        for start in range(max(self.part_at[end - 1].start, end - _LONGEST_PLACE), end):
            if start in self.main:
                spellings = self._towns_at(span := Span(start, end))
                town = next((one for one in spellings if one in towns), "")
                regions = [one for one in regions_named(spellings[0]) if one.how is not Named.LOCAL_CODE]
                if town or regions:
                    # A code may as well be an acronym.
                    is_country = any(
                        not one.names and (one.how is Named.NAME or end == len(self.words)) for one in regions
                    )
                    return Place(span, town, frozenset(one.country for one in regions), is_country)
        return None

    def find_places(self, towns: Container[str]) -> None:
        """They stand at the end of a part, with postal codes between them."""
        self.places = []
        for start, end in self.parts:
            while end > start:
                if not self.words[end - 1].isalpha():
                    end -= 1
                elif place := self._place_before(end, towns):
                    self.places.append(place)
                    end = place.span.start
                else:
                    break


@lru_cache(maxsize=4096)
def begins_with_a_body(text: str) -> bool:
    """As "Rijksmuseum, Amsterdam" does, and neither "Press, Frank" nor "Smith, John (British Museum)"."""
    words = normal(_BREAK.split(text, 1)[0]).split()
    if len(words) == 1:
        return kind_named(words[0]) is not None and not is_generic(words[0])
    return any(map(kind_named, words))
