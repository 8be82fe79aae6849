"""Sources, descriptions, ids, entities and the change log."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade(part: str) -> None:
    if part == "collection":
        op.create_table(
            "meta",
            sa.Column("name", sa.Text(), nullable=False),
            sa.Column("value", sa.JSON(), nullable=False),
            sa.PrimaryKeyConstraint("name", name=op.f("pk_meta")),
        )
        op.create_table(
            "sources",
            sa.Column("name", sa.Text(), nullable=False),
            sa.Column("kind", sa.Text(), nullable=False),
            sa.Column("setup", sa.JSON(), nullable=False),
            sa.PrimaryKeyConstraint("name", name=op.f("pk_sources")),
        )
        op.create_table(
            "activities",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("kind", sa.Text(), nullable=False),
            sa.Column("time", sa.DateTime(timezone=True), nullable=False),
            sa.Column("actor", sa.Text(), nullable=False),
            sa.Column("note", sa.Text(), nullable=False),
            sa.Column("source", sa.Text(), nullable=True),
            sa.Column("job_id", sa.BigInteger(), nullable=True),
            sa.Column("undone", sa.Boolean(), nullable=False),
            sa.Column("details", sa.JSON(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_activities")),
        )
        op.create_index(op.f("ix_activities_job_id"), "activities", ["job_id"], unique=False)
        op.create_index(op.f("ix_activities_source"), "activities", ["source"], unique=False)
        op.create_index(op.f("ix_activities_time"), "activities", ["time"], unique=False)
        op.create_table(
            "descriptions",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("key", sa.Text(), nullable=False),
            sa.Column("source", sa.Text(), nullable=False),
            sa.Column("digest", sa.BigInteger(), nullable=True),
            sa.Column("activity_id", sa.BigInteger(), nullable=False),
            sa.Column("as_class", sa.Text(), nullable=True),
            sa.Column("body", sa.LargeBinary(), nullable=True),
            sa.Column("record", sa.LargeBinary(), nullable=True),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_descriptions")),
        )
        op.create_index(op.f("ix_descriptions_key"), "descriptions", ["key"], unique=False)
        op.create_index(op.f("ix_descriptions_source"), "descriptions", ["source"], unique=False)
        op.create_table(
            "superseded",
            sa.Column("activity_id", ID, autoincrement=False, nullable=False),
            sa.Column("description_id", ID, autoincrement=False, nullable=False),
            sa.Column("earlier_activity_id", sa.BigInteger(), nullable=False),
            sa.Column("as_class", sa.Text(), nullable=True),
            sa.Column("record", sa.LargeBinary(), nullable=True),
            sa.PrimaryKeyConstraint("activity_id", "description_id", name=op.f("pk_superseded")),
        )
        op.create_table(
            "links",
            sa.Column("key", sa.Text(), nullable=False),
            sa.Column("description_id", ID, autoincrement=False, nullable=False),
            sa.Column("owned", sa.SmallInteger(), nullable=False),
            sa.PrimaryKeyConstraint("key", "description_id", name=op.f("pk_links")),
            sqlite_with_rowid=False,
        )
        op.create_table(
            "referrers",
            sa.Column("key", sa.Text(), nullable=False),
            sa.Column("description_id", ID, autoincrement=False, nullable=False),
            sa.PrimaryKeyConstraint("key", "description_id", name=op.f("pk_referrers")),
            sqlite_with_rowid=False,
        )
        op.create_table(
            "members",
            sa.Column("description_id", ID, autoincrement=False, nullable=False),
            sa.Column("entity_id", sa.BigInteger(), nullable=False),
            sa.Column("live", sa.SmallInteger(), nullable=False),
            sa.Column("former_ids", sa.Text(), nullable=False),
            sa.PrimaryKeyConstraint("description_id", name=op.f("pk_members")),
        )
        op.create_index(op.f("ix_members_entity_id"), "members", ["entity_id"], unique=False)
        op.create_table(
            "entities",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("path", sa.Text(), nullable=False),
            sa.Column("state", sa.Text(), nullable=False),
            sa.Column("successor_id", sa.BigInteger(), nullable=True),
            sa.Column("founder", sa.Text(), nullable=False),
            sa.Column("created", sa.BigInteger(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_entities")),
        )
        op.create_index(op.f("ix_entities_path"), "entities", ["path"], unique=True)
        op.create_index(op.f("ix_entities_successor_id"), "entities", ["successor_id"], unique=False)
        op.create_table(
            "documents",
            sa.Column("entity_id", ID, autoincrement=False, nullable=False),
            sa.Column("revision", sa.BigInteger(), nullable=False),
            sa.Column("digest", sa.BigInteger(), nullable=False),
            sa.Column("score", sa.BigInteger(), nullable=False),
            sa.Column("conflicts", sa.Text(), nullable=False),
            sa.Column("body", sa.LargeBinary(), nullable=False),
            sa.PrimaryKeyConstraint("entity_id", name=op.f("pk_documents")),
        )
        op.create_table(
            "hierarchy",
            sa.Column("child_id", ID, autoincrement=False, nullable=False),
            sa.Column("parent_id", ID, autoincrement=False, nullable=False),
            sa.PrimaryKeyConstraint("child_id", "parent_id", name=op.f("pk_hierarchy")),
            sqlite_with_rowid=False,
        )
        op.create_index(op.f("ix_hierarchy_parent_id"), "hierarchy", ["parent_id"], unique=False)
        op.create_table(
            "cycle_breaks",
            sa.Column("child_id", ID, autoincrement=False, nullable=False),
            sa.Column("parent_id", ID, autoincrement=False, nullable=False),
            sa.PrimaryKeyConstraint("child_id", "parent_id", name=op.f("pk_cycle_breaks")),
        )
        op.create_table(
            "refusals",
            sa.Column("left_id", ID, autoincrement=False, nullable=False),
            sa.Column("right_id", ID, autoincrement=False, nullable=False),
            sa.Column("reason", sa.Text(), nullable=False),
            sa.Column("detail", sa.Text(), nullable=False),
            sa.PrimaryKeyConstraint("left_id", "right_id", name=op.f("pk_refusals")),
        )
        op.create_index(op.f("ix_refusals_right_id"), "refusals", ["right_id"], unique=False)
        op.create_table(
            "decisions",
            sa.Column("id", ID, autoincrement=False, nullable=False),
            sa.Column("activity_id", sa.BigInteger(), nullable=False),
            sa.Column("entity_id", sa.BigInteger(), nullable=False),
            sa.Column("undone", sa.Boolean(), nullable=False),
            sa.Column("content", sa.JSON(), nullable=False),
            sa.PrimaryKeyConstraint("id", name=op.f("pk_decisions")),
        )
        op.create_index(op.f("ix_decisions_activity_id"), "decisions", ["activity_id"], unique=False)
        op.create_index(op.f("ix_decisions_entity_id"), "decisions", ["entity_id"], unique=False)
        op.create_table(
            "decision_keys",
            sa.Column("key", sa.Text(), nullable=False),
            sa.Column("decision_id", ID, autoincrement=False, nullable=False),
            sa.PrimaryKeyConstraint("key", "decision_id", name=op.f("pk_decision_keys")),
        )
        op.create_table(
            "measures",
            sa.Column("key", sa.Text(), nullable=False),
            sa.Column("popularity", sa.Double(), nullable=False),
            sa.Column("records", sa.BigInteger(), nullable=False),
            sa.PrimaryKeyConstraint("key", name=op.f("pk_measures")),
            sqlite_with_rowid=False,
        )
        op.create_table(
            "changes",
            sa.Column("position", ID, autoincrement=False, nullable=False),
            sa.Column("entity_id", sa.BigInteger(), nullable=False),
            sa.Column("activity_id", sa.BigInteger(), nullable=False),
            sa.Column("kind", sa.Text(), nullable=False),
            sa.Column("successor_id", sa.BigInteger(), nullable=True),
            sa.Column("previous", sa.LargeBinary(), nullable=True),
            sa.PrimaryKeyConstraint("position", name=op.f("pk_changes")),
        )
        op.create_index(op.f("ix_changes_entity_id"), "changes", ["entity_id"], unique=False)
