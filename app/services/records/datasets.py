"""The datasets that are loaded, and one record of them with its original."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection

from app.model.document import Document
from app.model.errors import NotFoundError, did_you_mean
from app.services.collection import Collection
from app.services.records.browsing import record_documents
from app.store import records as store
from app.store.bulk import batched


class Dataset(NamedTuple):
    name: str
    records: int
    loaded: datetime


def list_datasets(collection: Collection) -> list[Dataset]:
    with collection.database.read() as connection:
        return [Dataset(*row) for row in store.dataset_sizes(connection)]


def check_dataset(connection: Connection, dataset: str | None) -> None:
    if dataset is not None and dataset not in (known := store.dataset_names(connection)):
        raise NotFoundError(f"There is no dataset '{dataset}'. {did_you_mean(dataset, known) if known else ''}".strip())


def ids_in_dataset(connection: Connection, dataset: str | None) -> BitMap:
    """Of every dataset for None."""
    check_dataset(connection, dataset)
    return store.record_ids(connection, dataset)


def find_record(collection: Collection, dataset: str, identifier: str) -> tuple[Document, bytes]:
    """The record with its links, and its original."""
    with collection.database.read() as connection:
        check_dataset(connection, dataset)
        for row in store.find_records(connection, dataset, "identifier", [identifier]):
            return record_documents(collection, connection, [row.id])[0], store.original_of(connection, row.id)
    raise NotFoundError(f"The dataset '{dataset}' has no record '{identifier}'.")


def identifiers_in(collection: Collection, dataset: str) -> Iterator[str]:
    with collection.database.read() as connection:
        for batch in batched(ids_in_dataset(connection, dataset)):
            yield from (one.record.identifier for one in store.records_by_id(connection, batch).values())
