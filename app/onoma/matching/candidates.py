"""Find and score the entities that probes may mean."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import orjson
from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.comparison import compare
from onoma.matching.name_forms import Words, forms_of
from onoma.matching.persons import parse_person
from onoma.matching.profiles import Ancestor, Probe, Profile, ancestor_of, profile_of
from onoma.matching.queries import Query
from onoma.model.own_uris import OWN
from onoma.search import filters
from onoma.search.names import NameMatch, find_names
from onoma.search.query import Query as Condition
from onoma.search.query import Term, all_of
from onoma.store.bulk import batched
from onoma.store.entities import Stored, entries_by_path, stored_by_id
from onoma.store.hierarchy import ancestors_of

MAX_NAMES = 10

LOWEST_SCORE = 0.05
GOOD_SCORE = 0.7

_BATCH = 200
_NAMESAKES, _NAMESAKES_TO_TELL_APART = 20, 200
# Beyond these, a date or a position no longer speaks for a namesake.
_YEARS_OUT, _DEGREES_OUT = 2, 0.1


def _forms(probe: Probe, personal: bool) -> list[Words]:
    return [form.words for name in probe.names[:MAX_NAMES] for form in forms_of(name, personal)]


def _may_be_person(probe: Probe) -> bool:
    return not probe.classes or "agent" in probe.classes


def whole_names(probe: Probe) -> list[str]:
    return list(dict.fromkeys(map(" ".join, _forms(probe, False))))


def main_words(probe: Probe) -> list[str]:
    """A person's first name and surname; all the words of anything else."""
    names = [] if probe.classes == ("agent",) else whole_names(probe)
    if _may_be_person(probe):
        people = map(parse_person, _forms(probe, True))
        names += [" ".join([*[word for word in one.given if len(word) > 1][:1], one.surname]) for one in people]
    return list(dict.fromkeys(names))


def surnames(probe: Probe) -> list[str]:
    people = map(parse_person, _forms(probe, True)) if _may_be_person(probe) else ()
    return list(dict.fromkeys(one.surname for one in people if one.given))


# Each looser search runs only for the probes that have no good match yet.
_SEARCHES: tuple[tuple[NameMatch, Callable[[Probe], list[str]]], ...] = (
    (NameMatch.WHOLE, whole_names),
    (NameMatch.WORDS, main_words),
    (NameMatch.WORDS, surnames),
    (NameMatch.FUZZY, main_words),
)


class Candidate(NamedTuple):
    entity: Stored
    score: float
    reasons: tuple[str, ...]
    label: str  # the entity's name that matched


@lru_cache(maxsize=4096)
def _profile(body: bytes) -> Profile:
    return profile_of(orjson.loads(body))


@lru_cache(maxsize=4096)
def _ancestor(body: bytes) -> Ancestor:
    return ancestor_of(orjson.loads(body))


def profiles_of(connection: Connection, entities: Mapping[int, Stored], with_ancestors: bool) -> dict[int, Profile]:
    profiles = {number: _profile(entity.body) for number, entity in entities.items()}
    if with_ancestors:
        lines = ancestors_of(connection, entities)
        above = stored_by_id(connection, set().union(*lines.values()))
        ancestors = {number: _ancestor(entity.body) for number, entity in above.items()}
        for number, line in lines.items():
            profiles[number] = replace(
                profiles[number], ancestors=tuple(ancestors[one] for one in line if one in above)
            )
    return profiles


def _parents(collection: Collection, connection: Connection, probe: Probe) -> Iterator[Condition]:
    for parent in probe.parents:
        paths = [name.removeprefix(OWN) for name in parent if name.startswith(OWN)]
        named = find_names(collection, [] if paths else list(parent), classes=probe.classes, limit=_NAMESAKES)
        yield filters.under({entry.id for entry in entries_by_path(connection, paths).values()}.union(*named))


def _facts(collection: Collection, connection: Connection, probe: Probe) -> list[Condition]:
    """Each fact that tells namesakes apart, and all of them together."""
    facts = [
        filters.overlapping(key, (years[0] - _YEARS_OUT) * 10000, (years[1] + _YEARS_OUT) * 10000 + 1231)
        for key, years in (("begin", probe.start), ("end", probe.end))
        if years
    ]
    if probe.point:
        facts.append(filters.near(*probe.point, _DEGREES_OUT))
    if probe.country:
        facts.append(Term("countryCode", probe.country.upper()))
    facts += _parents(collection, connection, probe)
    return list(dict.fromkeys([*facts, all_of(*facts)])) if facts else []


def _search(
    collection: Collection,
    connection: Connection,
    probes: Mapping[int, Probe],
    match: NameMatch,
    names_of: Callable[[Probe], list[str]],
) -> dict[int, set[int]]:
    asked: dict[tuple[tuple[str, ...], int], list[tuple[int, str]]] = {}
    for place, probe in probes.items():
        telling = probe.start or probe.end or probe.point or probe.parents or probe.country or names_of is surnames
        limit = _NAMESAKES_TO_TELL_APART if telling else _NAMESAKES
        asked.setdefault((probe.classes, limit), []).extend((place, name) for name in names_of(probe))
    found: dict[int, set[int]] = {}
    for (classes, limit), names in asked.items():
        hits = find_names(collection, [name for _, name in names], match=match, classes=classes, limit=limit)
        # Where a name has more bearers than were taken, the one that is meant may be any of them.
        crowded = [
            (place, name, fact)
            for (place, name), ids in zip(names, hits, strict=True)
            if len(ids) == limit
            for fact in _facts(collection, connection, probes[place])
        ]
        if crowded:
            _, again, facts = zip(*crowded, strict=True)
            hits += find_names(collection, again, match=match, classes=classes, limit=limit, among=facts)
        places = [place for place, _ in names] + [place for place, _, _ in crowded]
        for place, ids in zip(places, hits, strict=True):
            found.setdefault(place, set()).update(ids)
    return found


def _match_batch(collection: Collection, connection: Connection, probes: Sequence[Probe]) -> list[Iterable[Candidate]]:
    scored: list[dict[int, Candidate]] = [{} for _ in probes]
    open_probes = dict(enumerate(probes))
    for match, names_of in _SEARCHES:
        found = {
            place: ids - scored[place].keys()
            for place, ids in _search(collection, connection, open_probes, match, names_of).items()
        }
        entities = stored_by_id(connection, set().union(*found.values()))
        profiles = profiles_of(connection, entities, any(probe.parents for probe in open_probes.values()))
        for place, ids in found.items():
            # The index may still hold an entity that is gone.
            for number in ids & entities.keys():
                scored[place][number] = Candidate(entities[number], *compare(probes[place], profiles[number])[:3])
            if any(candidate.score >= GOOD_SCORE for candidate in scored[place].values()):
                del open_probes[place]
        if not open_probes:
            break
    return [candidates.values() for candidates in scored]


def find_matches(
    collection: Collection, connection: Connection, probes: Sequence[Probe], limit: int = 5
) -> list[list[Candidate]]:
    """For each probe its candidates, the best first. Equal scores go by the entities' rank."""
    return [
        sorted(
            (candidate for candidate in candidates if candidate.score >= LOWEST_SCORE),
            key=lambda candidate: (-candidate.score, -candidate.entity.score, candidate.entity.id),
        )[:limit]
        for batch in batched(probes, _BATCH)
        for candidates in _match_batch(collection, connection, batch)
    ]


def _with_hits(
    collection: Collection, queries: Sequence[Query], match: NameMatch, names_of: Callable[[Probe], list[str]]
) -> set[Query]:
    asked: dict[tuple[str, ...], list[tuple[Query, str]]] = {}
    for query in queries:
        asked.setdefault(query.probe.classes, []).extend((query, name) for name in names_of(query.probe))
    found: set[Query] = set()
    for classes, pairs in asked.items():
        hits = find_names(collection, [name for _, name in pairs], match, classes, 1)
        found.update(query for (query, _), ids in zip(pairs, hits, strict=True) if ids)
    return found


def promising(collection: Collection, queries: Sequence[Query]) -> list[Query]:
    """A link needs the very name or a person's surname, unless life dates or a position can vouch for a typo."""
    kept = {query for query in queries if query.probe.start or query.probe.end or query.probe.point}
    for match, names_of in ((NameMatch.WHOLE, whole_names), (NameMatch.WORDS, surnames)):
        kept |= _with_hits(collection, [query for query in queries if query not in kept], match, names_of)
    return [query for query in queries if query in kept]
