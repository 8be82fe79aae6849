"""What leads on from an entity: those that refer to it, and its records."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from app.model.errors import UnavailableError
from app.services.collection import Collection
from app.services.pages.cards import Card, cards_by_id
from app.services.records.browsing import RecordPage, RecordQuery, records_of, related_entities
from app.services.search import SearchRequest, search

UNDER = "under"
LISTED = 8
_REFERRING = {
    "agent": ("hasMet", "isRelatedTo"),
    "place": ("placeOfBirth", "placeOfDeath", "country"),
    "concept": ("professionOrOccupation", "hasType"),
    "timespan": ("wasPresentAt",),
    "organization": ("isRelatedTo",),
}


class Referrers(NamedTuple):
    key: str  # the property by which they refer to it, or UNDER
    total: int
    cards: list[Card]


def referring(key: str, path: str) -> str:
    """The search filter for the entities whose property has this one as a value."""
    return f'{key}:"{path}"'


def referrers_of(collection: Collection, card: Card, languages: Sequence[str]) -> list[Referrers]:
    """Without the index there are none, so that an entity's page outlives the search engine."""
    requests = {UNDER: SearchRequest(under=[card.path])}
    requests |= {key: SearchRequest(filters=[referring(key, card.path)]) for key in _REFERRING[card.entity_class]}
    groups = []
    with suppress(UnavailableError):
        for key, request in requests.items():
            if (found := search(collection, replace(request, page_size=LISTED))).total:
                cards = cards_by_id(collection, [stored.id for stored in found.items], languages)
                groups.append(Referrers(key, found.total, list(cards.values())))
    return groups


def records_and_company(
    collection: Collection, entity_id: int, query: RecordQuery, languages: Sequence[str]
) -> tuple[RecordPage, list[Card]]:
    """A page of its records, and the entities that share most of them."""
    with collection.database.read() as connection:
        records = records_of(collection, connection, entity_id, query)
        related = related_entities(connection, entity_id, limit=LISTED) if records.roles else []
    return records, list(cards_by_id(collection, [one.entity.id for one in related], languages).values())
