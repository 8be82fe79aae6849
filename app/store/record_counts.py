"""How many loaded records mention each entity."""

from sqlalchemy import Connection, func, select

from app.store.bulk import Ids, rows_among
from app.store.tables.core import members
from app.store.tables.records import mentions

RECORD_COUNTS = (
    select(members.c.entity_id, func.count(mentions.c.record_id.distinct()))
    .join(mentions, mentions.c.description_id == members.c.description_id)
    .group_by(members.c.entity_id)
)


def record_counts(connection: Connection, entity_ids: Ids) -> dict[int, int]:
    """An entity that no record mentions is left out."""
    if connection.scalar(select(mentions.c.record_id).limit(1)) is None:
        return {}
    return dict(rows_among(connection, RECORD_COUNTS, members.c.entity_id, entity_ids))
