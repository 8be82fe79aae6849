"""Tokens, jobs, uploads, schedules and notices."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade(part: str) -> None:
    if part == "operations":
        op.create_table(
            "tokens",
            sa.Column("digest", sa.Text(), nullable=False),
            sa.Column("name", sa.Text(), nullable=False),
            sa.Column("role", sa.Text(), nullable=False),
            sa.Column("created", sa.DateTime(timezone=True), nullable=False),
            sa.Column("revoked", sa.DateTime(timezone=True), nullable=True),
            sa.PrimaryKeyConstraint("digest", name=op.f("pk_tokens")),
        )
        op.create_table(
            "jobs",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("source", sa.Text(), nullable=False),
            sa.Column("kind", sa.Text(), nullable=False),
            sa.Column("state", sa.Text(), nullable=False),
            sa.Column("origin", sa.Text(), nullable=False),
            sa.Column("actor", sa.Text(), nullable=False),
            sa.Column("created", sa.DateTime(timezone=True), nullable=False),
            sa.Column("started", sa.DateTime(timezone=True), nullable=True),
            sa.Column("finished", sa.DateTime(timezone=True), nullable=True),
            sa.Column("run", sa.Integer(), nullable=False),
            sa.Column("crashes", sa.Integer(), nullable=False),
            sa.Column("worker", sa.Text(), nullable=False),
            sa.Column("stage", sa.Text(), nullable=False),
            sa.Column("done", sa.BigInteger(), nullable=False),
            sa.Column("total", sa.BigInteger(), nullable=True),
            sa.Column("cancelling", sa.Boolean(), nullable=False),
            sa.Column("message", sa.Text(), nullable=False),
            sa.Column("plan", sa.JSON(), nullable=False),
            sa.Column("report", sa.JSON(none_as_null=True), nullable=True),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_jobs")),
        )
        op.create_index(op.f("ix_jobs_source"), "jobs", ["source"], unique=False)
        op.create_index(op.f("ix_jobs_state"), "jobs", ["state"], unique=False)
        op.create_table(
            "job_items",
            sa.Column("job_id", ID, autoincrement=False, nullable=False),
            sa.Column("list", sa.Text(), nullable=False),
            sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
            sa.Column("content", sa.LargeBinary(), nullable=False),
            sa.PrimaryKeyConstraint("job_id", "list", "number", name=op.f("pk_job_items")),
        )
        op.create_table(
            "uploads",
            sa.Column("id", sa.Text(), nullable=False),
            sa.Column("name", sa.Text(), nullable=False),
            sa.Column("size", sa.BigInteger(), nullable=True),
            sa.Column("actor", sa.Text(), nullable=False),
            sa.Column("created", sa.DateTime(timezone=True), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_uploads")),
        )
        op.create_table(
            "upload_parts",
            sa.Column("upload_id", sa.Text(), nullable=False),
            sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
            sa.Column("content", sa.LargeBinary(), nullable=False),
            sa.PrimaryKeyConstraint("upload_id", "number", name=op.f("pk_upload_parts")),
        )
        op.create_table(
            "schedules",
            sa.Column("source", sa.Text(), nullable=False),
            sa.Column("schedule", sa.Text(), nullable=False),
            sa.Column("due", sa.DateTime(timezone=True), nullable=False),
            sa.PrimaryKeyConstraint("source", "schedule", name=op.f("pk_schedules")),
        )
        op.create_table(
            "notices",
            sa.Column("id", sa.Text(), nullable=False),
            sa.Column("channel", sa.Text(), nullable=False),
            sa.Column("content", sa.JSON(), nullable=False),
            sa.Column("attempts", sa.Integer(), nullable=False),
            sa.Column("due", sa.DateTime(timezone=True), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_notices")),
        )
