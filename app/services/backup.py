"""Back a collection up while it is in use, and restore it on either database."""

import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path

from isal import igzip
from sqlalchemy import Connection, Table, delete, func, select

from app.model.errors import ConflictError, InvalidError
from app.services.collection import COLLECTION_ID, Collection, open_database
from app.services.files import replacing
from app.services.minted_ids import keeping_minted_ids
from app.services.pipeline.work import Progress, no_progress
from app.settings import Settings
from app.store import archive
from app.store.bulk import highest
from app.store.database import Database
from app.store.meta import read_meta, write_meta
from app.store.migrations import VERSION_TABLES, known_revisions, migrate, upgrade
from app.store.tables import all_metadata
from app.store.tables.core import entities
from app.store.tables.jobs import tokens
from importers.files import open_files

_WAIT_SECONDS = 3600


def backup(collection: Collection, path: Path, progress: Progress = no_progress) -> int:
    """Returns the number of rows written."""
    database = collection.database
    with database.read() as main, database.read(operations=True) as operations, replacing(path, 0o600) as file:
        tables = [
            (connection, part, table)
            for connection, (part, metadata) in zip((main, operations), all_metadata().items(), strict=True)
            for table in archive.stored_tables(connection, list(metadata.tables)).values()
        ]
        total = sum(connection.scalar(select(func.count()).select_from(table)) or 0 for connection, _, table in tables)
        done = 0
        with igzip.open(file, "wb", compresslevel=1) as packed:  # type: ignore[no-untyped-call]
            packed.write(archive.MAGIC)
            archive.write_frame(packed, archive.Header(known_revisions()[-1], total))
            for connection, part, table in tables:
                for frame in archive.table_frames(connection, part, table):
                    archive.write_frame(packed, frame)
                    progress("writing", done := done + len(frame.rows), total)
            archive.write_frame(packed, None)
    return total


@contextmanager
def _both_parts(database: Database) -> Iterator[dict[str, Connection]]:
    with ExitStack() as stack:
        main = stack.enter_context(database.write(_WAIT_SECONDS))
        operations = main if database.is_postgres else stack.enter_context(database.write(operations=True))
        yield {"collection": main, "operations": operations}


def _empty_tables(connections: dict[str, Connection], revision: str) -> dict[str, dict[str, Table]]:
    """In the backup's format. Today's tables are only emptied, which does not hold up readers."""
    for part, metadata in all_metadata().items():
        connection = connections[part]
        if revision == known_revisions()[-1]:
            for table in reversed(metadata.sorted_tables):
                connection.execute(delete(table))
        else:
            metadata.drop_all(connection)
            connection.exec_driver_sql(f"DROP TABLE {VERSION_TABLES[part]}")
            upgrade(connection, part, revision)
    return {part: archive.stored_tables(connection) for part, connection in connections.items()}


@contextmanager
def _keeping_base_uri(connection: Connection, settings: Settings) -> Iterator[None]:
    """Only `rebase` may change the URIs, also when the backup is older than the base."""
    today = settings.base_uri or read_meta(connection, "base_uri", str)
    yield
    base = read_meta(connection, "base_uri", str)
    if today and base not in (None, today):
        raise ConflictError(
            f"The backup's URIs start with {base}, but base_uri is {today}. "
            f"First run 'onoma rebase {base}', and change base_uri if it is set."
        )
    if today:
        write_meta(connection, "base_uri", today)


@contextmanager
def _keeping_tokens(connection: Connection) -> Iterator[None]:
    """Or a token that was revoked since the backup would work again."""
    frames = list(archive.table_frames(connection, "", tokens))
    yield
    connection.execute(delete(tokens))
    for frame in frames:
        archive.load_frame(connection, tokens, frame)


def _load(connections: dict[str, Connection], path: Path, progress: Progress) -> int:
    if not path.is_file():
        raise InvalidError(f"{path}: no such file")
    with closing(open_files([path])) as files:
        file = next(files, None)
        if file is None:
            raise InvalidError(f"{path}: not a file that 'onoma backup' wrote")
        header, frames = archive.read_archive(file.stream, file.name)
        if header.revision not in known_revisions():
            raise ConflictError(f"{path} was written by a later release of Onoma (format {header.revision}).")
        tables, done = _empty_tables(connections, header.revision), 0
        for frame in frames:
            archive.load_frame(connections[frame.part], tables[frame.part][frame.table], frame)
            progress("restoring", done := done + len(frame.rows), header.rows)
    for part, connection in connections.items():
        for table in archive.stored_tables(connection, list(all_metadata()[part].tables)).values():
            archive.advance_sequences(connection, table)
        upgrade(connection, part)
    return done


def restore(settings: Settings, path: Path, replace: bool = False, progress: Progress = no_progress) -> int:
    """All or nothing. Returns the number of rows read."""
    with closing(open_database(settings)) as database:
        migrate(database)
        with _both_parts(database) as connections:
            main = connections["collection"]
            if (occupied := highest(main, entities.c.id) > 0) and not replace:
                raise ConflictError(f"{database.name} already holds a collection. To overwrite it, add --replace.")
            with (
                keeping_minted_ids(main, settings.home),
                _keeping_base_uri(main, settings),
                _keeping_tokens(connections["operations"]) if occupied else nullcontext(),
            ):
                rows = _load(connections, path, progress)
            write_meta(main, COLLECTION_ID, uuid.uuid4().hex)
    return rows
