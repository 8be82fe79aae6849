"""Find an organization by its whole name, or else inside an affiliation."""

from collections.abc import Iterable, Iterator, Sequence
from math import log
from typing import cast

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.affiliations import MAX_WORDS, Affiliation, Span
from onoma.matching.candidates import Finder, Reading, Search
from onoma.matching.comparison import NO_MATCH, Match, date_clues, place_clues
from onoma.matching.organization_clues import Placed, is_acronym, placed
from onoma.matching.organization_words import is_generic, kind_named, without_legal_form
from onoma.matching.profiles import Probe, Profile
from onoma.matching.weights import Candidate, Weights
from onoma.model.names.likeness import A_CODE, INFLECTED, NEAR, QUALIFIER_NOT_HELD, Clue, forms_of
from onoma.model.names.spellings import spelling_keys
from onoma.model.own_uris import OWN
from onoma.search.index import engine_of
from onoma.search.names import NameMatch, find_names
from onoma.search.query import Query as Condition
from onoma.search.query import Term, all_of, one_of
from onoma.store.bulk import batched
from onoma.store.entities import Stored

_WHOLE, _SPANS, _WORDS, _LOOSE = range(4)
_ALL = Span(0, MAX_WORDS + 1)
_IN_AN_AFFILIATION = Reading(())
# A word that so many organizations have tells nothing.
_COMMON = 60
_BEARERS, _SIMILAR = 30, 6
_MOST_PARTS, _RAREST, _STEM = 5, 3, 6
_TOWNS_PER_CALL = 5000

_IN_LONGER_NAME = Clue(-3.0, "part of a longer name that is found")
_IN_SMALL_LETTERS = Clue(-1.0, "an acronym in small letters")
_ONLY_ALIKE = Clue(-2.0, "a letter or an ending may make another body", bars=True)
_SECOND = Clue(-6.0, "the text names another organization more clearly", bars=True)


def _path(candidate: Candidate) -> str:
    return OWN + candidate.entity.path


def _name(candidate: Candidate) -> str:
    return forms_of(candidate.label, False)[0].folded


def _parents(candidate: Candidate) -> tuple[str, ...]:
    return cast(Profile, candidate.profile).parents


def _starts(words: Iterable[str]) -> Condition:
    return all_of(*(Term("prefix", word[:_STEM]) for word in words))


class OrganizationFinder(Finder):
    rounds = 4

    def __init__(self, collection: Collection, connection: Connection, weights: Weights, thorough: bool) -> None:
        super().__init__(collection, connection, weights, thorough)
        self._counts: dict[str, int] = {}  # how many have each word, up to _COMMON
        self._texts: dict[Probe, Affiliation] = {}
        self._placed: dict[tuple[Probe, int], Placed | None] = {}

    def find(self, probes: Iterable[Probe]) -> dict[Probe, list[Candidate]]:
        self._texts, self._placed = {}, {}
        return super().find(probes)

    def _rarity(self, word: str) -> float:
        if is_generic(word):
            return 0.0
        return 1 - log(max(1, self._counts.get(word, _COMMON))) / log(_COMMON)

    def begin_round(self, probes: Sequence[Probe], number: int) -> None:
        if number != _SPANS:
            return
        texts = {probe: Affiliation(probe.names[0] if probe.names else "") for probe in probes}
        self._texts |= texts
        words = list({text.words[place] for text in texts.values() for place in text.main} - self._counts.keys())
        hits = find_names(self.collection, words, NameMatch.WORDS, ("organization",), _COMMON)
        self._counts.update(zip(words, map(len, hits), strict=True))
        towns: set[str] = set()
        for some in batched({town for text in texts.values() for town in text.possible_towns()}, _TOWNS_PER_CALL):
            counts = engine_of(self.collection).facets(one_of("locality", tuple(some)), ["locality"], len(some))
            towns.update(town for town, _ in counts["locality"])
        for text in texts.values():
            text.find_places(towns)

    def _span_searches(self, text: Affiliation) -> Iterator[Search]:
        """Single words go apart, so that the many bearers of an acronym crowd out no name."""
        spans = [some[0] for some in text.spans.values()]
        longer = (span for span in spans if span.end - span.start > 1)
        keys = dict.fromkeys(key for span in longer for key in spelling_keys(text.text_of(span)))
        yield Search(one_of("name_keys", tuple(keys)), _IN_AN_AFFILIATION, _BEARERS)
        places = {place for one in text.places for place in one.span.places}
        words = [text.words[place] for place in text.main if place not in places]
        single = [word for word in words if len(word) > 2 and self._counts[word] and not is_generic(word)]
        keys = dict.fromkeys(key for word in single for key in spelling_keys(word))
        yield Search(one_of("name_keys", tuple(keys)), _IN_AN_AFFILIATION, _BEARERS)

    def _word_searches(self, text: Affiliation) -> Iterator[Condition]:
        """For a name in other words: all that a part has, and each rare word with its neighbours."""
        known = [place for place in text.main if self._counts[text.words[place]] or kind_named(text.words[place])]
        for part in text.parts[:_MOST_PARTS]:
            words = without_legal_form(tuple(text.words[place] for place in known if place in part.places))
            if len(words) > 1 or (words and self._rarity(words[0])):
                yield _starts(words)
        rare = [index for index, place in enumerate(known) if self._rarity(text.words[place])]
        for index in sorted(rare, key=lambda index: self._counts[text.words[known[index]]])[:_RAREST]:
            for pair in (known[max(0, index - 1) : index + 1], known[index : index + 2]):
                if len(pair) == 2 and text.part_at[pair[0]] == text.part_at[pair[1]]:
                    yield _starts(text.words[place] for place in pair)

    def searches(self, probe: Probe, number: int) -> Iterable[Search]:
        if number == _WHOLE:
            return super().searches(probe, 0)
        if number == _SPANS:
            return self._span_searches(self._texts[probe])
        if number == _WORDS:
            conditions = dict.fromkeys(self._word_searches(self._texts[probe]))
            return [Search(condition, _IN_AN_AFFILIATION, _SIMILAR) for condition in conditions]
        if self.thorough or len(probe.names) > 1 or len(self._texts[probe].parts) == 1:
            return [*super().searches(probe, 1), *super().searches(probe, 3)]  # as any name: plurals and typos
        return ()

    def facts(self, probe: Probe, reading: Reading) -> list[Condition]:
        facts = super().facts(probe, reading)
        if reading is _IN_AN_AFFILIATION:
            places = self._texts[probe].places
            if towns := tuple(one.town for one in places if one.town):
                facts.append(one_of("locality", towns))
            elif countries := sorted({country for one in places if one.is_country for country in one.countries}):
                facts.append(one_of("countryCode", tuple(countries)))
        return facts

    def _whole(self, probe: Probe, reading: Reading, entity: Stored, profile: Profile) -> Match:
        match = super().judge(probe, reading, entity, profile)
        # What is in brackets may be its town, or another.
        if QUALIFIER_NOT_HELD in match.clues and profile.town:
            return NO_MATCH
        if (
            match.label
            and is_acronym(name := forms_of(match.label, False)[0])
            and match.label not in profile.names.preferred
        ):
            clues = [Clue(-1.0, "an acronym alone"), Clue(0.7, "a long acronym", min(len(name.folded), 6) - 4)]
            match = match.with_clue(*clues, *[_IN_SMALL_LETTERS] * probe.names[0].islower())
        if INFLECTED in match.clues or (NEAR in match.clues and not probe.has_facts):
            return match.with_clue(_ONLY_ALIKE)
        if A_CODE in match.clues and len(match.label) > 3:  # Empa is EMPA
            return Match(tuple(clue for clue in match.clues if clue is not A_CODE), match.label)
        return match

    def judge(self, probe: Probe, reading: Reading, entity: Stored, profile: Profile) -> Match:
        if reading is not _IN_AN_AFFILIATION:
            return self._whole(probe, reading, entity, profile)
        if (key := (probe, entity.id)) not in self._placed:
            self._placed[key] = placed(self._texts[probe], profile, self._rarity)
        found = self._placed[key]
        return found.match.with_clue(*date_clues(probe, profile), *place_clues(probe, profile)) if found else NO_MATCH

    def _span(self, probe: Probe, candidate: Candidate) -> Span:
        found = self._placed.get((probe, candidate.entity.id))
        return found.span if found and found.match.clues[0] is candidate.clues[0] else _ALL

    def _rival_clues(self, one: Candidate, spans: dict[int, Span], others: Sequence[Candidate]) -> Iterator[Clue]:
        span = spans[one.entity.id]
        namesakes = [other for other in others if spans[other.entity.id] == span and _name(other) == _name(one)]
        if any(_path(one) in _parents(other) for other in namesakes):
            yield Clue(2.0, "the parent of a namesake")
        if any(_path(other) in _parents(one) for other in namesakes):
            yield Clue(-1.0, "a part of its namesake")
        apart = [other for other in others if not span.overlaps(spans[other.entity.id])]
        if any(_path(other) in _parents(one) for other in apart):
            yield Clue(2.0, "its parent is named too")
        if any(_path(one) in _parents(other) and other.weight > 0 for other in apart):
            yield Clue(-1.0, "one of its parts is named too")
        longer = (spans[other.entity.id] for other in others if other.weight > -1)
        if any(span != its and span.lies_in(its) for its in longer):
            yield _IN_LONGER_NAME

    def among_rivals(self, probe: Probe, candidates: Sequence[Candidate]) -> Iterable[Candidate]:
        if len(candidates) < 2:
            return candidates
        spans = {one.entity.id: self._span(probe, one) for one in candidates}
        rivals = [one for one in candidates if not one.is_barred and one.weight > -4]
        weighed = [
            self.weights.weighed(one, self._rival_clues(one, spans, [other for other in rivals if other is not one]))
            for one in super().among_rivals(probe, candidates)
        ]
        # Two that stand side by side may both be right, so the second must not take from the score of the first.
        best = max(weighed, key=lambda one: (one.weight, -spans[one.entity.id].start))
        return [
            one if spans[one.entity.id].overlaps(spans[best.entity.id]) else self.weights.weighed(one, [_SECOND])
            for one in weighed
        ]
