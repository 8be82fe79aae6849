"""Stage 1: store records with their descriptions, and note what has to be linked again."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec
from pyroaring import BitMap
from sqlalchemy import select

from app.mapping.mapper import Mapper, UnusableError
from app.mapping.schema import parse_mapping
from app.model.description import Description
from app.model.edm import Statements
from app.services.pipeline.linking import note_moved_keys
from app.services.pipeline.minting import KeptIds
from app.services.pipeline.work import Work
from app.store.bulk import Ids, batched, delete_among, delete_pairs, highest, insert_rows, rows_among
from app.store.packing import digest, encode, pack, unpack, unpack_description
from app.store.sources import Source
from app.store.tables.core import descriptions, links, referrers, superseded
from importers.base import SourceRecord, Tally

REMAP_BATCH = 500

decode_record = msgspec.msgpack.Decoder(SourceRecord).decode


class Incoming(NamedTuple):
    key: str
    record: bytes | None  # an encoded SourceRecord; None withdraws it
    as_class: str | None = None


@dataclass(slots=True)
class Counts:
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    withdrawn: int = 0


@dataclass(slots=True)
class _Rows:
    replaced: list[int] = field(default_factory=list)
    descriptions: list[tuple[Any, ...]] = field(default_factory=list)
    superseded: list[tuple[Any, ...]] = field(default_factory=list)
    links: list[tuple[str, int, int]] = field(default_factory=list)
    referrers: list[tuple[str, int]] = field(default_factory=list)
    stale_links: list[tuple[str, int]] = field(default_factory=list)
    stale_referrers: list[tuple[str, int]] = field(default_factory=list)
    moved_keys: set[str] = field(default_factory=set)


def _links(description: Description | None, key: str) -> set[tuple[str, int]]:
    if description is None or not ("sameAs" in description.statements or "alias" in description.statements):
        return set()
    return {(link, 0) for link in description.link_keys()} | {(alias, 1) for alias in description.own_keys() - {key}}


def _digest(incoming: Incoming) -> int | None:
    if incoming.record is None:
        return None
    return digest(incoming.record + incoming.as_class.encode() if incoming.as_class else incoming.record)


class Describer:
    """Writes the records of one source. `undoable` keeps what they replace, for a rollback."""

    def __init__(self, work: Work, source: Source, tally: Tally | None = None, undoable: bool = False) -> None:
        self.counts = Counts()
        self.seen = BitMap()
        self._work, self._source, self._undoable = work, source, undoable
        self._tally = tally or Tally()
        self._mapping = parse_mapping(source.mapping, source.name)
        self._mappers: dict[str | None, Mapper] = {}
        self._kept_ids = KeptIds(work)

    def put(self, batch: Sequence[Incoming], remap: bool = False) -> None:
        """Add, update or withdraw records. Of several with one key, the first counts."""
        connection = self._work.connection
        query = select(
            descriptions.c.key,
            descriptions.c.source,
            descriptions.c.id,
            descriptions.c.digest,
            descriptions.c.body.is_not(None),
        )
        # The source is tested here: in SQL it could lure the planner to the wrong index.
        held = {
            key: rest
            for key, source, *rest in rows_among(connection, query, descriptions.c.key, [one.key for one in batch])
            if source == self._source.name
        }
        next_id = highest(connection, descriptions.c.id) + 1
        changed: dict[int, Incoming] = {}
        for incoming in batch:
            known = held.get(incoming.key)
            if known is None:
                if incoming.record is None:
                    continue
                known = held[incoming.key] = [next_id, None, False]
                next_id += 1
            number, held_digest, described = known
            if number in self.seen:
                if incoming.record:
                    self._tally.skip(incoming.key, "given twice", "the first is kept")
                continue
            self.seen.add(number)
            if described and not remap and held_digest == _digest(incoming):
                self.counts.unchanged += 1
            elif incoming.record or held_digest is not None:
                changed[number] = incoming
        self.write(changed)

    def withdraw(self, ids: Ids) -> None:
        for batch in batched(ids):
            rows = rows_among(
                self._work.connection, select(descriptions.c.id, descriptions.c.key), descriptions.c.id, batch
            )
            self.write({number: Incoming(key, None) for number, key in rows})

    def remap(self, ids: Ids) -> None:
        """Map stored records again."""
        query = select(descriptions.c.id, descriptions.c.key, descriptions.c.record, descriptions.c.as_class)
        for page, batch in enumerate(batched(ids, REMAP_BATCH)):
            self._work.progress("mapping", page * REMAP_BATCH, len(ids))
            rows = rows_among(self._work.connection, query, descriptions.c.id, batch)
            self.write({number: Incoming(key, unpack(record), as_class) for number, key, record, as_class in rows})

    def held_ids(self) -> BitMap:
        query = select(descriptions.c.id).where(
            descriptions.c.source == self._source.name, descriptions.c.digest.is_not(None)
        )
        return BitMap(self._work.connection.scalars(query.execution_options(yield_per=10_000)))

    def _describe(self, incoming: Incoming) -> Description | None:
        if incoming.record is None:
            return None
        if incoming.as_class not in self._mappers:
            self._mappers[incoming.as_class] = Mapper(self._mapping, self._source.name, incoming.as_class)
        record = decode_record(incoming.record)
        fields: Statements = record.fields or {}
        try:
            description = self._mappers[incoming.as_class].describe(record.uri, fields, self._tally.drop_value)
        except UnusableError as reason:
            self._tally.skip(record.uri, str(reason))
            return None
        if description.path and not self._kept_ids.reserve(description):
            self._tally.skip(record.uri, "its id is taken", f"{description.path} belongs to another entity")
            return None
        return description

    def write(self, changed: dict[int, Incoming], activity_ids: dict[int, int] | None = None) -> None:
        """Store records under the given description ids, whatever is there."""
        work, rows = self._work, _Rows()
        earlier = {row.id: row for row in rows_among(work.connection, select(descriptions), descriptions.c.id, changed)}
        for number, incoming in changed.items():
            old, description = earlier.get(number), self._describe(incoming)
            if old is None and description is None:
                continue
            body, old_body, new_digest = (
                pack(encode(description)) if description else None,
                old and old.body,
                _digest(incoming),
            )
            self._count(old_body, body)
            same_record = old is not None and old.digest == new_digest
            if same_record and body == old_body:
                continue
            activity_id = old.activity_id if old and same_record else (activity_ids or {}).get(number, work.activity_id)
            record = incoming.record and pack(incoming.record)
            rows.descriptions.append(
                (number, incoming.key, self._source.name, new_digest, activity_id, incoming.as_class, body, record)
            )
            if old:
                rows.replaced.append(number)
                if self._undoable and not same_record:
                    rows.superseded.append((work.activity_id, number, old.activity_id, old.as_class, old.record))
            if body != old_body:
                work.to_link.add(number)
                _note_keys(rows, number, incoming.key, unpack_description(old_body) if old_body else None, description)
        self._flush(rows)

    def _count(self, old_body: bytes | None, body: bytes | None) -> None:
        if body is None:
            self.counts.withdrawn += old_body is not None
        elif old_body is None:
            self.counts.created += 1
        elif body == old_body:
            self.counts.unchanged += 1
        else:
            self.counts.updated += 1

    def _flush(self, rows: _Rows) -> None:
        work, connection = self._work, self._work.connection
        delete_among(connection, descriptions, "id", rows.replaced)
        delete_pairs(connection, links, rows.stale_links)
        delete_pairs(connection, referrers, rows.stale_referrers)
        insert_rows(connection, descriptions, rows.descriptions)
        insert_rows(connection, superseded, rows.superseded)
        insert_rows(connection, links, sorted(rows.links))
        insert_rows(connection, referrers, sorted(rows.referrers))
        self._kept_ids.flush()
        note_moved_keys(work, rows.moved_keys)
        # A link that is gone no longer leads to those whom it kept apart or competed with.
        dropped = {key for key, _ in rows.stale_links}
        for table, column in ((descriptions, descriptions.c.id), (links, links.c.description_id)):
            work.to_link.update([number for (number,) in rows_among(connection, select(column), table.c.key, dropped)])


def _note_keys(rows: _Rows, number: int, key: str, old: Description | None, new: Description | None) -> None:
    new_links, new_references = _links(new, key), new.reference_keys() if new else set()
    if old:
        old_links, old_references = _links(old, key), old.reference_keys()
        rows.stale_links += [(link, number) for link, _ in old_links - new_links]
        rows.stale_referrers += [(reference, number) for reference in old_references - new_references]
        rows.moved_keys.update(link for link, _ in old_links ^ new_links)
        new_links, new_references = new_links - old_links, new_references - old_references
    if new_links:
        rows.links += [(link, number, owned) for link, owned in new_links]
    rows.referrers += [(reference, number) for reference in new_references]
