"""What is remembered of erased people, and two notes on a collection that an earlier release wrote."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade(part: str) -> None:
    if part == "collection":
        op.create_table(
            "erased",
            sa.Column("mark", sa.Text(), nullable=False),
            sa.Column("path", sa.Text(), nullable=False),
            sa.PrimaryKeyConstraint("mark", "path", name=op.f("pk_erased")),
        )
        meta = sa.table("meta", sa.column("name", sa.Text()), sa.column("value", sa.JSON()))
        # A new collection has no row yet.
        if op.get_bind().scalar(sa.select(sa.func.count()).select_from(meta)):
            op.bulk_insert(meta, [{"name": name, "value": "yes"} for name in ("open_history", "may_hold_credentials")])
