"""Decide for each query whether one entity is meant: the clear winner, the likeliest place, or a date's period."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.candidates import GOOD_SCORE, Candidate, find_matches, profiles_of, promising, surnames
from onoma.matching.headings import names_parent
from onoma.matching.name_forms import forms_of, same_name
from onoma.matching.profiles import Profile, profile_of
from onoma.matching.queries import Query
from onoma.model.dates.written import Years, read_years
from onoma.model.document import as_list
from onoma.model.own_uris import OWN, class_of
from onoma.search.names import NameMatch, find_names
from onoma.store.entities import Stored, all_stored, stored_by_id
from onoma.store.log import head

# The best must be this many times as likely as the next.
CLEAR_ODDS = 2.5

_LONG_SPAN = 50

# The largest must be this many times the size of the next.
DOMINANCE = 10
# A place counts this much less under a name that is not its main one.
_LESSER_NAME = 4
# A town is meant rather than the district named after it, unless it is this much smaller.
_TOWN_IN_DISTRICT = 20
_COUNTRY = "A.PCL"
# Lists of administrative divisions come without populations.
_TYPICAL_SIZES = {_COUNTRY: 10_000_000, "A.ADM1": 1_000_000, "A.ADM2": 100_000, "L.CONT": 10**9, "P.": 100}

MAX_CANDIDATES = 50
COMMON_SURNAME = 5  # bearers in the collection
NO_MATCH, NAMESAKES, UNSURE, ELSEWHERE = "no match", "several match", "unsure", "none in that place"

# A word of another language, or a near spelling, is seldom the same concept.
_GOOD_CONCEPT_SCORE = 0.8
_DATE_SCORE = 0.95
# A similar name scores less unless a date or a second name agrees.
_SUPPORTED_SCORE = 0.85


def stands_clear(best: float, next_best: float) -> bool:
    return best > next_best and best * (1 - next_best) >= CLEAR_ODDS * next_best * (1 - best)


def clear_winner(candidates: Sequence[Candidate], least: float = GOOD_SCORE) -> Candidate | None:
    """The first candidate, if it is good and well ahead of the second."""
    if not candidates or candidates[0].score < least:
        return None
    return candidates[0] if len(candidates) == 1 or stands_clear(candidates[0].score, candidates[1].score) else None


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


def has_the_name(query: Query, candidate: Candidate) -> bool:
    """Barnes is no misspelling of Barnet."""
    personal = candidate.entity.path.startswith("agent/")
    labels = forms_of(candidate.label, personal)
    return candidate.label in query.probe.names or any(
        same_name(form.words, label.words)
        for name in query.probe.names
        for form in forms_of(name, personal)
        for label in labels
    )


def is_settlement(candidate: Candidate) -> bool:
    return b"ontology#P." in candidate.entity.body


def _lies_in(parent: str, profile: Profile) -> bool:
    return parent == profile.country or any(
        parent == ancestor.id or names_parent(parent, ancestor.names) for ancestor in profile.ancestors
    )


def fits_parents(query: Query, profile: Profile, countries: set[str]) -> bool:
    """It must lie in one named parent, and in the outermost if that is a country."""
    inside = {parent for parent in query.parents if _lies_in(parent, profile)}
    return bool(inside) and (query.parents[-1] in inside or query.parents[-1] not in countries)


class _Size(NamedTuple):
    people: float | None
    is_counted: bool
    is_country: bool


class _SizeFacts(msgspec.Struct):
    featureCode: Any = None
    population: Any = None


_read_size = msgspec.json.Decoder(_SizeFacts).decode


def _size(candidate: Candidate) -> _Size:
    facts = _read_size(candidate.entity.body)
    code = "".join(as_list(facts.featureCode)[:1]).rpartition("#")[2]
    typical = next((size for start, size in _TYPICAL_SIZES.items() if code.startswith(start)), None)
    population = max(as_list(facts.population), default=0)
    return _Size(population or typical, bool(population) or not code.startswith("A."), code.startswith(_COUNTRY))


def _outranked(sizes: dict[str, _Size], ancestors: dict[str, list[str]]) -> Iterator[str]:
    """Of namesakes inside one another, a country goes before its town, and a town before its district."""
    for path, size in sizes.items():
        for above in filter(sizes.__contains__, ancestors[path]):
            if sizes[above].is_country:
                yield path
            elif (size.people or 0) * _TOWN_IN_DISTRICT >= (sizes[above].people or 0):
                yield above
                if size.is_counted:  # and than the province around a city that is a district of its own
                    yield from (other for other, its in sizes.items() if not (its.is_counted or its.is_country))


def dominant(candidates: Sequence[Candidate], profiles: dict[int, Profile]) -> Candidate | None:
    """Of places that match about as well, best first, the one that dwarfs the others. It scores by its share."""
    rivals = {OWN + one.entity.path: one for one in candidates}
    sizes = {path: _size(one) for path, one in rivals.items()}
    ancestors = {
        path: [above.id for above in profiles[one.entity.id].ancestors] if one.entity.id in profiles else []
        for path, one in rivals.items()
    }
    left = rivals.keys() - set(_outranked(sizes, ancestors))
    weights = {path: sizes[path].people or 0 for path in left if rivals[path].score == candidates[0].score}
    largest = max(weights.values(), default=0)
    # Lomé, which some list calls Rome, is no rival of Rome.
    lesser = {path: sizes[path].people or 0 for path in left - weights.keys()}
    weights |= {path: people / _LESSER_NAME for path, people in lesser.items() if not 0 < people <= largest}
    if len(weights) < 2:
        return next((rivals[path] for path in weights), None)
    first, second, *_ = sorted(weights, key=lambda path: -weights[path])
    if not all(weights.values()) or weights[first] < DOMINANCE * weights[second]:
        return None
    share = weights[first] / (weights[first] + weights[second])
    return rivals[first]._replace(score=round(rivals[first].score * share, 4))


class Verdict(NamedTuple):
    winner: Candidate | None
    candidates: Sequence[Candidate] = ()
    doubt: str = NO_MATCH  # why there is no winner


def _is_place(candidate: Candidate) -> bool:
    return candidate.entity.path.startswith("place/")


def _rivals(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best, and those that it does not stand clear of."""
    return [one for one in candidates if not stands_clear(candidates[0].score, one.score)]


class Decider:
    def __init__(self, collection: Collection, connection: Connection, for_enrichment: bool = True) -> None:
        self._collection, self._connection, self._for_enrichment = collection, connection, for_enrichment

    def verdicts(self, queries: Sequence[Query]) -> dict[Query, Verdict]:
        distinct = list(dict.fromkeys(queries))
        named = [query for query in distinct if query.probe.names]
        if self._for_enrichment:
            named = promising(self._collection, named)
        matches = find_matches(self._collection, self._connection, [query.probe for query in named], MAX_CANDIDATES)
        found = {query: [one for one in some if self._allowed(one)] for query, some in zip(named, matches, strict=True)}
        # Reading ancestors is slow, and towns of one name do not lie in one another.
        places = {
            one.entity.id: one.entity
            for query, some in found.items()
            if query.parents or (len(rivals := _rivals(some)) > 1 and not all(map(is_settlement, rivals)))
            for one in filter(_is_place, some)
        }
        profiles = profiles_of(self._connection, places, True) if places else {}
        countries = self._countries({query.parents[-1] for query in named if query.parents})
        verdicts = {query: self._decide(query, some, profiles, countries) for query, some in found.items()}
        verdicts |= self._coincidences(verdicts)
        dated = [query for query in distinct if query.years]
        return dict.fromkeys(distinct, Verdict(None)) | verdicts | (self._by_years(dated) if dated else {})

    def _allowed(self, candidate: Candidate) -> bool:
        return not (self._for_enrichment and b'"enrich":false' in candidate.entity.body)

    def _countries(self, parents: set[str]) -> set[str]:
        """The parents that name a country. Any other level may be missing from the hierarchy."""
        if not (names := list(parents)):
            return set()
        hits = find_names(self._collection, names, match=NameMatch.WHOLE, classes=("place",), limit=3)
        entities = stored_by_id(self._connection, set().union(*hits))
        countries = {number for number, entity in entities.items() if b"#A.PCL" in entity.body}
        return {name for name, ids in zip(names, hits, strict=True) if countries.intersection(ids)}

    @staticmethod
    def _decide(
        query: Query, candidates: list[Candidate], profiles: dict[int, Profile], countries: set[str]
    ) -> Verdict:
        if not candidates:
            return Verdict(None)
        located = query.probe.point is not None
        fitting = [one for one in candidates if located or not _is_place(one) or has_the_name(query, one)]
        if query.parents and not located:
            named, fitting = (
                fitting,
                [
                    one
                    for one in fitting
                    if not _is_place(one) or fits_parents(query, profiles[one.entity.id], countries)
                ],
            )
            if named and not fitting:
                return Verdict(None, candidates, ELSEWHERE)
        least = _GOOD_CONCEPT_SCORE if fitting and class_of(fitting[0].entity.path) == "concept" else GOOD_SCORE
        if not fitting or fitting[0].score < least:
            return Verdict(None, candidates, UNSURE)
        winner = clear_winner(fitting, least)
        if winner is None and not located and all(map(_is_place, rivals := _rivals(fitting))):
            winner = dominant(rivals, profiles)
        return Verdict(winner, candidates, "" if winner else NAMESAKES)

    def _coincidences(self, verdicts: dict[Query, Verdict]) -> dict[Query, Verdict]:
        """A name that only resembles a person's, with nothing else to go by, is too little for a common surname."""
        loose = {
            query: surname
            for query, (winner, _, _) in verdicts.items()
            if winner and winner.score < _SUPPORTED_SCORE and class_of(winner.entity.path) == "agent"
            if not has_the_name(query, winner)
            for surname in surnames(query.probe)[:1]
        }
        if not loose:
            return {}
        bearers = find_names(self._collection, list(loose.values()), NameMatch.WORDS, ("agent",), COMMON_SURNAME)
        common = (query for query, ids in zip(loose, bearers, strict=True) if len(ids) == COMMON_SURNAME)
        return {query: Verdict(None, verdicts[query].candidates, UNSURE) for query in common}

    def _by_years(self, queries: Sequence[Query]) -> dict[Query, Verdict]:
        spans = self._collection.part(Calendar).spans(self._connection)
        around = {query: span_around(spans, query.years) for query in queries if query.years}
        found = {query: Candidate(span, _DATE_SCORE, ("holds the date",), "") for query, span in around.items() if span}
        return {query: Verdict(one, [one], "") for query, one in found.items() if self._allowed(one)}
