"""Likely duplicates that alignment has found."""

from sqlalchemy import BigInteger, Column, Double, Table, Text

from app.store.tables.base import COLLECTION, Id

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
