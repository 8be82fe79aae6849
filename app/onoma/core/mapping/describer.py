"""Stage 1: store source records with their descriptions, and note what has to be clustered again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pyroaring import BitMap
from sqlalchemy import select

from onoma.core.identity.membership import note_moved_keys
from onoma.core.identity.registry import reserve_ids
from onoma.core.mapping.mapper import Keys, MappedBatch, MappingTask, map_records, successors_in
from onoma.core.mapping.mapping_file import MAPPINGS
from onoma.core.work import Work
from onoma.model.reports import Tally
from onoma.model.uris import uri_key
from onoma.runtime.parallel import in_parallel
from onoma.store.blobs import digest, pack, unpack, unpack_description
from onoma.store.bulk import BATCH, Ids, batched, delete_among, delete_pairs, highest, insert_rows, rows_among
from onoma.store.metadata import Source
from onoma.store.tables import descriptions, former, links, referrers, replacements, superseded
from onoma_importers.kinds import KINDS

REMAP_BATCH = 500

_NO_KEYS = Keys()
_HELD = select(
    descriptions.c.key,
    descriptions.c.source,
    descriptions.c.id,
    descriptions.c.digest,
    descriptions.c.body.is_not(None),
)


class Incoming(NamedTuple):
    key: str
    record: bytes | None  # an encoded SourceRecord; None withdraws it
    as_class: str | None = None

    def digest(self) -> int | None:
        if self.record is None:
            return None
        return digest(self.record + self.as_class.encode() if self.as_class else self.record)


@dataclass(slots=True)
class Counts:
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    withdrawn: int = 0

    def count(self, old_body: bytes | None, body: bytes | None) -> None:
        if body is None:
            self.withdrawn += old_body is not None
        elif old_body is None:
            self.created += 1
        elif body == old_body:
            self.unchanged += 1
        else:
            self.updated += 1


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
    former: list[tuple[int, bytes]] = field(default_factory=list)
    returned: list[int] = field(default_factory=list)
    # Those whose successors may differ from before.
    bodiless: list[int] = field(default_factory=list)
    replacements: list[tuple[int, str, str]] = field(default_factory=list)

    def change_keys(self, number: int, old_body: bytes | None, new: Keys) -> None:
        if old_body:
            old = Keys.of(unpack_description(old_body))
            self.stale_links += [(key, number) for key, _ in old.links - new.links]
            self.stale_referrers += [(key, number) for key in old.references - new.references]
            self.moved_keys.update(key for key, _ in old.links ^ new.links)
            new = Keys(new.links - old.links, new.references - old.references)
        for key, owned in new.links:
            self.links.append((key, number, owned))
        for key in new.references:
            self.referrers.append((key, number))

    def store(self, work: Work) -> None:
        connection = work.connection
        delete_among(connection, descriptions, "id", self.replaced)
        delete_pairs(connection, links, self.stale_links)
        delete_pairs(connection, referrers, self.stale_referrers)
        insert_rows(connection, descriptions, self.descriptions)
        insert_rows(connection, superseded, self.superseded)
        insert_rows(connection, links, sorted(self.links))
        insert_rows(connection, referrers, sorted(self.referrers))
        insert_rows(connection, former, self.former)
        delete_among(connection, former, "description_id", self.returned)
        delete_among(connection, replacements, "description_id", self.bodiless)
        insert_rows(connection, replacements, self.replacements)
        work.replaced.update(self.bodiless)
        note_moved_keys(work, self.moved_keys)
        # A link that is gone no longer leads to those whom it kept apart or competed with.
        work.recluster_keys({key for key, _ in self.stale_links})


class Describer:
    """Writes the records of one source. `undoable` keeps what they replace, for a rollback."""

    def __init__(self, work: Work, source: Source, tally: Tally | None = None, undoable: bool = False) -> None:
        self.counts = Counts()
        self.seen = BitMap()
        self._work, self._source, self._undoable = work, source.name, undoable
        self._tally = tally or Tally()
        self._remembers = source.kind in KINDS and KINDS[source.kind].is_generic
        self._mapping = MAPPINGS.parse(source.mapping, source.name)
        # New records that are being mapped, and so are not in the table yet.
        self._unwritten: dict[str, int] = {}
        self._last_id = 0

    def put(self, batch: Sequence[Incoming]) -> None:
        """Add, update or withdraw records. Of several with one key, the first counts."""
        self.put_batches([batch])

    def put_batches(self, batches: Iterable[Sequence[Incoming]], records: int = 0, remap: bool = False) -> None:
        """`put` for about this many records. `remap` also maps those that have not changed."""
        self._write_batches((self._changed(batch, remap) for batch in batches), records / BATCH)

    def write(self, changed: dict[int, Incoming], activity_ids: Mapping[int, int] | None = None) -> None:
        """Store records under the given description ids, whatever is there."""
        self._store(changed, *map_records(self._task(changed)), activity_ids or {})

    def withdraw(self, ids: Ids) -> None:
        for batch in batched(ids):
            rows = rows_among(
                self._work.connection, select(descriptions.c.id, descriptions.c.key), descriptions.c.id, batch
            )
            self.write({number: Incoming(key, None) for number, key in rows})

    def remap(self, ids: Ids) -> None:
        """Map stored records again."""
        query = select(descriptions.c.id, descriptions.c.key, descriptions.c.record, descriptions.c.as_class)

        def stored() -> Iterator[dict[int, Incoming]]:
            for page, batch in enumerate(batched(ids, REMAP_BATCH)):
                self._work.progress("mapping", page * REMAP_BATCH, len(ids))
                rows = rows_among(self._work.connection, query, descriptions.c.id, batch)
                yield {number: Incoming(key, unpack(record), as_class) for number, key, record, as_class in rows}

        self._write_batches(stored(), len(ids) / BATCH)

    def held_ids(self) -> BitMap:
        query = select(descriptions.c.id).where(
            descriptions.c.source == self._source, descriptions.c.digest.is_not(None)
        )
        return BitMap(self._work.connection.scalars(query.execution_options(yield_per=10_000)))

    def _changed(self, batch: Sequence[Incoming], remap: bool) -> dict[int, Incoming]:
        connection = self._work.connection
        rows = rows_among(connection, _HELD, descriptions.c.key, [one.key for one in batch])
        # The source is tested here: in SQL it could lure the planner to the wrong index.
        held = {key: rest for key, source, *rest in rows if source == self._source}
        self._last_id = max(self._last_id, highest(connection, descriptions.c.id))
        changed: dict[int, Incoming] = {}
        for incoming in batch:
            number, held_digest, described = held.get(incoming.key) or (self._unwritten.get(incoming.key), None, False)
            if number is None:
                if incoming.record is None:
                    continue
                number = self._last_id = self._unwritten[incoming.key] = self._last_id + 1
            if number in self.seen:
                if incoming.record:
                    self._tally.skip(incoming.key, "given twice", "the first is kept")
                continue
            self.seen.add(number)
            if described and not remap and held_digest == incoming.digest():
                self.counts.unchanged += 1
            elif incoming.record or held_digest is not None:
                changed[number] = incoming
        return changed

    def _task(self, changed: dict[int, Incoming]) -> MappingTask:
        return MappingTask(self._mapping, self._source, [incoming[1:] for incoming in changed.values()])

    def _write_batches(self, batches: Iterable[dict[int, Incoming]], count: float) -> None:
        tasks = ((changed, self._task(changed)) for changed in batches if changed)
        for changed, mapped in in_parallel(map_records, tasks, count):
            self._store(changed, *mapped, {})

    def _store(
        self, changed: dict[int, Incoming], batch: MappedBatch, tally: Tally, activity_ids: Mapping[int, int]
    ) -> None:
        work, rows, results = self._work, _Rows(), batch.records
        self._tally.add(tally)
        earlier = {row.id: row for row in rows_among(work.connection, select(descriptions), descriptions.c.id, changed)}
        taken = reserve_ids(
            work,
            [
                (one.path, incoming.key)
                for incoming, one in zip(changed.values(), results, strict=True)
                if one and one.path
            ],
        )
        for (number, incoming), mapped in zip(changed.items(), results, strict=True):
            self._unwritten.pop(incoming.key, None)
            if mapped and incoming.key in taken:
                self._tally.skip(incoming.key, "its id is taken", f"{mapped.path} belongs to another entity")
                mapped = None
            old = earlier.get(number)
            successors = [] if mapped else successors_in(incoming.record)
            if old is None and mapped is None and not successors:
                continue
            body, old_body, new_digest = mapped.body if mapped else None, old and old.body, incoming.digest()
            self.counts.count(old_body, body)
            same_record = old is not None and old.digest == new_digest
            if same_record and body == old_body:
                continue
            activity_id = old.activity_id if old and same_record else activity_ids.get(number, work.activity_id)
            record = incoming.record and pack(incoming.record)
            rows.descriptions.append(
                (number, incoming.key, self._source, new_digest, activity_id, incoming.as_class, body, record)
            )
            if old:
                rows.replaced.append(number)
                if self._undoable and not same_record:
                    rows.superseded.append((work.activity_id, number, old.activity_id, old.as_class, old.record))
            elif mapped and not mapped.keys.links and not mapped.path:
                work.unlinked_newcomers[mapped.entity_class].add(number)
            if successors or (old and not old_body and old.record):
                rows.bodiless.append(number)
                rows.moved_keys.add(incoming.key)
                rows.replacements += [(number, *pair) for pair in {uri_key(uri): uri for uri in successors}.items()]
            if old_body and not body and self._remembers:
                rows.former.append((number, old_body))
            elif old and body and not old_body:
                rows.returned.append(number)
            if body != old_body:
                work.to_cluster.add(number)
                rows.change_keys(number, old_body, mapped.keys if mapped else _NO_KEYS)
        for newcomers in work.unlinked_newcomers.values():
            newcomers.difference_update(BitMap(rows.replaced))
        rows.store(work)
