"""Find and weigh the entities that probes may mean."""

from collections.abc import Iterable, Iterator, Sequence
from math import log
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.comparison import LONG_WORD, NO_MATCH, OTHER_CLASS, Match, compare, concept_clues
from onoma.matching.profiles import Probe, Profile, profiles_of
from onoma.matching.weights import Candidate, Weights, scored
from onoma.model.names.labels import NOT_PREFERRED
from onoma.model.names.likeness import (
    NO_ACCENTS,
    OTHER_ACCENTS,
    SAME,
    SAME_LETTERS,
    SAME_SPELLED_OUT,
    SAME_WORDS,
    Clue,
    Clues,
    forms_of,
)
from onoma.model.names.persons import Person, parse_person
from onoma.model.own_uris import OWN
from onoma.search import filters
from onoma.search.names import NameMatch, find_names, most_prominent, name_query
from onoma.search.query import Query as Condition
from onoma.search.query import Term, all_of, any_of, one_of
from onoma.store.bulk import batched
from onoma.store.entities import Stored, entries_by_path, stored_by_id

MAX_NAMES = 10
MAX_CANDIDATES = 50
NAMESAKES, NAMESAKES_TO_TELL_APART = 20, 200

EXACT_RIVAL = Clue(-3.0, "another has the very spelling")
_PREFERRED_RIVAL = Clue(-0.5, "it is the preferred name of another")

_BATCH = 200
_RELATIVES = 6
_LIKELY = 0.3
_COMMON_SURNAME = 30  # bearers in the collection
_THE_VERY_NAME = (SAME, SAME_WORDS, SAME_LETTERS, SAME_SPELLED_OUT)
# Beyond these, a date or a position no longer speaks for a namesake.
_YEARS_OUT, _DEGREES_OUT = 2, 0.1


class Reading(Struct, frozen=True):
    """What in a value is taken for the name."""

    names: tuple[str, ...]
    clues: Clues = ()  # what it costs to read it so


class Search(NamedTuple):
    condition: Condition
    reading: Reading
    limit: int = NAMESAKES
    is_loose: bool = False  # it finds names that only resemble this one


def is_exact(candidate: Candidate) -> bool:
    clues = candidate.clues
    return clues[0] is SAME and NO_ACCENTS not in clues and OTHER_ACCENTS not in clues


def _may_be_person(probe: Probe) -> bool:
    return not probe.classes or "agent" in probe.classes


def _is_long_term(probe: Probe) -> bool:
    return probe.classes == ("concept",) and len(probe.names[0]) >= LONG_WORD


def whole_names(probe: Probe) -> list[str]:
    # Only a comma makes a person's name read otherwise.
    kinds = (False, True) if _may_be_person(probe) and any("," in name for name in probe.names) else (False,)
    forms = (form for name in probe.names[:MAX_NAMES] for personal in kinds for form in forms_of(name, personal))
    return list(dict.fromkeys(form.folded for form in forms if not form.is_romanised))


def _people(probe: Probe) -> Iterator[Person]:
    names = probe.names[:MAX_NAMES] if _may_be_person(probe) else ()
    return (parse_person(form) for name in names for form in forms_of(name, True))


def main_words(probe: Probe) -> list[str]:
    """A person's first name and surname; the main words of anything else."""
    forms = (form for name in probe.names[:MAX_NAMES] for form in forms_of(name, False))
    names = [] if probe.classes == ("agent",) else [" ".join(form.main) for form in forms]
    return list(
        dict.fromkeys(
            names
            + [" ".join([*[word for word in one.given if len(word) > 1][:1], one.surname]) for one in _people(probe)]
        )
    )


def surnames(probe: Probe) -> list[str]:
    return list(dict.fromkeys(one.surname for one in _people(probe) if one.given))


def named(names: Iterable[str], match: NameMatch) -> Condition:
    return any_of(*[name_query(name, match) for name in names])


class Finder:
    """Searches in rounds. Each looser one runs only for the probes that have no good match yet."""

    rounds = 4
    settled = 0.7  # the fitness that is good enough

    def __init__(self, collection: Collection, connection: Connection, weights: Weights, thorough: bool) -> None:
        """A `thorough` one also finds what is too far off for a link, since a user will choose."""
        self.collection, self.connection, self.weights, self.thorough = collection, connection, weights, thorough
        self._bearers: dict[str, int] = {}

    def begin_round(self, probes: Sequence[Probe], number: int) -> None:
        """Look up, for many at once, what `searches` will need."""

    def searches(self, probe: Probe, number: int) -> Iterable[Search]:
        """Those of one round."""
        reading = Reading(probe.names)
        limit = NAMESAKES_TO_TELL_APART if probe.has_facts else NAMESAKES
        if number == 0:
            yield Search(named(whole_names(probe), NameMatch.WHOLE), reading, limit)
        elif number == 1:
            yield Search(named(whole_names(probe), NameMatch.SPELLED), reading, limit, True)
            if probe.classes != ("agent",):
                yield Search(named(whole_names(probe), NameMatch.INFLECTED), reading)
            yield Search(named(main_words(probe), NameMatch.WORDS), reading, limit, True)
        elif number == 2:
            family = named(surnames(probe), NameMatch.WORDS)
            initials = {word[0] for one in _people(probe) for word in one.given}
            initials |= {"c", "k"} if initials & {"c", "k"} else set()
            yield Search(family, reading, _RELATIVES, True)
            yield Search(all_of(family, one_of("prefix", tuple(initials))), reading, NAMESAKES_TO_TELL_APART, True)
        # Only life dates, a position or the length of a term can vouch for a typo.
        elif self.thorough or probe.start or probe.end or probe.point or _is_long_term(probe):
            yield Search(named(main_words(probe), NameMatch.FUZZY), reading, limit, True)

    def settles(self, probe: Probe, candidate: Candidate) -> bool:
        return candidate.fitness >= self.settled

    def facts(self, probe: Probe, reading: Reading) -> list[Condition]:
        """Each fact that tells namesakes apart."""
        facts = [
            filters.overlapping(key, (years[0] - _YEARS_OUT) * 10000, (years[1] + _YEARS_OUT) * 10000 + 1231)
            for key, years in (("begin", probe.start), ("end", probe.end))
            if years
        ]
        if probe.point:
            facts.append(filters.near(*probe.point, _DEGREES_OUT))
        if probe.country:
            facts.append(Term("countryCode", probe.country.upper()))
        for parent in probe.parents:
            paths = [name.removeprefix(OWN) for name in parent if name.startswith(OWN)]
            found = find_names(self.collection, [] if paths else list(parent), classes=probe.classes, limit=NAMESAKES)
            facts.append(
                filters.under({one.id for one in entries_by_path(self.connection, paths).values()}.union(*found))
            )
        return facts

    def prepare(self, asked: Sequence[tuple[Probe, Search]]) -> None:
        """Look up, for many at once, what `facts` and `judge` will need."""
        loose = {probe for probe, search in asked if search.is_loose}
        if new := list({surname for probe in loose for surname in surnames(probe)} - self._bearers.keys()):
            found = find_names(self.collection, new, NameMatch.WORDS, ("agent",), _COMMON_SURNAME)
            self._bearers.update(zip(new, map(len, found), strict=True))

    def needs_ancestors(self, probe: Probe, reading: Reading) -> bool:
        return bool(probe.parents)

    def judge(self, probe: Probe, reading: Reading, entity: Stored, profile: Profile) -> Match:
        match = compare(probe if reading.names is probe.names else replace(probe, names=reading.names), profile)
        if not match.label:
            return match
        clues = reading.clues
        if profile.entity_class == "concept":
            language = probe.language or self.collection.settings.default_language
            clues += concept_clues(profile, match, language, bool(probe.language))
        elif profile.entity_class == "agent" and match.clues[0] not in _THE_VERY_NAME:
            bearers = max([self._bearers.get(surname, 1) for surname in surnames(probe)], default=1)
            clues += (Clue(-0.4, "the surname is common", log(max(bearers, 1))),)
        return match.with_clue(*clues)

    def among_rivals(self, probe: Probe, candidates: Sequence[Candidate]) -> Iterable[Candidate]:
        """With the clues that only the other candidates can give."""
        if len(candidates) == 1 or not any(one.weight > 0 and is_exact(one) for one in candidates):
            return candidates
        if any(NOT_PREFERRED not in one.clues for one in candidates if is_exact(one) and one.weight > 0):
            candidates = [
                self.weights.weighed(one, [_PREFERRED_RIVAL]) if NOT_PREFERRED in one.clues else one
                for one in candidates
            ]
        return [one if is_exact(one) else self.weights.weighed(one, [EXACT_RIVAL]) for one in candidates]

    def _hits(self, asked: Sequence[tuple[Probe, Search]]) -> list[list[int]]:
        hits: list[list[int]] = [[] for _ in asked]
        for limit in {search.limit for _, search in asked}:
            places = [place for place, (_, search) in enumerate(asked) if search.limit == limit]
            conditions = [
                all_of(asked[place][1].condition, filters.restriction(asked[place][0].classes)) for place in places
            ]
            for place, ids in zip(places, most_prominent(self.collection, conditions, limit), strict=True):
                hits[place] = ids
        return hits

    def _found(
        self, asked: list[tuple[Probe, Search]], judged: dict[tuple[Probe, Reading], set[int]]
    ) -> Iterator[tuple[Probe, Reading, list[int]]]:
        """Without those that are `judged` already, to which it adds."""
        found = [(one, ids) for one, ids in zip(asked, self._hits(asked), strict=True) if ids]
        self.prepare([one for one, _ in found])
        # Where a name has more bearers than were taken, the one that is meant may be any of them.
        again = [
            (probe, search._replace(condition=all_of(search.condition, fact)))
            for (probe, search), ids in found
            if len(ids) == search.limit and (facts := self.facts(probe, search.reading))
            for fact in dict.fromkeys([*facts, all_of(*facts)])
        ]
        found += zip(again, self._hits(again), strict=True)
        for (probe, search), ids in found:
            known = judged.setdefault((probe, search.reading), set())
            yield probe, search.reading, [number for number in ids if number not in known]
            known.update(ids)

    def _weigh(self, found: list[tuple[Probe, Reading, list[int]]], best: dict[Probe, dict[int, Candidate]]) -> None:
        if not found:
            return
        entities = stored_by_id(self.connection, {number for _, _, ids in found for number in ids})
        profiles = profiles_of(self.connection, entities, False)
        # The index may still hold an entity that is gone.
        found = [(probe, reading, [one for one in ids if one in entities]) for probe, reading, ids in found]
        if placed := {one: entities[one] for *asked, ids in found if self.needs_ancestors(*asked) for one in ids}:  # type: ignore[arg-type]
            profiles |= profiles_of(self.connection, placed, True)
        for probe, reading, ids in found:
            known = best[probe]
            for number in ids:
                entity, profile = entities[number], profiles[number]
                match = self.judge(probe, reading, entity, profile)
                if match is not NO_MATCH and match is not OTHER_CLASS:
                    one = self.weights.weighed(Candidate(entity, 0.0, match.label, match.clues, 0.0, profile))
                    if number not in known or one.weight > known[number].weight:
                        known[number] = one

    def _allowed(self, candidate: Candidate) -> bool:
        return self.thorough or b'"enrich":false' not in candidate.entity.body

    def find(self, probes: Iterable[Probe]) -> dict[Probe, list[Candidate]]:
        """For each probe its candidates, the best first."""
        best: dict[Probe, dict[int, Candidate]] = {probe: {} for probe in probes}
        for batch in batched(best, _BATCH):
            unsettled = list(batch)
            judged: dict[tuple[Probe, Reading], set[int]] = {}
            for number in range(self.rounds):
                self.begin_round(unsettled, number)
                asked = [(probe, search) for probe in unsettled for search in self.searches(probe, number)]
                self._weigh([one for one in self._found(asked, judged) if one[2]], best)
                # The last round looks for typos, which is slow, and of no use beside a likely candidate.
                enough = _LIKELY if number == self.rounds - 2 else 1.0
                unsettled = [
                    probe
                    for probe in unsettled
                    if not any(self.settles(probe, one) or one.fitness > enough for one in best[probe].values())
                ]
                if not unsettled:
                    break
        allowed = ((probe, list(filter(self._allowed, found.values()))) for probe, found in best.items())
        return {probe: scored(list(self.among_rivals(probe, found)))[:MAX_CANDIDATES] for probe, found in allowed}
