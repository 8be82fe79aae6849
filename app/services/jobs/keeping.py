"""Keep a staged input in the database, so that any host can apply it later without reading again."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
from sqlalchemy import Connection, select

from app.model.errors import ConflictError
from app.services.collection import Collection
from app.services.importing.applying import IMPORT
from app.services.importing.staging import Manifest, Staged
from app.services.jobs.differences import DifferenceKind
from app.store.job_items import append_items, count_items, delete_items, read_items
from app.store.packing import digest
from app.store.sources import read_sources
from app.store.tables.core import activities

_CHUNKS, _HEADER = "chunks", "header"


@dataclass(slots=True)
class _Header:
    manifest: Manifest
    version: str
    chunks: int


@dataclass(frozen=True, slots=True)
class Kept:
    staged: Staged
    # Of the source in the collection, when the input was read.
    version: str

    def is_current(self, connection: Connection) -> bool:
        return self.version == source_version(connection, self.staged.manifest.source.name)

    def check_is_current(self, connection: Connection) -> None:
        if not self.is_current(connection):
            name = self.staged.manifest.source.name
            raise ConflictError(f"'{name}' has changed since this job read its input. Import or preview it again.")


def source_version(connection: Connection, name: str) -> str:
    """Changes with the source's records and mapping. An import that changed nothing leaves it alone."""
    source = read_sources(connection).get(name)
    mapping = digest(json.dumps(source and source.mapping, sort_keys=True).encode())
    query = select(activities.c.id, activities.c.kind, activities.c.details).where(activities.c.source == name)
    with connection.execute(query.order_by(activities.c.id.desc())) as rows:
        for number, kind, details in rows:
            # The import that is under way has no report yet.
            report = details.get("report", {})
            if kind != IMPORT or any(report.get(count) for count in ("created", "updated", "withdrawn")):
                return f"{number}/{mapping}"
    return f"0/{mapping}"


def keep(collection: Collection, job_id: int, staged: Staged, version: str) -> None:
    """A transaction for each chunk leaves the tables free for others. The header, last, marks it whole."""
    database, count = collection.database, 0
    with database.write(operations=True) as connection:
        delete_items(connection, job_id, [_CHUNKS, _HEADER])
    for chunk in staged.chunks():
        with database.write(operations=True) as connection:
            append_items(connection, job_id, _CHUNKS, [chunk])
        count += 1
    # The standard encoder, since a file name need not be valid Unicode.
    header = json.dumps(msgspec.to_builtins(_Header(staged.manifest, version, count)))
    with database.write(operations=True) as connection:
        append_items(connection, job_id, _HEADER, [header.encode()])


def _counter(shape: type, counts: dict[str, int]) -> Counter[str]:
    """The one type of a manifest that msgspec does not know."""
    return Counter(counts)


def kept_input(collection: Collection, job_id: int) -> Kept | None:
    with collection.database.read(operations=True) as connection:
        stored, count = read_items(connection, job_id, _HEADER, 0, 1), count_items(connection, job_id, _CHUNKS)
    header = msgspec.convert(json.loads(stored[0]), _Header, dec_hook=_counter) if stored else None
    if header is None or header.chunks != count:
        return None

    def chunks() -> Iterator[bytes]:
        for number in range(count):
            with collection.database.read(operations=True) as connection:
                found = read_items(connection, job_id, _CHUNKS, number, 1)
            if not found:
                raise ConflictError(f"The input of job {job_id} was discarded while it was in use.")
            yield found[0]

    return Kept(Staged(header.manifest, chunks), header.version)


def drop_preview(connection: Connection, job_id: int) -> None:
    delete_items(connection, job_id, [_CHUNKS, _HEADER, *DifferenceKind])
