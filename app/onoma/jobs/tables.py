"""The tables of jobs, uploads, schedules and notices, and the numbered lists that belong to a job."""

from collections.abc import Sequence

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Integer,
    LargeBinary,
    Table,
    Text,
    delete,
    func,
    select,
)

from onoma.store.bulk import insert_rows
from onoma.store.tables import OPERATIONS, Id, Moment

jobs = Table(
    "jobs",
    OPERATIONS,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("source", Text, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("origin", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("created", Moment, nullable=False),
    Column("started", Moment),
    Column("finished", Moment),
    # Counts the times that it was claimed. Only the last claimant may write to the job.
    Column("run", Integer, nullable=False),
    Column("crashes", Integer, nullable=False),
    Column("worker", Text, nullable=False),  # empty when a command runs it
    Column("stage", Text, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger),
    Column("cancelling", Boolean, nullable=False),
    Column("message", Text, nullable=False),
    Column("plan", JSON, nullable=False),
    Column("report", JSON(none_as_null=True)),
)

# Numbered lists that belong to a job: its staged input, its differences, its rejected records.
job_items = Table(
    "job_items",
    OPERATIONS,
    Column("job_id", Id, primary_key=True, autoincrement=False),
    Column("list", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

# In the database, so that a worker on another host can read them.
uploads = Table(
    "uploads",
    OPERATIONS,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("size", BigInteger),  # null until every part is stored
    Column("actor", Text, nullable=False),
    Column("created", Moment, nullable=False),
)

upload_parts = Table(
    "upload_parts",
    OPERATIONS,
    Column("upload_id", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

schedules = Table(
    "schedules",
    OPERATIONS,
    Column("source", Text, primary_key=True),
    Column("schedule", Text, primary_key=True),
    Column("due", Moment, nullable=False),
)

# Notifications that are still to be delivered.
notices = Table(
    "notices",
    OPERATIONS,
    Column("id", Text, primary_key=True),
    Column("channel", Text, nullable=False),
    Column("content", JSON, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("due", Moment, nullable=False),
)

_LARGEST_NUMBER = 2**31 - 1


def _of(job_id: int, name: str) -> ColumnElement[bool]:
    return (job_items.c.job_id == job_id) & (job_items.c.list == name)


def count_items(connection: Connection, job_id: int, name: str) -> int:
    last: int | None = connection.scalar(select(func.max(job_items.c.number)).where(_of(job_id, name)))
    return 0 if last is None else last + 1


def append_items(connection: Connection, job_id: int, name: str, contents: Sequence[bytes]) -> None:
    first = count_items(connection, job_id, name)
    insert_rows(connection, job_items, [(job_id, name, *item) for item in enumerate(contents, first)])


def read_items(connection: Connection, job_id: int, name: str, start: int, limit: int) -> list[bytes]:
    query = select(job_items.c.content).where(_of(job_id, name), job_items.c.number >= min(start, _LARGEST_NUMBER))
    return list(connection.scalars(query.order_by(job_items.c.number).limit(limit)))


def delete_items(connection: Connection, job_id: int, names: Sequence[str] | None = None) -> None:
    statement = delete(job_items).where(job_items.c.job_id == job_id)
    connection.execute(statement if names is None else statement.where(job_items.c.list.in_(names)))
