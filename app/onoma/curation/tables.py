"""The table of likely duplicates, with the decisions that closed them."""

from collections.abc import Iterable
from typing import NamedTuple

from pyroaring import BitMap
from sqlalchemy import BigInteger, Column, Connection, Double, Table, Text, exists, select, update

from onoma.store.bulk import Ids, delete_pairs, insert_rows, rows_among
from onoma.store.tables import COLLECTION, Id, decisions, documents

candidates = Table(
    "candidates",
    COLLECTION,
    Column("left_id", Id, primary_key=True, autoincrement=False),  # entities, the older on the left
    Column("right_id", Id, primary_key=True, autoincrement=False, index=True),
    Column("score", Double, nullable=False, index=True),
    Column("reasons", Text, nullable=False),  # one a line
    # The decision that closed it. Once that is undone, it is open again.
    Column("decision_id", BigInteger),
)

Pair = tuple[int, int]


class Candidate(NamedTuple):
    left_id: int
    right_id: int
    score: float
    reasons: str
    decision_id: int | None = None


OPEN = select(candidates).where(
    exists().where(documents.c.entity_id == candidates.c.left_id),
    exists().where(documents.c.entity_id == candidates.c.right_id),
    ~exists().where(decisions.c.id == candidates.c.decision_id, ~decisions.c.undone),
)


def open_around(connection: Connection, entity_ids: Ids) -> set[Candidate]:
    sides = (candidates.c.left_id, candidates.c.right_id)
    return {Candidate(*row) for side in sides for row in rows_among(connection, OPEN, side, entity_ids)}


def close(connection: Connection, pairs: Iterable[Pair], decision_id: int) -> None:
    for left, right in map(sorted, pairs):
        pair = (candidates.c.left_id == left) & (candidates.c.right_id == right)
        connection.execute(update(candidates).where(pair).values(decision_id=decision_id))


def replace_undecided(
    connection: Connection, found: Iterable[Candidate], left: BitMap, right: BitMap
) -> list[Candidate]:
    """Put these in place of the undecided pairs between two sets of entities. Returns those that it stored."""
    stale, kept = [], set()
    for one, other, decision_id in connection.execute(select(*candidates.c["left_id", "right_id", "decision_id"])):
        if decision_id is None and ((one in left and other in right) or (one in right and other in left)):
            stale.append((one, other))
        else:
            kept.add((one, other))
    fresh = [candidate for candidate in found if candidate[:2] not in kept]
    delete_pairs(connection, candidates, stale)
    insert_rows(connection, candidates, [tuple(candidate) for candidate in fresh])
    return fresh
