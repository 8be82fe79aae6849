"""Queries for exports and sitemaps."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, select

from app.store.bulk import Ids, rows_among
from app.store.entities import STORED, Stored
from app.store.tables.core import descriptions, documents, members


def source_names_of(connection: Connection, entity_ids: Ids) -> dict[int, set[str]]:
    query = (
        select(members.c.entity_id, descriptions.c.source)
        .join(descriptions, descriptions.c.id == members.c.description_id)
        .where(descriptions.c.body.is_not(None))
    )
    found: dict[int, set[str]] = {}
    for entity_id, source in rows_among(connection, query, members.c.entity_id, entity_ids):
        found.setdefault(entity_id, set()).add(source)
    return found


def occupied_blocks(connection: Connection, size: int) -> Iterator[int]:
    """The number of each block of `size` ids that has a live entity."""
    lowest, block = select(func.min(documents.c.entity_id)), 0
    while (found := connection.scalar(lowest.where(documents.c.entity_id >= block * size))) is not None:
        yield found // size
        block = found // size + 1


def stored_in_block(connection: Connection, block: int, size: int) -> Iterator[Stored]:
    query = STORED.where(documents.c.entity_id.between(block * size, (block + 1) * size - 1))
    return (Stored(*row) for row in connection.execute(query.order_by(documents.c.entity_id)))
