"""What a preview keeps: its input, so that any host can apply it, and what it would do to each entity."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import msgspec
import orjson
from msgspec import Struct
from sqlalchemy import Connection, func, select

from onoma.core.collection import Collection
from onoma.core.transaction import Transaction
from onoma.imports.intake import IMPORT
from onoma.imports.spool import Manifest, Staged
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import append_items, count_items, delete_items, read_items
from onoma.model.dates.stored import as_typed
from onoma.model.document import Document, differences
from onoma.model.edm import Statements
from onoma.model.errors import ConflictError, UsageError, did_you_mean
from onoma.model.languages import best_text
from onoma.model.own_uris import OWN
from onoma.store.blobs import digest, pack, unpack
from onoma.store.bulk import batched, rows_among
from onoma.store.coreferences import REFUSALS, RefusedLink
from onoma.store.entities import stored_by_id
from onoma.store.log import CHANGES
from onoma.store.metadata import read_sources
from onoma.store.tables import activities, changes, refusals

_BATCH = 250

_CHUNKS, _HEADER = "chunks", "header"


class DifferenceKind(StrEnum):
    CREATED = "created"
    UPDATED = "updated"
    MERGED = "merged"
    REFUSED = "refused"
    WITHDRAWN = "withdrawn"


def parse_kinds(name: str | None) -> list[DifferenceKind]:
    """That one, or else all."""
    if name and name not in list(DifferenceKind):
        raise UsageError(f"Unknown kind of difference '{name}'. {did_you_mean(name, DifferenceKind)}")
    return [DifferenceKind(name)] if name else list(DifferenceKind)


class Statement(Struct, frozen=True):
    property: str
    value: str
    language: str = ""


class Difference(Struct, frozen=True, kw_only=True):
    kind: DifferenceKind
    # The entity; for a refused link, one of the two records.
    uri: str
    label: str
    # The entity that it merges into, or the other record of a refused link.
    other: str = ""
    reason: str = ""
    removed: list[Statement] = []
    added: list[Statement] = []


def _listed(statements: Statements) -> list[Statement]:
    return [Statement(key, *as_typed(key, value)) for key, values in statements.items() for value in values]


def _label(document: Document | None, language: str) -> str:
    return best_text(document["prefLabel"], [language]) or "" if document else ""


def _changed(transaction: Transaction, kind: DifferenceKind, limit: int) -> Iterator[list[Difference]]:
    connection, language = transaction.connection, transaction.work.rules.default_language
    first = func.min(changes.c.position)
    of_kind = select(first).where(changes.c.position > transaction.start, changes.c.kind == kind.value)
    positions = connection.scalars(of_kind.group_by(changes.c.entity_id).order_by(first).limit(limit)).all()
    query = CHANGES.add_columns(changes.c.previous).order_by(changes.c.position)
    for batch in batched(positions, _BATCH):
        rows = rows_among(connection, query, changes.c.position, batch)
        stored, found = stored_by_id(connection, [row.entity_id for row in rows]), []
        for _, entity_id, path, _, successor, *_, previous in rows:
            before = orjson.loads(unpack(previous)) if previous else None
            after = stored[entity_id].document() if entity_id in stored else None
            removed, added = map(_listed, differences(before, after))
            label, other = _label(after or before, language), OWN + successor if successor else ""
            found.append(Difference(kind=kind, uri=OWN + path, label=label, other=other, removed=removed, added=added))
        yield found


def _refused(transaction: Transaction, limit: int) -> Iterator[list[Difference]]:
    connection, language = transaction.connection, transaction.work.rules.default_language
    query = REFUSALS.add_columns(refusals.c.left_id, refusals.c.right_id)
    for batch in batched(sorted(transaction.work.new_refusals)[:limit], _BATCH):
        rows = rows_among(connection, query, refusals.c.left_id, {left for left, _ in batch})
        links = [RefusedLink.of(row[:-2]) for row in rows if tuple(row[-2:]) in batch]
        stored = stored_by_id(connection, [link.left_entity_id for link in links])
        labels = {number: _label(entity.document(), language) for number, entity in stored.items()}
        yield [
            Difference(
                kind=DifferenceKind.REFUSED,
                uri=link.left_uri,
                label=labels.get(link.left_entity_id, ""),
                other=link.right_uri,
                reason=": ".join(filter(None, (link.reason, link.detail))),
            )
            for link in links
        ]


def keep_differences(transaction: Transaction, job_id: int) -> None:
    """Of a settled transaction, before it is discarded."""
    database, limit = (
        transaction.collection.database,
        transaction.collection.settings_of(JobSettings).preview_differences,
    )
    with database.write(operations=True) as connection:
        delete_items(connection, job_id, list(DifferenceKind))
    for place, kind in enumerate(DifferenceKind):
        for batch in (
            _refused(transaction, limit) if kind is DifferenceKind.REFUSED else _changed(transaction, kind, limit)
        ):
            transaction.work.progress("comparing", place, len(DifferenceKind))
            with database.write(operations=True) as connection:
                append_items(connection, job_id, kind.value, [pack(msgspec.json.encode(one)) for one in batch])


def read_differences(
    collection: Collection, job_id: int, kinds: Sequence[DifferenceKind], start: int, limit: int
) -> tuple[list[Difference], int]:
    """A slice of the differences of these kinds, and how many of them are kept."""
    found: list[bytes] = []
    total = 0
    with collection.database.read(operations=True) as connection:
        for kind in kinds:
            found += read_items(connection, job_id, kind.value, max(0, start - total), limit - len(found))
            total += count_items(connection, job_id, kind.value)
    return [msgspec.json.decode(collection.uris.publish_json(unpack(one)), type=Difference) for one in found], total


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
            if kind != IMPORT or any(report.get(count) for count in ("created", "updated", "withdrawn", "moved")):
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
