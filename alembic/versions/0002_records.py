"""Catalogue records, what they mention, and curators' corrections."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade(part: str) -> None:
    if part == "collection":
        op.create_table(
            "datasets",
            sa.Column("name", sa.Text(), nullable=False),
            sa.Column("loaded", sa.DateTime(timezone=True), nullable=False),
            sa.Column("harvests", sa.JSON(), nullable=False),
            sa.PrimaryKeyConstraint("name", name=op.f("pk_datasets")),
        )
        op.create_table(
            "records",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("dataset", sa.Text(), nullable=False),
            sa.Column("identifier", sa.Text(), nullable=False),
            sa.Column("unit", sa.Text(), nullable=False),
            sa.Column("link", sa.Text(), nullable=True),
            sa.Column("parent", sa.Text(), nullable=True),
            sa.Column("parent_id", sa.BigInteger(), nullable=True),
            sa.Column("digest", sa.BigInteger(), nullable=False),
            sa.Column("format", sa.Text(), nullable=False),
            sa.Column("body", sa.LargeBinary(), nullable=False),
            sa.Column("original", sa.LargeBinary(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_records")),
        )
        op.create_index(op.f("ix_records_dataset_identifier"), "records", ["dataset", "identifier"], unique=True)
        op.create_index(op.f("ix_records_dataset_link"), "records", ["dataset", "link"], unique=False)
        op.create_index(op.f("ix_records_dataset_unit"), "records", ["dataset", "unit"], unique=False)
        op.create_table(
            "mentions",
            sa.Column("record_id", ID, autoincrement=False, nullable=False),
            sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
            sa.Column("position", sa.Integer(), nullable=False),
            sa.Column("field", sa.Text(), nullable=False),
            sa.Column("role", sa.Text(), nullable=False),
            sa.Column("value", sa.Text(), nullable=False),
            sa.Column("text", sa.Text(), nullable=False),
            sa.Column("description_id", sa.BigInteger(), nullable=True),
            sa.Column("score", sa.Double(), nullable=False),
            sa.Column("note", sa.Text(), nullable=False),
            sa.PrimaryKeyConstraint("record_id", "number", name=op.f("pk_mentions")),
        )
        op.create_index(
            op.f("ix_mentions_description_id_record_id"), "mentions", ["description_id", "record_id"], unique=False
        )
        op.create_index(op.f("ix_mentions_value"), "mentions", ["value"], unique=False)
        op.create_table(
            "corrections",
            sa.Column("value", sa.Text(), nullable=False),
            sa.Column("field", sa.Text(), nullable=False),
            sa.Column("text", sa.Text(), nullable=False),
            sa.Column("description_id", sa.BigInteger(), nullable=True),
            sa.Column("actor", sa.Text(), nullable=False),
            sa.Column("time", sa.DateTime(timezone=True), nullable=False),
            sa.PrimaryKeyConstraint("value", "field", name=op.f("pk_corrections")),
        )
