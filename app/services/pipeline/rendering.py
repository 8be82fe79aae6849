"""Stage 3: merge each touched entity, store its document, and log what changed."""

import time
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import orjson
from pyroaring import BitMap
from sqlalchemy import Connection, select, update

from app.merging.merge import Merged, merge
from app.merging.rank import Measures, Scale, score
from app.model.document import Document, to_document
from app.model.identity import OWN, Entry, State, class_of
from app.model.rules import Rules
from app.services.pipeline.inputs import gather_inputs, gather_measures
from app.services.pipeline.work import LogEntry, Work
from app.store.bulk import Ids, batched, delete_among, delete_pairs, insert_rows, rows_among
from app.store.entities import entries_by_id, entries_by_path
from app.store.hierarchy import parents_of
from app.store.log import ChangeKind
from app.store.meta import read_meta
from app.store.packing import digest, pack
from app.store.tables.core import documents, hierarchy, members

RENDER_BATCH = 1000
RANK_SCALES = "rank_scales"
_UNMEASURED, _UNSCALED = Measures(), Scale()


class Rendered(NamedTuple):
    # The times go in last, so that the digest can tell whether anything else changed.
    timeless: bytes
    digest: int
    score: int
    conflicts: str
    parents: list[str]


@lru_cache(maxsize=256)
def _timestamp(seconds: int) -> bytes:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds)).encode()


def _with_times(timeless: bytes, created: int, modified: int) -> bytes:
    return b'%s,"created":"%s","modified":"%s"}}' % (timeless[:-2], _timestamp(created), _timestamp(modified))


def _render(path: str, merged: Merged, aggregates: list[str], measures: Measures, scale: Scale) -> Rendered:
    rank = score(merged.statements, measures, scale)
    aggregation: Document = {"id": f"{OWN}{path}#aggregation", "type": "Aggregation"}
    if measures.popularity:
        aggregation["pageRank"] = measures.popularity
    aggregation["recordCount"], aggregation["score"], aggregation["aggregates"] = measures.records, rank, aggregates
    if "enrich" in merged.statements:
        aggregation["enrich"] = merged.statements["enrich"][0][0].lower() != "false"
    document = to_document(path, merged.statements)
    document["isAggregatedBy"] = aggregation
    timeless = orjson.dumps(document)
    return Rendered(timeless, digest(timeless), rank, " ".join(merged.conflicts), merged.parents)


def render_entries(connection: Connection, entries: Mapping[int, Entry], rules: Rules) -> dict[int, Rendered]:
    """What the live ones among these entities should be. Writes nothing."""
    gathered = gather_inputs(
        connection, {number: entry for number, entry in entries.items() if entry.state is State.LIVE}
    )
    measured = gather_measures(connection, gathered)
    scales = read_meta(connection, RANK_SCALES, dict[str, Scale]) or {}
    rendered = {}
    for number, inputs in gathered.items():
        path = inputs.path
        aggregates = [f"{OWN}{path}#aggr_source_{place + 1}" for place in range(len(inputs.descriptions))]
        rendered[number] = _render(
            path,
            merge(inputs, rules),
            aggregates,
            measured.get(number, _UNMEASURED),
            scales.get(class_of(path), _UNSCALED),
        )
    return rendered


def render(work: Work) -> None:
    for batch in batched(work.referring):
        rows = rows_among(work.connection, select(members.c.entity_id), members.c.description_id, batch)
        work.to_render.update([entity_id for (entity_id,) in rows])
    work.referring.clear()
    total, done = len(work.to_render), BitMap()
    while work.to_render:
        work.progress("merging", min(len(done), total), total)
        ids = work.to_render[:RENDER_BATCH]
        entries = entries_by_id(work.connection, ids)
        rendered = render_entries(work.connection, entries, work.rules)
        _store_documents(work, entries, rendered)
        _store_parents(work, entries, rendered)
        done |= ids
        # An edit made on a merged id belongs to its successor.
        work.to_render.update([entry.successor_id or 0 for entry in entries.values() if entry.state is State.MERGED])
        work.to_render -= done


def _store_documents(work: Work, entries: Mapping[int, Entry], rendered: Mapping[int, Rendered]) -> None:
    connection = work.connection
    query = select(documents.c.entity_id, documents.c.digest, documents.c.conflicts)
    held = {number: rest for number, *rest in rows_among(connection, query, documents.c.entity_id, entries)}
    retired = [number for number in sorted(entries) if number not in rendered and number in work.restated]
    written = []
    for number in sorted(rendered):
        if number not in held or held[number][0] != rendered[number].digest:
            written.append(number)
        elif held[number][1] != rendered[number].conflicts:
            connection.execute(
                update(documents).where(documents.c.entity_id == number).values(conflicts=rendered[number].conflicts)
            )
    replaced = held.keys() & {*retired, *written}
    previous = {
        number: pack(body)
        for number, body in rows_among(
            connection, select(documents.c.entity_id, documents.c.body), documents.c.entity_id, replaced
        )
    }
    delete_among(connection, documents, "entity_id", replaced)

    created, updated = ChangeKind.CREATED.value, ChangeKind.UPDATED.value
    log: list[LogEntry] = [
        (number, updated if number in held else created, None, previous.get(number)) for number in written
    ]
    log += [
        (number, ChangeKind(entries[number].state).value, entries[number].successor_id, previous.get(number))
        for number in retired
    ]
    work.restated -= BitMap(entries)
    now = int(work.time.timestamp())
    rows = []
    for position, number in enumerate(written, work.log(log)):
        one = rendered[number]
        rows.append(
            (
                number,
                position,
                one.digest,
                one.score,
                one.conflicts,
                _with_times(one.timeless, entries[number].created, now),
            )
        )
    insert_rows(connection, documents, rows)


def _store_parents(work: Work, ids: Ids, rendered: Mapping[int, Rendered]) -> None:
    connection = work.connection
    known = entries_by_path(connection, {parent[1:] for one in rendered.values() for parent in one.parents})
    wanted = {(number, known[parent[1:]].id) for number, one in rendered.items() for parent in one.parents}
    held = {(child, parent) for child, parents in parents_of(connection, ids).items() for parent in parents}
    delete_pairs(connection, hierarchy, list(held - wanted))
    insert_rows(connection, hierarchy, sorted(wanted - held))
    work.reparented.update([child for child, _ in held ^ wanted])
    work.new_parents.update([parent for _, parent in wanted - held])
