"""Likely duplicates that alignment has found."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade(part: str) -> None:
    if part == "collection":
        op.create_table(
            "candidates",
            sa.Column("left_id", ID, autoincrement=False, nullable=False),
            sa.Column("right_id", ID, autoincrement=False, nullable=False),
            sa.Column("score", sa.Double(), nullable=False),
            sa.Column("reasons", sa.Text(), nullable=False),
            sa.Column("decision_id", sa.BigInteger(), nullable=True),
            sa.PrimaryKeyConstraint("left_id", "right_id", name=op.f("pk_candidates")),
        )
        op.create_index(op.f("ix_candidates_right_id"), "candidates", ["right_id"], unique=False)
        op.create_index(op.f("ix_candidates_score"), "candidates", ["score"], unique=False)
