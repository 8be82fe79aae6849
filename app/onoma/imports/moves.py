"""Give records other URIs, as if their sources had always had those: ids, decisions and references come along."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote

from msgspec.structs import replace
from sqlalchemy import Connection, bindparam, select, update

from onoma.core.identity.membership import note_moved_keys
from onoma.core.identity.neighbourhood import Membership
from onoma.core.mapping.describer import REMAP_BATCH, Describer, Incoming
from onoma.core.mapping.mapper import decode_record
from onoma.core.work import Work
from onoma.model.description import Decision
from onoma.model.edm import URI, Value
from onoma.model.uris import canonical_uri, uri_key
from onoma.store.blobs import encode, unpack, unpack_description
from onoma.store.bulk import Ids, batched, delete_among, insert_rows, rows_among
from onoma.store.decisions import made_naming, restate_decision
from onoma.store.entities import entries_by_id
from onoma.store.metadata import read_sources
from onoma.store.tables import descriptions, entities, former, links, measures, members, moves, referrers

# What the keys of a table's own ids start with. They mean nothing outside this collection.
LOCAL = "urn:onoma:"
_ROWS = select(*descriptions.c["id", "key", "source", "body"], former.c.body.label("former")).outerjoin(
    former, former.c.description_id == descriptions.c.id
)


class _Move(NamedTuple):
    source: str
    old_key: str
    old_uri: str
    uri: str


def set_aside(source: str, description_id: int) -> str:
    """The URI of a record whose id has gone to another thing."""
    return f"{LOCAL}{quote(source, safe='')}:former:{description_id}"


def with_other_uris(encoded: bytes, uris: Mapping[str, str | None]) -> bytes:
    """A record that names these in place of their keys. None leaves the value out."""

    def changed(value: Value) -> Value | None:
        with suppress(ValueError):
            if value[0].startswith(("urn:", "http")) and (key := uri_key(canonical_uri(value[0]))) in uris:
                return (uri, value[1]) if (uri := uris[key]) else None
        return value

    record = decode_record(encoded)
    for name, values in (fields := record.fields or {}).items():
        fields[name] = list(filter(None, map(changed, values)))
    return encode(record)


def _planned(connection: Connection, uris: Mapping[int, str], back: bool) -> dict[int, _Move]:
    """With the withdrawn records of their keys, which hold ids for them, and the records that must make room."""

    def move(row: Any, uri: str) -> _Move:
        bodies = filter(None, (row.body, row.former))
        known = (one.uri for one in map(unpack_description, bodies) if uri_key(one.uri) == row.key)
        return _Move(
            row.source, row.key, next(known, row.key if row.key.startswith("urn:") else f"http://{row.key}"), uri
        )

    rows = rows_among(connection, _ROWS, descriptions.c.id, uris)
    planned = {row.id: move(row, uris[row.id]) for row in rows}
    leading = {row.key: uris[row.id] for row in rows if row.body or not back}
    for row in rows_among(connection, _ROWS, descriptions.c.key, leading):
        if row.former and row.id not in planned:
            planned[row.id] = move(row, leading[row.key])
    wanted = {(one.source, uri_key(one.uri)) for one in planned.values()}
    for row in rows_among(connection, _ROWS, descriptions.c.key, {key for _, key in wanted}):
        if row.id not in planned and (row.source, row.key) in wanted:
            planned[row.id] = move(row, set_aside(row.source, row.id))
    return planned


def _move_founders(connection: Connection, planned: Mapping[int, _Move]) -> None:
    held = {
        number: Membership(*rest).ids()
        for number, *rest in rows_among(connection, select(members), members.c.description_id, planned)
    }
    entries = entries_by_id(connection, set().union(*held.values()))
    changes = [
        {"entity": entity_id, "key": uri_key(planned[number].uri)}
        for number, ids in held.items()
        for entity_id in ids
        if entries[entity_id].founder == planned[number].old_key
    ]
    if changes:
        change = update(entities).where(entities.c.id == bindparam("entity")).values(founder=bindparam("key"))
        connection.execute(change, changes)


def _restated(decision: Decision, uris: Mapping[str, str], still_held: set[str]) -> Decision:
    def keys(side: tuple[str, ...]) -> tuple[str, ...]:
        moved = [uri_key(uris[key]) if key in uris else key for key in side]
        return tuple(dict.fromkeys([*moved, *(key for key in side if key in still_held)]))

    return replace(
        decision,
        judgements=tuple(replace(one, left=keys(one.left), right=keys(one.right)) for one in decision.judgements),
        edits=tuple(
            replace(edit, text=uris.get(uri_key(edit.text), edit.text)) if edit.tag == URI else edit
            for edit in decision.edits
        ),
    )


def _move_decisions_and_measures(connection: Connection, planned: Mapping[int, _Move]) -> None:
    uris = {one.old_key: one.uri for one in planned.values()}
    described = select(descriptions.c.id, descriptions.c.key).where(descriptions.c.body.is_not(None))
    rows = rows_among(connection, described, descriptions.c.key, uris)
    still_held = {key for number, key in rows if number not in planned}
    for made in made_naming(connection, uris):
        restate_decision(connection, made, _restated(made.decision, uris, still_held))
    measured = rows_among(connection, select(measures), measures.c.key, uris.keys() - still_held)
    moved = {uri_key(uris[key]): rest for key, *rest in measured}
    delete_among(connection, measures, "key", [*(row.key for row in measured), *moved])
    insert_rows(connection, measures, [(key, *rest) for key, rest in moved.items()])


def _rewrite_records(work: Work, planned: Mapping[int, _Move], ids: Ids) -> None:
    """Another source's word about a public URI stays as it was said."""
    sources = read_sources(work.connection)
    uris = {
        name: {one.old_key: one.uri for one in planned.values() if one.source == name or one.old_key.startswith(LOCAL)}
        for name in sources
    }
    query = select(descriptions).where(descriptions.c.record.is_not(None))
    for batch in batched(sorted(ids), REMAP_BATCH):
        rows = rows_among(work.connection, query, descriptions.c.id, batch)
        for name in sorted({row.source for row in rows}):
            changed = {}
            for row in (row for row in rows if row.source == name):
                record = decode_record(with_other_uris(unpack(row.record), uris[name]))
                record.uri = planned[row.id].uri if row.id in planned else record.uri
                changed[row.id] = Incoming(row.key, encode(record), row.as_class)
            Describer(work, sources[name]).write(changed, {row.id: row.activity_id for row in rows})


def move_records(work: Work, uris: Mapping[int, str], back: bool = False) -> None:
    """By description id, all at once, so that records can change places."""
    if not uris:
        return
    connection, planned = work.connection, _planned(work.connection, uris, back)
    old_keys = {one.old_key for one in planned.values()}
    _move_founders(connection, planned)
    _move_decisions_and_measures(connection, planned)
    change = update(descriptions).where(descriptions.c.id == bindparam("number")).values(key=bindparam("new"))
    connection.execute(change, [{"number": number, "new": uri_key(one.uri)} for number, one in planned.items()])
    naming = {
        number
        for table in (links, referrers)
        for (number,) in rows_among(connection, select(table.c.description_id), table.c.key, old_keys)
    }
    _rewrite_records(work, planned, naming | planned.keys())
    keys = old_keys | {uri_key(one.uri) for one in planned.values()}
    work.recluster_keys(keys)
    note_moved_keys(work, keys)
    insert_rows(connection, moves, [(work.activity_id, number, one.old_uri) for number, one in planned.items()])


def move_back(work: Work, activity_id: int) -> None:
    query = select(moves.c.description_id, moves.c.uri).where(moves.c.activity_id == activity_id)
    move_records(work, dict(work.connection.execute(query).all()), back=True)
    delete_among(work.connection, moves, "activity_id", [activity_id, work.activity_id])
