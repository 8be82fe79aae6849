"""Catalogue records, what they mention, and curators' corrections.

A link names a description, not an entity, so that it follows through merges and splits.
"""

from sqlalchemy import JSON, BigInteger, Column, Double, Index, Integer, LargeBinary, Table, Text

from app.store.tables.base import COLLECTION, Id, Moment

datasets = Table(
    "datasets",
    COLLECTION,
    Column("name", Text, primary_key=True),
    Column("loaded", Moment, nullable=False),
    Column("harvests", JSON, nullable=False),  # by a hash of the address, the day from which to ask next
)

records = Table(
    "records",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("dataset", Text, nullable=False),
    Column("identifier", Text, nullable=False),
    # What is replaced or deleted as a whole: a harvested item, or a finding aid with its components.
    Column("unit", Text, nullable=False),
    Column("link", Text),
    Column("parent", Text),  # as the record names it
    Column("parent_id", BigInteger),
    Column("digest", BigInteger, nullable=False),
    Column("format", Text, nullable=False),  # of the original: xml, json or table
    Column("body", LargeBinary, nullable=False),
    Column("original", LargeBinary, nullable=False),
    Index(None, "dataset", "identifier", unique=True),
    Index(None, "dataset", "unit"),
    Index(None, "dataset", "link"),
)

# One row for each link, and one for each value that has none.
mentions = Table(
    "mentions",
    COLLECTION,
    Column("record_id", Id, primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("position", Integer, nullable=False),  # in Record.mentions()
    Column("field", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("value", Text, nullable=False, index=True),  # the folded text
    Column("text", Text, nullable=False),
    Column("description_id", BigInteger),
    Column("score", Double, nullable=False),
    Column("note", Text, nullable=False),
    Index(None, "description_id", "record_id"),
)

corrections = Table(
    "corrections",
    COLLECTION,
    Column("value", Text, primary_key=True),
    Column("field", Text, primary_key=True),
    Column("text", Text, nullable=False),
    Column("description_id", BigInteger),  # null: never link this value
    Column("actor", Text, nullable=False),
    Column("time", Moment, nullable=False),
)
