"""The tables that features share. A `key` is a URI's `uri_key`. Every change needs a migration."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    TypeDecorator,
)

_NAMES = {
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "pk": "pk_%(table_name)s",
}

# What the collection consists of. One writer at a time: see Database.write.
COLLECTION = MetaData(naming_convention=_NAMES)
# Jobs and tokens, which must stay writable during a long import. SQLite keeps them in a second
# file, so no statement or transaction may span both sets.
OPERATIONS = MetaData(naming_convention=_NAMES)

# Only SQLite's INTEGER is the row id itself.
Id = BigInteger().with_variant(Integer(), "sqlite")

meta = Table(
    "meta",
    COLLECTION,
    Column("name", Text, primary_key=True),
    Column("value", JSON, nullable=False),
)

sources = Table(
    "sources",
    COLLECTION,
    Column("name", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("setup", JSON, nullable=False),
)

# A row outlives its record, so that a record that returns finds its id.
descriptions = Table(
    "descriptions",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("key", Text, nullable=False, index=True),
    Column("source", Text, nullable=False, index=True),
    Column("digest", BigInteger),  # of the record; null when it is withdrawn
    Column("activity_id", BigInteger, nullable=False),
    Column("as_class", Text),
    Column("body", LargeBinary),  # null when withdrawn, or when the mapping makes nothing of it
    Column("record", LargeBinary),
)

# What an import replaced, for a rollback.
superseded = Table(
    "superseded",
    COLLECTION,
    Column("activity_id", Id, primary_key=True, autoincrement=False),
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("earlier_activity_id", BigInteger, nullable=False),
    Column("as_class", Text),
    Column("record", LargeBinary),
)

# The last description of each withdrawn record of a table or RDF file, by which it is known if it returns.
former = Table(
    "former",
    COLLECTION,
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("body", LargeBinary, nullable=False),
)

# The URI that a record had before an import followed it to another, for a rollback.
moves = Table(
    "moves",
    COLLECTION,
    Column("activity_id", Id, primary_key=True, autoincrement=False),
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("uri", Text, nullable=False),
)

# The successors that a source names for a record that it has given up.
replacements = Table(
    "replacements",
    COLLECTION,
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("key", Text, primary_key=True, index=True),
    Column("uri", Text, nullable=False),
)


# The keys by which a description is found, besides its own.
links = Table(
    "links",
    COLLECTION,
    Column("key", Text, primary_key=True),
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("owned", SmallInteger, nullable=False),
    sqlite_with_rowid=False,
)

# Who refers to a key (as birthplace, parent, ...), and must follow when its meaning changes.
referrers = Table(
    "referrers",
    COLLECTION,
    Column("key", Text, primary_key=True),
    Column("description_id", Id, primary_key=True, autoincrement=False),
    sqlite_with_rowid=False,
)

members = Table(
    "members",
    COLLECTION,
    Column("description_id", Id, primary_key=True, autoincrement=False),
    Column("entity_id", BigInteger, nullable=False, index=True),
    Column("live", SmallInteger, nullable=False),
    Column("former_ids", Text, nullable=False),  # space-separated; merged into entity_id
)

# The URI registry. Rows are never deleted, and a lower id is an older one.
entities = Table(
    "entities",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("path", Text, nullable=False, index=True, unique=True),
    Column("state", Text, nullable=False),
    Column("successor_id", BigInteger, index=True),
    Column("founder", Text, nullable=False),
    Column("created", BigInteger, nullable=False),  # seconds since 1970
)

# Exactly the live entities.
documents = Table(
    "documents",
    COLLECTION,
    Column("entity_id", Id, primary_key=True, autoincrement=False),
    Column("revision", BigInteger, nullable=False),  # the position of its last change
    Column("digest", BigInteger, nullable=False),  # of the body without its times
    Column("score", BigInteger, nullable=False),
    Column("conflicts", Text, nullable=False),  # space-separated keys
    Column("body", LargeBinary, nullable=False),  # JSON
)

hierarchy = Table(
    "hierarchy",
    COLLECTION,
    Column("child_id", Id, primary_key=True, autoincrement=False),
    Column("parent_id", Id, primary_key=True, autoincrement=False, index=True),
    sqlite_with_rowid=False,
)

# The rows of `hierarchy` that are not published.
cycle_breaks = Table(
    "cycle_breaks",
    COLLECTION,
    Column("child_id", Id, primary_key=True, autoincrement=False),
    Column("parent_id", Id, primary_key=True, autoincrement=False),
)

refusals = Table(
    "refusals",
    COLLECTION,
    Column("left_id", Id, primary_key=True, autoincrement=False),  # descriptions
    Column("right_id", Id, primary_key=True, autoincrement=False, index=True),
    Column("reason", Text, nullable=False),
    Column("detail", Text, nullable=False),
)

decisions = Table(
    "decisions",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("activity_id", BigInteger, nullable=False, index=True),
    Column("entity_id", BigInteger, nullable=False, index=True),
    Column("undone", Boolean, nullable=False),
    Column("content", JSON, nullable=False),
)

# The keys that a decision judges, and the references that it makes.
decision_keys = Table(
    "decision_keys",
    COLLECTION,
    Column("key", Text, primary_key=True),
    Column("decision_id", Id, primary_key=True, autoincrement=False),
)

# Salted hashes by which an erased entity is known again: see core/screen.py.
erased = Table(
    "erased",
    COLLECTION,
    Column("mark", Text, primary_key=True),
    Column("path", Text, primary_key=True),
)

# For ranking, by a URI key or a marked path.
measures = Table(
    "measures",
    COLLECTION,
    Column("key", Text, primary_key=True),
    Column("popularity", Double, nullable=False),
    Column("records", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

changes = Table(
    "changes",
    COLLECTION,
    Column("position", Id, primary_key=True, autoincrement=False),
    Column("entity_id", BigInteger, nullable=False, index=True),
    Column("activity_id", BigInteger, nullable=False),
    Column("kind", Text, nullable=False),
    Column("successor_id", BigInteger),
    Column("previous", LargeBinary),  # the packed body that it replaced
)

# The links of catalogue records, by which entities are ranked, and a row for each value that has none.
# A link names a description, not an entity, so that it follows through merges and splits.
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


class Moment(TypeDecorator[datetime]):
    """A time in UTC, also on SQLite, which drops the zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


# One row for each transaction that may have changed entities: an import, an edit, a rebuild.
activities = Table(
    "activities",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("time", Moment, nullable=False, index=True),
    Column("actor", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("source", Text, index=True),
    Column("job_id", BigInteger, index=True),
    Column("undone", Boolean, nullable=False),
    Column("details", JSON, nullable=False),
)
