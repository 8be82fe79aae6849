"""Bring the tables up to date when a collection is opened."""

import re

from sqlalchemy import Connection, inspect

from onoma.model.errors import ConflictError
from onoma.runtime.folders import resource
from onoma.store.database import Database

VERSION_TABLES = {"collection": "alembic_version", "operations": "alembic_version_operations"}


def known_revisions() -> list[str]:
    """Read from the file names, because loading Alembic takes longer than most commands do."""
    names = (re.match(r"\d{4}(?=_)", file.name) for file in (resource("alembic") / "versions").glob("*.py"))
    return sorted(name[0] for name in names if name)


def current_revision(connection: Connection, part: str) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLES[part]):
        return None
    return connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLES[part]}").scalar()


def upgrade(connection: Connection, part: str, revision: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "part": part, "version_table": VERSION_TABLES[part]})
    config.set_main_option("script_location", str(resource("alembic")).replace("%", "%%"))
    command.upgrade(config, revision)


def migrate(database: Database) -> None:
    known = known_revisions()
    for part in VERSION_TABLES:
        operations = part == "operations"
        with database.read(operations) as connection:
            current = current_revision(connection, part)
        if current == known[-1]:
            continue
        if current is not None and current not in known:
            raise ConflictError(
                f"{database.name} was written by a later release of Onoma (format {current}). Upgrade Onoma."
            )
        if database.path:
            _use_write_ahead_log(database, operations)
        with database.write(wait=3600, operations=operations) as connection:
            upgrade(connection, part)


def _use_write_ahead_log(database: Database, operations: bool) -> None:
    from filelock import FileLock

    # SQLite does not wait for a rival when it changes the journal mode.
    engine = database.operations_engine if operations else database.engine
    with database.explaining(), FileLock(f"{database.path}.lock"), engine.connect() as connection:
        # Rows of a kilobyte leave less of a larger page empty. It only takes effect in a new file.
        connection.exec_driver_sql("PRAGMA page_size = 8192")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
