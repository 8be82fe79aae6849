"""What the collection holds, for the home page."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from app.model.document import Document
from app.model.edm import CLASSES
from app.model.errors import UnavailableError
from app.services.collection import Collection
from app.services.pages.cards import Card, cards_by_id
from app.services.records.datasets import list_datasets
from app.services.search import SearchRequest, search
from app.services.statistics import statistics
from app.store.sources import read_sources

_EXAMPLES = 4


class Holdings(NamedTuple):
    counts: dict[str, int]  # by class, and "all"
    languages: int
    records: int
    examples: dict[str, list[Card]]  # the most prominent of each class
    sources: dict[str, Document]


def holdings_of(collection: Collection, languages: Sequence[str]) -> Holdings:
    figures, examples = statistics(collection), {}
    with suppress(UnavailableError):
        for name in filter(figures["perType"].get, CLASSES):
            found = search(collection, SearchRequest(classes=[name], page_size=_EXAMPLES))
            examples[name] = list(cards_by_id(collection, [one.id for one in found.items], languages).values())
    with collection.database.read() as connection:
        sources = {name: source.about for name, source in read_sources(connection).items()}
    records = sum(dataset.records for dataset in list_datasets(collection))
    return Holdings(figures["perType"], len(figures["perLanguage"]), records, examples, sources)
