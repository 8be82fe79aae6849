"""Tokens, jobs, uploads, schedules and notices."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Integer, LargeBinary, Table, Text

from app.store.tables.base import OPERATIONS, Id, Moment

tokens = Table(
    "tokens",
    OPERATIONS,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("created", Moment, nullable=False),
    Column("revoked", Moment),
)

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
