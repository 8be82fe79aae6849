"""Note that the loaded records may hold what their finding aids mark as internal."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade(part: str) -> None:
    # Taking it out changes entities' record counts, so catalogue/internal_parts.py does that in a transaction.
    if part == "collection" and op.get_bind().scalar(sa.text("SELECT id FROM records WHERE format = 'xml' LIMIT 1")):
        meta = sa.table("meta", sa.column("name", sa.Text()), sa.column("value", sa.JSON()))
        op.bulk_insert(meta, [{"name": "holds_internal_parts", "value": True}])
