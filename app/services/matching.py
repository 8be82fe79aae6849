"""Find the entities that probes may mean: what enrichment and reconciliation build on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import orjson
from msgspec.structs import replace
from sqlalchemy import Connection

from app.linking.matching.compare import compare
from app.linking.matching.lookups import main_words, surnames, whole_names
from app.linking.matching.probe import Probe
from app.linking.matching.profile import Ancestor, Profile, ancestor_of, profile_of
from app.services.collection import Collection
from app.services.names import NameMatch, find_names
from app.store.bulk import batched
from app.store.entities import Stored, stored_by_id
from app.store.hierarchy import ancestors_of

LOWEST_SCORE = 0.05
GOOD_SCORE = 0.7
# The best must be this many times as likely as the next.
CLEAR_ODDS = 2.5

_BATCH = 200
_NAMESAKES, _NAMESAKES_TO_TELL_APART = 20, 200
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


def _search(
    collection: Collection, probes: Mapping[int, Probe], match: NameMatch, names_of: Callable[[Probe], list[str]]
) -> dict[int, set[int]]:
    asked: dict[tuple[tuple[str, ...], int], list[tuple[int, str]]] = {}
    for place, probe in probes.items():
        telling = probe.start or probe.end or probe.point or probe.parents or probe.country or names_of is surnames
        limit = _NAMESAKES_TO_TELL_APART if telling else _NAMESAKES
        asked.setdefault((probe.classes, limit), []).extend((place, name) for name in names_of(probe))
    found: dict[int, set[int]] = {}
    for (classes, limit), names in asked.items():
        hits = find_names(collection, [name for _, name in names], match=match, classes=classes, limit=limit)
        for (place, _), ids in zip(names, hits, strict=True):
            found.setdefault(place, set()).update(ids)
    return found


def _match_batch(collection: Collection, connection: Connection, probes: Sequence[Probe]) -> list[Iterable[Candidate]]:
    scored: list[dict[int, Candidate]] = [{} for _ in probes]
    open_probes = dict(enumerate(probes))
    for match, names_of in _SEARCHES:
        found = {
            place: ids - scored[place].keys()
            for place, ids in _search(collection, open_probes, match, names_of).items()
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


def stands_clear(best: float, next_best: float) -> bool:
    return best > next_best and best * (1 - next_best) >= CLEAR_ODDS * next_best * (1 - best)


def clear_winner(candidates: Sequence[Candidate], least: float = GOOD_SCORE) -> Candidate | None:
    """The first candidate, if it is good and well ahead of the second."""
    if not candidates or candidates[0].score < least:
        return None
    return candidates[0] if len(candidates) == 1 or stands_clear(candidates[0].score, candidates[1].score) else None
