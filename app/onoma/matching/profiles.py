"""The two sides of a comparison: the probe that is looked for, and an entity's profile."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import orjson
from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.model.dates.iso import year_range
from onoma.model.dates.stored import dates_in, reach
from onoma.model.dates.written import Years
from onoma.model.document import Document, as_list
from onoma.model.edm import CLASSES
from onoma.model.names.labels import Labels, texts_of
from onoma.model.names.letters import normal
from onoma.model.values import parse_point
from onoma.store.entities import Stored, stored_by_id
from onoma.store.hierarchy import ancestors_of

_CLASS_OF_TYPE = {row.type: name for name, row in CLASSES.items()}
_STARTS = ("dateOfBirth", "dateOfEstablishment", "begin")
_ENDS = ("dateOfDeath", "dateOfTermination", "end")


class Probe(Struct, frozen=True):
    # As written, in any order, script or language, but without roles or dates.
    names: tuple[str, ...]
    classes: tuple[str, ...] = ()  # none means any
    # Birth and death, establishment and termination, or begin and end.
    start: Years | None = None
    end: Years | None = None
    # When it is known to have existed, such as the date of a work.
    alive: Years | None = None
    point: tuple[float, float] | None = None
    # For each named ancestor, its names or marked paths: any one of a set will do.
    parents: tuple[frozenset[str], ...] = ()
    country: str = ""  # ISO 3166-1 alpha-2
    language: str = ""  # of the names

    @property
    def has_facts(self) -> bool:
        """Such as can tell namesakes apart in the index."""
        return bool(self.start or self.end or self.point or self.parents or self.country)


class Ancestor(NamedTuple):
    id: str  # its marked path
    names: frozenset[str]  # in normal form


class Profile(Struct, frozen=True):
    entity_class: str
    names: Labels
    start: Years | None
    end: Years | None
    point: tuple[float, float] | None
    country: str
    ancestors: tuple[Ancestor, ...]  # the nearest first
    parents: tuple[str, ...]  # their marked paths
    # Of a place.
    feature: str  # GeoNames' code, such as P.PPLC
    population: float
    founded: Years | None
    # Of an organization.
    town: str = ""

    @property
    def languages(self) -> dict[str, list[str]]:
        """The tags of each name."""
        return self.names.languages


def _years(document: Document, keys: Iterable[str]) -> Years | None:
    for key in keys:
        if key in document:
            firsts, lasts = zip(*(year_range(reach(date)) for date in dates_in(document, key)), strict=True)
            return min(firsts), max(lasts)
    return None


def _point(document: Document) -> tuple[float, float] | None:
    if "lat" in document:
        return document["lat"], document["long"]
    position = document.get("hasAddress", {}).get("hasGeo")
    return parse_point(position) if position else None


def ancestor_of(document: Document) -> Ancestor:
    return Ancestor(document["id"], frozenset(map(normal, {text for text, _ in texts_of(document)})))


def profile_of(document: Document, ancestors: Iterable[Ancestor] = ()) -> Profile:
    """From a stored document."""
    entity_class = _CLASS_OF_TYPE[document["type"]]
    country = next(iter(as_list(document.get("countryCode"))), "")
    # A place is written of before its charter and after its dissolution, so its dates are no evidence.
    start, end = (None, None) if entity_class == "place" else (_years(document, _STARTS), _years(document, _ENDS))
    return Profile(
        entity_class,
        Labels(document, entity_class == "agent"),
        start,
        end,
        _point(document),
        country,
        tuple(ancestors),
        tuple(document.get("isPartOf", ())),
        next(iter(as_list(document.get("featureCode"))), "").rpartition("#")[2],
        max(as_list(document.get("population")), default=0),
        _years(document, _STARTS),
        next(iter(as_list(document.get("hasAddress", {}).get("locality"))), ""),
    )


@lru_cache(maxsize=8192)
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


def probe_of(profile: Profile) -> Probe:
    """To look for an entity's duplicates. Only its nearest ancestor says much."""
    return Probe(
        tuple(profile.languages),
        (profile.entity_class,),
        profile.start,
        profile.end,
        point=profile.point,
        parents=tuple(ancestor.names | {ancestor.id} for ancestor in profile.ancestors[:1]),
        country=profile.country,
    )
