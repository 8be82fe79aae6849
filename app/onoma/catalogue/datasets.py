"""Read what is loaded: the datasets, one record, an entity's records, and the entities that share them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

import msgspec
from pyroaring import BitMap
from sqlalchemy import Connection

from onoma.catalogue import mentions
from onoma.catalogue.tables import (
    dataset_names,
    dataset_sizes,
    find_records,
    original_of,
    parent_ids,
    record_ids,
    records_by_id,
)
from onoma.core.collection import Collection
from onoma.matching.queries import MentionField
from onoma.model.document import Document
from onoma.model.errors import NotFoundError, did_you_mean
from onoma.model.languages import best_text
from onoma.model.own_uris import class_of
from onoma.store.bulk import Ids, batched
from onoma.store.entities import Stored, stored_by_id
from onoma.store.hierarchy import descendants_of

MAX_PAGE_SIZE = 100
MAX_LISTED_PARTS = 10
# Of an entity with more records, an even sample says which entities are related.
MAX_SAMPLED_RECORDS = 20_000


@dataclass(frozen=True, slots=True)
class RecordQuery:
    roles: tuple[str, ...] = ()
    narrower: bool = False  # also the records of the entities below it
    fold: bool = True
    page: int = 1
    page_size: int = 10


class RecordPage(NamedTuple):
    total: int  # after folding
    matching: int
    roles: dict[str, int]  # how many records mention it in each role, whatever roles were asked for
    items: list[Document]


class Related(NamedTuple):
    entity: Stored
    shared: int


def label_of(entity: Stored, languages: Sequence[str] = ()) -> str:
    label = best_text(entity.document().get("prefLabel", {}), languages) or ""
    return str(label[0] if isinstance(label, list) else label)


def record_documents(collection: Collection, connection: Connection, ids: Ids) -> list[Document]:
    """The record model as JSON. Each value that is linked has `entities`."""
    links = mentions.links_of(connection, ids)
    entities = stored_by_id(connection, {link.entity_id for link in links})
    shown = {number: (collection.uris.uri(one.path), label_of(one)) for number, one in entities.items()}
    linked: dict[tuple[int, int], list[Document]] = {}
    for link in links:
        uri, label = shown[link.entity_id]
        entry = {"id": uri, "label": label, "score": link.score} | ({"note": link.note} if link.note else {})
        linked.setdefault((link.record_id, link.position), []).append(entry)
    documents = []
    for number, stored in records_by_id(connection, ids).items():
        document: Document = {"dataset": stored.dataset, **msgspec.to_builtins(stored.record)}
        for position, value in enumerate(value for field in MentionField for value in document.get(f"{field}s", ())):
            if (number, position) in linked:
                value["entities"] = linked[number, position]
        documents.append(document)
    return documents


def _folded(connection: Connection, matching: BitMap) -> dict[int, list[int]]:
    """The matching parts under each topmost matching record that has any."""
    parents = parent_ids(connection, matching)
    parts: dict[int, list[int]] = {}
    for number in BitMap(parents) & matching:
        line = [number]
        while line[-1] in parents and parents[line[-1]] not in line:
            line.append(parents[line[-1]])
        if line[-1] in parents:  # records that are part of each other: the oldest stands for the circle
            entry = line.index(parents[line[-1]])
            line[entry:] = sorted(line[entry:], reverse=True)
        top = next(one for one in reversed(line) if one in matching)
        if top != number:
            parts.setdefault(top, []).append(number)
    return parts


def _with_parts(connection: Connection, document: Document, parts: list[int]) -> Document:
    listed = (one.record for one in records_by_id(connection, parts[:MAX_LISTED_PARTS]).values())
    items: list[dict[str, Any]] = [{"identifier": part.identifier, "titles": part.titles} for part in listed]
    return document | {"parts": {"total": len(parts), "items": items}} if parts else document


def records_of(collection: Collection, connection: Connection, entity_id: int, query: RecordQuery) -> RecordPage:
    """In the order in which they were first loaded."""
    entities = BitMap([entity_id])
    for level in descendants_of(connection, [entity_id]) if query.narrower else ():
        entities |= level
    matching = mentions.records_mentioning(connection, entities, query.roles)
    parts = _folded(connection, matching) if query.fold else {}
    tops = matching - BitMap(number for some in parts.values() for number in some)
    size = min(query.page_size, MAX_PAGE_SIZE)
    first = min((query.page - 1) * size, len(tops))
    ids = list(islice(tops, first, first + size))
    documents = zip(ids, record_documents(collection, connection, ids), strict=True)
    items = [_with_parts(connection, document, parts.get(number, [])) for number, document in documents]
    return RecordPage(len(tops), len(matching), mentions.role_counts(connection, entities), items)


def related_entities(
    connection: Connection, entity_id: int, classes: Sequence[str] = (), limit: int = 10
) -> list[Related]:
    """Those that share the most records with it."""
    matching = list(mentions.records_mentioning(connection, [entity_id]))
    step = -(-len(matching) // MAX_SAMPLED_RECORDS) or 1
    shared = Counter(mentions.shared_record_counts(connection, matching[::step]))
    del shared[entity_id]
    related: list[Related] = []
    for batch in batched(sorted(shared, key=lambda number: (-shared[number], number)), MAX_PAGE_SIZE):
        live = stored_by_id(connection, batch)
        wanted = (live[one] for one in batch if one in live and (not classes or class_of(live[one].path) in classes))
        related += [Related(entity, shared[entity.id] * step) for entity in wanted]
        if len(related) >= limit:
            break
    return related[:limit]


class Dataset(NamedTuple):
    name: str
    records: int
    loaded: datetime


def list_datasets(collection: Collection) -> list[Dataset]:
    with collection.database.read() as connection:
        return [Dataset(*row) for row in dataset_sizes(connection)]


def check_dataset(connection: Connection, dataset: str | None) -> None:
    if dataset is not None and dataset not in (known := dataset_names(connection)):
        raise NotFoundError(f"There is no dataset '{dataset}'. {did_you_mean(dataset, known) if known else ''}".strip())


def ids_in_dataset(connection: Connection, dataset: str | None) -> BitMap:
    """Of every dataset for None."""
    check_dataset(connection, dataset)
    return record_ids(connection, dataset)


def find_record(collection: Collection, dataset: str, identifier: str) -> tuple[Document, bytes]:
    """The record with its links, and its original."""
    with collection.database.read() as connection:
        check_dataset(connection, dataset)
        for row in find_records(connection, dataset, "identifier", [identifier]):
            return record_documents(collection, connection, [row.id])[0], original_of(connection, row.id)
    raise NotFoundError(f"The dataset '{dataset}' has no record '{identifier}'.")


def identifiers_in(collection: Collection, dataset: str) -> Iterator[str]:
    with collection.database.read() as connection:
        for batch in batched(ids_in_dataset(connection, dataset)):
            yield from (one.record.identifier for one in records_by_id(connection, batch).values())
