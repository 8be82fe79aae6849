"""Links that were refused, with the records and entities on both sides."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, select

from app.store.bulk import Ids, rows_among
from app.store.packing import unpack_description
from app.store.tables.core import descriptions, documents, members, refusals

_left, _right = descriptions.alias("left_side"), descriptions.alias("right_side")
left_member, right_member = members.alias("left_member"), members.alias("right_member")
REFUSALS = (
    select(
        _left.c.body,
        _right.c.body,
        left_member.c.entity_id,
        right_member.c.entity_id,
        refusals.c.reason,
        refusals.c.detail,
    )
    .select_from(refusals)
    .join(_left, _left.c.id == refusals.c.left_id)
    .join(_right, _right.c.id == refusals.c.right_id)
    .join(left_member, left_member.c.description_id == refusals.c.left_id)
    .join(right_member, right_member.c.description_id == refusals.c.right_id)
    .order_by(refusals.c.left_id, refusals.c.right_id)
)
BETWEEN_LIVE = REFUSALS.where(
    *(exists().where(documents.c.entity_id == side.c.entity_id) for side in (left_member, right_member))
)


class RefusedLink(NamedTuple):
    left_uri: str
    right_uri: str
    left_entity_id: int
    right_entity_id: int
    reason: str
    detail: str

    @classmethod
    def of(cls, row: Any) -> "RefusedLink":
        """From a row of REFUSALS."""
        return cls(unpack_description(row[0]).uri, unpack_description(row[1]).uri, *row[2:])


def refusals_of(connection: Connection, entity_id: int) -> list[RefusedLink]:
    return [
        RefusedLink.of(row)
        for side in (left_member, right_member)
        for row in connection.execute(REFUSALS.where(side.c.entity_id == entity_id))
    ]


def refused_pairs(connection: Connection, entity_ids: Ids) -> set[tuple[int, int]]:
    """Pairs of entities, the older first, between which a link from one of these was refused."""
    query = REFUSALS.with_only_columns(left_member.c.entity_id, right_member.c.entity_id)
    return {(min(pair), max(pair)) for pair in rows_among(connection, query, left_member.c.entity_id, entity_ids)}
