"""Decide for each query whether one entity is meant: the likeliest, if it is likely enough, or a date's period."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.candidates import Finder
from onoma.matching.neighbours import among_neighbours
from onoma.matching.organizations import OrganizationFinder
from onoma.matching.place_parents import OUTSIDE
from onoma.matching.places import MixedFinder, PlaceFinder
from onoma.matching.profiles import Probe, profile_of
from onoma.matching.queries import Query
from onoma.matching.settings import LinkSettings
from onoma.matching.weights import Candidate, Weights
from onoma.model.dates.written import Years, read_years
from onoma.model.names.likeness import SAME, Clue
from onoma.model.values import distance_km
from onoma.store.entities import Stored, all_stored
from onoma.store.log import head

NO_MATCH, NAMESAKES, UNSURE, ELSEWHERE = "no match", "several match", "unsure", "none in that place"
# The best must be this many times as likely as the next.
CLEAR_ODDS = 1.5
# A candidate that fits worse is not worth showing.
LOWEST_FITNESS = 0.05
# Two that fit so well are namesakes.
NAMESAKE_FITNESS = 0.7

_FINDERS: dict[tuple[str, ...], type[Finder]] = {("place",): PlaceFinder, ("organization",): OrganizationFinder}
_REMEMBERED_PROBES = 20_000
_LONG_SPAN = 50
_DATE_SCORE = 0.95
_HOLDS_THE_DATE = Clue(2.94, "holds the date")
# Namesakes so near are one town that a gazetteer has twice.
_ONE_TOWN_KM = 10


def _finder_for(classes: tuple[str, ...]) -> type[Finder]:
    return _FINDERS.get(classes) or (MixedFinder if not classes or "place" in classes else Finder)


def clear_winner(candidates: Sequence[Candidate], least: float) -> Candidate | None:
    """The first candidate, if it is likely enough and ahead of the second."""
    if not candidates or candidates[0].score < least or candidates[0].is_barred:
        return None
    return candidates[0] if len(candidates) == 1 or candidates[0].score >= CLEAR_ODDS * candidates[1].score else None


def _calendar_years(entity: Stored) -> Years | None:
    """A timespan is a piece of the calendar when its name is a date. "Baroque" does not follow from 1650."""
    profile = profile_of(entity.document())
    for label in profile.languages:
        years = read_years(label, alone=True)
        if years and all(
            stated is None or abs(stated[0] - named) <= 1
            for stated, named in zip((profile.start, profile.end), years, strict=True)
        ):
            return years
    return None


class Calendar:
    """A part of the collection, read again when that has changed."""

    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        self._read: tuple[tuple[str, int] | None, list[tuple[Years, Stored]]] = (None, [])

    def spans(self, connection: Connection) -> list[tuple[Years, Stored]]:
        """The shortest first."""
        version = self._collection.id, head(connection)
        if self._read[0] != version:
            timespans = (entity for batch in all_stored(connection, "timespan") for entity in batch)
            spans = [(years, entity) for entity in timespans if (years := _calendar_years(entity))]
            self._read = version, sorted(spans, key=lambda span: (span[0][1] - span[0][0], span[1].id))
        return self._read[1]


def span_around(spans: list[tuple[Years, Stored]], years: Years) -> Stored | None:
    first, last = years
    if last - first >= _LONG_SPAN:  # 1500-1599 means the 16th century
        first, last = first + 1, last - 1
    return next((entity for (begin, end), entity in spans if begin <= first and last <= end), None)


class Verdict(NamedTuple):
    winner: Candidate | None
    candidates: Sequence[Candidate] = ()
    doubt: str = NO_MATCH  # why there is no winner


def _is_same_town(one: Candidate, other: Candidate) -> bool:
    ours, theirs = one.profile, other.profile
    if not (ours and theirs and ours.point and theirs.point and ours.entity_class == theirs.entity_class == "place"):
        return False
    return one.label == other.label and distance_km(ours.point, theirs.point) <= _ONE_TOWN_KM


def _with_doubles_joined(candidates: Sequence[Candidate]) -> Sequence[Candidate]:
    """The best takes the share of its doubles."""
    best, *others = candidates
    if not (doubles := [one for one in others if _is_same_town(best, one)]):
        return candidates
    share = min(1.0, round(best.score + sum(one.score for one in doubles), 4))
    rivals = [one for one in others if one not in doubles]
    return [best._replace(score=share), *rivals, *(one._replace(score=0.0) for one in doubles)]


def verdict_on(candidates: Sequence[Candidate], threshold: float) -> Verdict:
    if not candidates:
        return Verdict(None)
    candidates = _with_doubles_joined(candidates)
    if winner := clear_winner(candidates, threshold):
        return Verdict(winner, candidates, "")
    if sum(one.fitness >= NAMESAKE_FITNESS and not one.is_barred for one in candidates) > 1:
        return Verdict(None, candidates, NAMESAKES)
    bearers = [one for one in candidates if one.clues[0] is SAME]
    if bearers and all(OUTSIDE in one.clues for one in bearers):
        return Verdict(None, candidates, ELSEWHERE)
    return Verdict(None, candidates, UNSURE if candidates[0].fitness >= LOWEST_FITNESS else NO_MATCH)


class Decider:
    """Works in one snapshot, and remembers candidates, since catalogues repeat themselves."""

    def __init__(
        self,
        collection: Collection,
        connection: Connection,
        for_enrichment: bool = True,
        weights: Weights | None = None,
    ) -> None:
        self._collection, self._connection, self._for_enrichment = collection, connection, for_enrichment
        self.weights, self.threshold = weights or Weights(), collection.settings_of(LinkSettings).link_threshold
        self._finders: dict[type[Finder], Finder] = {}
        self._found: dict[Probe, list[Candidate]] = {}

    def candidates(self, probes: Iterable[Probe]) -> Mapping[Probe, list[Candidate]]:
        """Of these probes, among others."""
        if len(self._found) > _REMEMBERED_PROBES:
            self._found, self._finders = {}, {}
        asked: dict[type[Finder], list[Probe]] = {}
        for probe in probes:
            if probe not in self._found:
                asked.setdefault(_finder_for(probe.classes), []).append(probe)
        for kind, some in asked.items():
            if kind not in self._finders:
                self._finders[kind] = kind(self._collection, self._connection, self.weights, not self._for_enrichment)
            self._found |= self._finders[kind].find(some)
        return self._found

    def verdicts(self, queries: Sequence[Query]) -> dict[Query, Verdict]:
        verdicts = dict.fromkeys(queries, Verdict(None))
        named = [query for query in verdicts if query.probe.names]
        records = {query.neighbours for query in named if query.probe in query.neighbours}
        found = self.candidates([*(query.probe for query in named), *(probe for some in records for probe in some)])
        together = {some: among_neighbours({probe: found[probe] for probe in some}, self.weights) for some in records}
        for query in named:
            candidates = together[query.neighbours] if query.probe in query.neighbours else found
            verdicts[query] = verdict_on(candidates[query.probe], self.threshold)
        dated = [query for query in verdicts if query.years]
        return verdicts | (self._by_years(dated) if dated else {})

    def _by_years(self, queries: Sequence[Query]) -> dict[Query, Verdict]:
        spans = self._collection.part(Calendar).spans(self._connection)
        around = {query: span_around(spans, query.years) for query in queries if query.years}
        found = {
            query: Candidate(span, _DATE_SCORE, "", (_HOLDS_THE_DATE,), _HOLDS_THE_DATE.weight)
            for query, span in around.items()
            if span and not (self._for_enrichment and b'"enrich":false' in span.body)
        }
        return {query: verdict_on([one], self.threshold) for query, one in found.items()}
