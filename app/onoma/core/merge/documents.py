"""Stage 3: merge each touched entity, store its document, and log what changed."""

from collections.abc import Iterator, Mapping

from pyroaring import BitMap
from sqlalchemy import Connection, select, update

from onoma.core.merge.inputs import gather_measures, inputs_around
from onoma.core.merge.rank import Scale
from onoma.core.merge.renderer import Rendered, RenderTask, render_batch, with_times
from onoma.core.work import LogEntry, Work
from onoma.model.description import Rules
from onoma.model.own_uris import Entry, State
from onoma.runtime.parallel import in_parallel
from onoma.store.blobs import pack, unpack_links
from onoma.store.bulk import BATCH, Ids, batched, delete_among, delete_pairs, insert_rows, rows_among
from onoma.store.entities import entries_by_id, entries_by_path, packed_descriptions_of
from onoma.store.hierarchy import parents_of
from onoma.store.log import ChangeKind
from onoma.store.metadata import read_meta
from onoma.store.tables import documents, hierarchy, members

RENDER_BATCH = 500
RANK_SCALES = "rank_scales"

_DIGESTS = select(documents.c.entity_id, documents.c.digest, documents.c.conflicts)
_BODIES = select(documents.c.entity_id, documents.c.body)


def _task(connection: Connection, entries: Mapping[int, Entry], rules: Rules) -> RenderTask:
    packed = packed_descriptions_of(connection, [entry.id for entry in entries.values() if entry.state is State.LIVE])
    linked = {number: list(map(unpack_links, bodies)) for number, bodies in packed.items()}
    gathered = inputs_around(connection, entries, linked)
    scales = read_meta(connection, RANK_SCALES, dict[str, Scale]) or {}
    return RenderTask(gathered, packed, gather_measures(connection, gathered), scales, rules)


def render_entities(
    connection: Connection, ids: BitMap, rules: Rules
) -> Iterator[tuple[dict[int, Entry], dict[int, Rendered]]]:
    """In batches: the entries, and what the live ones among them should be. Writes nothing."""
    batches = (entries_by_id(connection, batch) for batch in batched(ids, RENDER_BATCH))
    tasks = ((entries, _task(connection, entries, rules)) for entries in batches)
    return ((entries, batch.entities) for entries, batch in in_parallel(render_batch, tasks, len(ids) / BATCH))


def render(work: Work) -> None:
    for batch in batched(work.referring):
        rows = rows_among(work.connection, select(members.c.entity_id), members.c.description_id, batch)
        work.to_render.update([entity_id for (entity_id,) in rows])
    work.referring.clear()
    while work.to_render:
        ids, work.to_render, done = work.to_render, BitMap(), 0
        for entries, rendered in render_entities(work.connection, ids, work.rules):
            work.progress("merging", done := done + len(entries), len(ids))
            _store_documents(work, entries, rendered)
            _store_parents(work, entries, rendered)
            # An edit made on a merged id belongs to its successor.
            work.to_render.update(
                [entry.successor_id or 0 for entry in entries.values() if entry.state is State.MERGED]
            )
        work.to_render -= ids


def _differing(work: Work, entries: Ids, rendered: Mapping[int, Rendered]) -> tuple[list[int], set[int]]:
    """The entities whose document must be written, and those that have one now."""
    held = {number: rest for number, *rest in rows_among(work.connection, _DIGESTS, documents.c.entity_id, entries)}
    differing = []
    for number, one in sorted(rendered.items()):
        if number not in held or held[number][0] != one.digest:
            differing.append(number)
        elif held[number][1] != one.conflicts:
            noting = update(documents).where(documents.c.entity_id == number)
            work.connection.execute(noting.values(conflicts=one.conflicts))
    return differing, set(held)


def _store_documents(work: Work, entries: Mapping[int, Entry], rendered: Mapping[int, Rendered]) -> None:
    written, held = _differing(work, entries, rendered)
    retired = [entries[number] for number in sorted(entries) if number not in rendered and number in work.restated]
    work.restated -= BitMap(entries)
    replaced = held.intersection([*written, *(entry.id for entry in retired)])
    bodies = rows_among(work.connection, _BODIES, documents.c.entity_id, replaced)
    previous = {number: pack(body) for number, body in bodies}
    delete_among(work.connection, documents, "entity_id", replaced)

    kinds = ChangeKind.CREATED.value, ChangeKind.UPDATED.value
    log: list[LogEntry] = [(number, kinds[number in held], None, previous.get(number)) for number in written]
    log += [(one.id, ChangeKind(one.state).value, one.successor_id, previous.get(one.id)) for one in retired]
    now, rows = int(work.time.timestamp()), []
    for position, number in enumerate(written, work.log(log)):
        one = rendered[number]
        body = with_times(one.timeless, entries[number].created, now)
        rows.append((number, position, one.digest, one.score, one.conflicts, body))
    insert_rows(work.connection, documents, rows)


def _store_parents(work: Work, ids: Ids, rendered: Mapping[int, Rendered]) -> None:
    connection = work.connection
    known = entries_by_path(connection, {parent[1:] for one in rendered.values() for parent in one.parents})
    wanted = {(number, known[parent[1:]].id) for number, one in rendered.items() for parent in one.parents}
    held = {(child, parent) for child, parents in parents_of(connection, ids).items() for parent in parents}
    delete_pairs(connection, hierarchy, list(held - wanted))
    insert_rows(connection, hierarchy, sorted(wanted - held))
    work.reparented.update([child for child, _ in held ^ wanted])
    work.new_parents.update([parent for _, parent in wanted - held])
