"""Lists of entities as pages show them: any few, those that refer to one, and what the collection holds."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from onoma.catalogue.datasets import RecordPage, RecordQuery, list_datasets, records_of, related_entities
from onoma.core.collection import Collection
from onoma.model.document import Document
from onoma.model.edm import CLASSES
from onoma.model.errors import UnavailableError
from onoma.model.own_uris import class_of
from onoma.quality.statistics import statistics
from onoma.search.cards import Card, cards_of
from onoma.search.hits import SearchRequest, search
from onoma.store.entities import survivors
from onoma.store.metadata import read_sources

UNDER = "under"
LISTED = 8

_EXAMPLES = 4


class Teaser(NamedTuple):
    path: str
    label: str
    language: str
    detail: str

    @property
    def entity_class(self) -> str:
        return class_of(self.path)


def _detail(card: Card) -> str:
    """A country's own code tells a reader nothing."""
    return "country" if card.country == card.label and len(card.detail) <= 2 else card.detail


def teasers_by_id(collection: Collection, ids: Many[int], languages: Sequence[str]) -> dict[int, Teaser]:
    """Of the live ones, in the order of `ids`."""
    found = cards_of(collection, ids, languages)
    shown = (found[number] for number in ids if number in found)
    return {one.entity_id: Teaser(one.path, one.label, one.language, _detail(one)) for one in shown}


def teasers_by_uri(collection: Collection, values: Iterable[str], languages: Sequence[str]) -> dict[str, Teaser]:
    """For those among the values that are URIs of live entities."""
    paths = {value: path for value in values if "://" in value and (path := collection.uris.path(value))}
    with collection.database.read() as connection:
        entries = survivors(connection, set(paths.values()))
    ids = {value: entries[path].id for value, path in paths.items() if path in entries}
    teasers = teasers_by_id(collection, set(ids.values()), languages)
    return {value: teasers[number] for value, number in ids.items() if number in teasers}


class Referrers(NamedTuple):
    key: str  # the property by which they refer to it, or UNDER
    total: int
    teasers: list[Teaser]


def referring(key: str, path: str) -> str:
    """The search filter for the entities whose property has this one as a value."""
    return f'{key}:"{path}"'


def referrers_of(collection: Collection, teaser: Teaser, languages: Sequence[str]) -> list[Referrers]:
    """Without the index there are none, so that an entity's page outlives the search engine."""
    requests = {UNDER: SearchRequest(under=[teaser.path])}
    requests |= {
        key: SearchRequest(filters=[referring(key, teaser.path)]) for key in CLASSES[teaser.entity_class].referred_by
    }
    groups = []
    with suppress(UnavailableError):
        for key, request in requests.items():
            if (found := search(collection, replace(request, page_size=LISTED))).total:
                teasers = teasers_by_id(collection, [stored.id for stored in found.items], languages)
                groups.append(Referrers(key, found.total, list(teasers.values())))
    return groups


def records_and_company(
    collection: Collection, entity_id: int, query: RecordQuery, languages: Sequence[str]
) -> tuple[RecordPage, list[Teaser]]:
    """A page of its records, and the entities that share most of them."""
    with collection.database.read() as connection:
        records = records_of(collection, connection, entity_id, query)
        related = related_entities(connection, entity_id, limit=LISTED) if records.roles else []
    return records, list(teasers_by_id(collection, [one.entity.id for one in related], languages).values())


class Holdings(NamedTuple):
    counts: dict[str, int]  # by class, and "all"
    languages: int
    records: int
    examples: dict[str, list[Teaser]]  # the most prominent of each class
    sources: dict[str, Document]


def holdings_of(collection: Collection, languages: Sequence[str]) -> Holdings:
    figures, examples = statistics(collection), {}
    with suppress(UnavailableError):
        for name in filter(figures["perType"].get, CLASSES):
            found = search(collection, SearchRequest(classes=[name], page_size=_EXAMPLES))
            examples[name] = list(teasers_by_id(collection, [one.id for one in found.items], languages).values())
    with collection.database.read() as connection:
        sources = {name: source.about for name, source in read_sources(connection).items()}
    records = sum(dataset.records for dataset in list_datasets(collection))
    return Holdings(figures["perType"], len(figures["perLanguage"]), records, examples, sources)
