"""Run by onoma.store.migrations, once for the collection's tables and once for the operational ones."""

from alembic import context

given = context.config.attributes
context.configure(connection=given["connection"], version_table=given["version_table"])
context.run_migrations(part=given["part"])
