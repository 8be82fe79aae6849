"""Ask the matcher, and decide for each query whether one entity is meant."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.linking.headings.queries import Query
from app.linking.matching.lookups import surnames
from app.linking.matching.profile import Profile
from app.model.identity import class_of
from app.services.collection import Collection
from app.services.enrichment.calendar import Calendar, span_around
from app.services.enrichment.places import dominant, fits_parents, has_the_name, is_settlement
from app.services.enrichment.screening import promising
from app.services.matching import GOOD_SCORE, Candidate, clear_winner, find_matches, profiles_of, stands_clear
from app.services.names import NameMatch, find_names
from app.store.entities import stored_by_id

MAX_CANDIDATES = 50
COMMON_SURNAME = 5  # bearers in the collection
NO_MATCH, NAMESAKES, UNSURE, ELSEWHERE = "no match", "several match", "unsure", "none in that place"

# A word of another language, or a near spelling, is seldom the same concept.
_GOOD_CONCEPT_SCORE = 0.8
_DATE_SCORE = 0.95
# A similar name scores less unless a date or a second name agrees.
_SUPPORTED_SCORE = 0.85


class Verdict(NamedTuple):
    winner: Candidate | None
    candidates: Sequence[Candidate] = ()
    doubt: str = NO_MATCH  # why there is no winner


def _is_place(candidate: Candidate) -> bool:
    return candidate.entity.path.startswith("place/")


def _rivals(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best, and those that it does not stand clear of."""
    return [one for one in candidates if not stands_clear(candidates[0].score, one.score)]


class Judge:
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
