"""Entities as a list shows them."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.model.identity import class_of
from app.search.preview import Preview
from app.services.collection import Collection
from app.services.previews import previews
from app.store.entities import survivors


class Card(NamedTuple):
    path: str
    label: str
    language: str
    detail: str

    @property
    def entity_class(self) -> str:
        return class_of(self.path)


def _detail(preview: Preview) -> str:
    """A country's own code tells a reader nothing."""
    return "country" if preview.country == preview.label and len(preview.detail) <= 2 else preview.detail


def cards_by_id(collection: Collection, ids: Many[int], languages: Sequence[str]) -> dict[int, Card]:
    """Of the live ones, in the order of `ids`."""
    found = previews(collection, ids, languages)
    shown = (found[number] for number in ids if number in found)
    return {one.entity_id: Card(one.path, one.label, one.language, _detail(one)) for one in shown}


def cards_by_uri(collection: Collection, values: Iterable[str], languages: Sequence[str]) -> dict[str, Card]:
    """For those among the values that are URIs of live entities."""
    paths = {value: path for value in values if "://" in value and (path := collection.uris.path(value))}
    with collection.database.read() as connection:
        entries = survivors(connection, set(paths.values()))
    ids = {value: entries[path].id for value, path in paths.items() if path in entries}
    cards = cards_by_id(collection, set(ids.values()), languages)
    return {value: cards[number] for value, number in ids.items() if number in cards}
