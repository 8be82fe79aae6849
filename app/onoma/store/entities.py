"""Read the registry of ids, and the entities' documents and descriptions."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, select

from onoma.model.description import Description
from onoma.model.document import Document
from onoma.model.own_uris import Entry, State
from onoma.store.blobs import unpack_description
from onoma.store.bulk import Ids, pages, rows_among
from onoma.store.tables import descriptions, documents, entities, members

_ENTRIES = select(entities)
_DESCRIBED = (
    select(members.c.entity_id, descriptions.c.body)
    .join(descriptions, descriptions.c.id == members.c.description_id)
    .where(descriptions.c.body.is_not(None))
)
_STATES = {state.value: state for state in State}


class Stored(NamedTuple):
    """A live entity. Its body is JSON in which our URIs are marked paths: see UriSpace."""

    id: int
    path: str
    revision: int
    score: int
    body: bytes

    def document(self) -> Document:
        document: Document = orjson.loads(self.body)
        return document


STORED = select(documents.c.entity_id, entities.c.path, documents.c.revision, documents.c.score, documents.c.body).join(
    entities, entities.c.id == documents.c.entity_id
)


def entries_where(connection: Connection, column: ColumnElement[Any], values: Collection[str] | Ids) -> list[Entry]:
    rows = rows_among(connection, _ENTRIES, column, values)
    return [
        Entry(number, path, _STATES[state], successor, founder, created)
        for number, path, state, successor, founder, created in rows
    ]


def entries_by_id(connection: Connection, ids: Ids) -> dict[int, Entry]:
    return {entry.id: entry for entry in entries_where(connection, entities.c.id, ids)}


def entries_by_path(connection: Connection, paths: Collection[str]) -> dict[str, Entry]:
    return {entry.path: entry for entry in entries_where(connection, entities.c.path, paths)}


def survivors(connection: Connection, paths: Collection[str]) -> dict[str, Entry]:
    """For each known path, its entry or the one that it is merged into. No redirect leads to another."""
    found = entries_by_path(connection, paths)
    targets = entries_by_id(
        connection, {entry.successor_id or 0 for entry in found.values() if entry.state is State.MERGED}
    )
    return {
        path: targets[entry.successor_id or 0] if entry.state is State.MERGED else entry
        for path, entry in found.items()
    }


def stored_by_id(connection: Connection, ids: Ids) -> dict[int, Stored]:
    return {row[0]: Stored(*row) for row in rows_among(connection, STORED, documents.c.entity_id, ids)}


def stored_by_path(connection: Connection, paths: Collection[str]) -> dict[str, Stored]:
    return {row[1]: Stored(*row) for row in rows_among(connection, STORED, entities.c.path, paths)}


def of_class(entity_class: str) -> ColumnElement[bool]:
    return entities.c.path.startswith(f"{entity_class}/")


def all_stored(connection: Connection, entity_class: str | None = None, size: int = 1000) -> Iterator[list[Stored]]:
    """Every live entity, in batches, the oldest first."""
    query = STORED.where(of_class(entity_class)) if entity_class else STORED
    for page in pages(connection, query, documents.c.entity_id, size):
        yield [Stored(*row) for row in page]


def packed_descriptions_of(connection: Connection, entity_ids: Ids) -> dict[int, list[bytes]]:
    found: dict[int, list[bytes]] = {}
    for entity_id, body in rows_among(connection, _DESCRIBED, members.c.entity_id, entity_ids):
        found.setdefault(entity_id, []).append(body)
    return found


def descriptions_of(connection: Connection, entity_ids: Ids) -> dict[int, list[Description]]:
    packed = packed_descriptions_of(connection, entity_ids)
    return {number: list(map(unpack_description, bodies)) for number, bodies in packed.items()}


def member_descriptions(connection: Connection, entity_ids: Ids) -> dict[int, list[tuple[int, Description]]]:
    """Each entity's descriptions with their ids, the founder's first."""
    query = (
        select(members.c.entity_id, descriptions.c.id, descriptions.c.body)
        .join(descriptions, descriptions.c.id == members.c.description_id)
        .join(entities, entities.c.id == members.c.entity_id)
        .where(descriptions.c.body.is_not(None))
        .order_by(descriptions.c.key != entities.c.founder, descriptions.c.id)
    )
    found: dict[int, list[tuple[int, Description]]] = {}
    for entity_id, number, body in rows_among(connection, query, members.c.entity_id, entity_ids):
        found.setdefault(entity_id, []).append((number, unpack_description(body)))
    return found
