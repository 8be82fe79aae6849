"""What keeps a URI's meaning: former descriptions, moved records and successors."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade(part: str) -> None:
    if part != "collection":
        return
    op.create_table(
        "former",
        sa.Column("description_id", ID, autoincrement=False, nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("description_id", name=op.f("pk_former")),
    )
    op.create_table(
        "moves",
        sa.Column("activity_id", ID, autoincrement=False, nullable=False),
        sa.Column("description_id", ID, autoincrement=False, nullable=False),
        sa.Column("uri", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("activity_id", "description_id", name=op.f("pk_moves")),
    )
    op.create_table(
        "replacements",
        sa.Column("description_id", ID, autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("uri", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("description_id", "key", name=op.f("pk_replacements")),
    )
    op.create_index(op.f("ix_replacements_key"), "replacements", ["key"], unique=False)
    # References to these must move on to their successors, which `admin.upgrade` sees to.
    connection = op.get_bind()
    query = sa.text("SELECT id FROM entities WHERE state = 'deprecated' AND successor_id IS NOT NULL")
    if ids := list(connection.scalars(query)):
        meta = sa.table("meta", sa.column("name", sa.Text()), sa.column("value", sa.JSON()))
        connection.execute(meta.insert().values(name="unfollowed", value=ids))
