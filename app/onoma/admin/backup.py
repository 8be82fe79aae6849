"""Back a collection up while it is in use, and restore it on either database."""

import pickle
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NamedTuple

from isal import igzip
from sqlalchemy import Connection, MetaData, Table, delete, func, select

from onoma.admin import archive
from onoma.admin.erasure import ERASURE, finish_erasures, purge_all
from onoma.admin.tokens import tokens
from onoma.core.collection import Collection, open_database
from onoma.core.identity.neighbourhood import Membership
from onoma.core.identity.registry import COUNTERS
from onoma.core.settings import CoreSettings
from onoma.core.transaction import Transaction
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.own_uris import State
from onoma.model.reports import Progress, no_progress
from onoma.runtime.folders import replacing
from onoma.store.bulk import highest, insert_rows, pages, rows_among
from onoma.store.database import Database
from onoma.store.entities import entries_by_id, entries_by_path
from onoma.store.erasures import read_ledger, read_marks, remember
from onoma.store.metadata import COLLECTION_ID, read_meta, write_meta
from onoma.store.migrations import VERSION_TABLES, known_revisions, migrate, upgrade
from onoma.store.tables import COLLECTION, OPERATIONS, descriptions, entities, members
from onoma_importers.readers.files import open_files

_ENTRIES = select(entities.c.id, entities.c.path, entities.c.founder, entities.c.created)
_MEMBERS = select(
    descriptions.c.id, descriptions.c.key, descriptions.c.source, *members.c["entity_id", "live", "former_ids"]
).join(members, members.c.description_id == descriptions.c.id)
_RECORDS = select(descriptions.c.key, descriptions.c.source)

_WAIT_SECONDS = 3600


def all_metadata() -> dict[str, MetaData]:
    """A feature's tables join their set when its module is loaded."""
    for feature in ("admin.tokens", "catalogue.tables", "curation.tables", "jobs.tables"):
        import_module(f"onoma.{feature}")
    return {"collection": COLLECTION, "operations": OPERATIONS}


class _Claim(NamedTuple):
    """A record, and the paths of the ids that it has or had."""

    key: str
    source: str
    paths: list[str]


def _claims(connection: Connection) -> Iterator[list[_Claim]]:
    for page in pages(connection, _MEMBERS, descriptions.c.id):
        held = [Membership(*row[3:]).ids() for row in page]
        entries = entries_by_id(connection, set().union(*held))
        yield [
            _Claim(row.key, row.source, [entries[number].path for number in ids])
            for row, ids in zip(page, held, strict=True)
        ]


def _set_aside(batches: Iterable[list[Any]], file: IO[bytes]) -> Iterator[list[Any]]:
    """Writes them now, and reads them back as the result is consumed."""
    sizes = [file.write(pickle.dumps(batch)) for batch in batches]
    file.seek(0)
    return (pickle.loads(file.read(size)) for size in sizes)


def _withdraw_lost(connection: Connection, entries: Sequence[tuple[str, str, int]]) -> None:
    restored = entries_by_path(connection, [path for path, _, _ in entries])
    lost = enumerate((entry for entry in entries if entry[0] not in restored), highest(connection, entities.c.id) + 1)
    rows = [(number, path, State.WITHDRAWN.value, None, founder, created) for number, (path, founder, created) in lost]
    insert_rows(connection, entities, rows)


def _keep_claims(connection: Connection, claims: Sequence[_Claim], last_restored_id: int) -> None:
    """A record that the backup lacks is entered as withdrawn, and so finds its ids when it is imported again."""
    restored = set(map(tuple, rows_among(connection, _RECORDS, descriptions.c.key, [one.key for one in claims])))
    claims = [one for one in claims if (one.key, one.source) not in restored]
    entries = entries_by_path(connection, {path for one in claims for path in one.paths})
    records, memberships = [], []
    for number, (key, source, paths) in enumerate(claims, highest(connection, descriptions.c.id) + 1):
        if lost := sorted(entries[path].id for path in paths if entries[path].id > last_restored_id):
            records.append((number, key, source, None, 0, None, None, None))
            memberships.append((number, lost[-1], 0, " ".join(map(str, lost[:-1]))))
    insert_rows(connection, descriptions, records)
    insert_rows(connection, members, memberships)


@contextmanager
def keeping_minted_ids(connection: Connection, home: Path) -> Iterator[None]:
    """They answer 410 afterwards, until the records that they were minted for return."""
    counters = read_meta(connection, COUNTERS, dict[str, int]) or {}
    with tempfile.TemporaryFile(dir=home) as entry_file, tempfile.TemporaryFile(dir=home) as claim_file:
        registry = ([tuple(row[1:]) for row in page] for page in pages(connection, _ENTRIES, entities.c.id))
        entries, claims = _set_aside(registry, entry_file), _set_aside(_claims(connection), claim_file)
        yield
        last_restored_id = highest(connection, entities.c.id)
        for batch in entries:
            _withdraw_lost(connection, batch)
        for batch in claims:
            _keep_claims(connection, batch, last_restored_id)
    for name, number in (read_meta(connection, COUNTERS, dict[str, int]) or {}).items():
        counters[name] = max(number, counters.get(name, 0))
    write_meta(connection, COUNTERS, counters)


def write_backup(collection: Collection, path: Path, progress: Progress = no_progress) -> int:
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
def _keeping_base_uri(connection: Connection, settings: CoreSettings) -> Iterator[None]:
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


def restore_backup(settings: CoreSettings, path: Path, replace: bool = False, progress: Progress = no_progress) -> int:
    """All or nothing. Returns the number of rows read."""
    with closing(open_database(settings)) as database, ExitStack() as stack:
        migrate(database)
        with database.read() as connection:
            erasing = stack.enter_context(Collection(settings)) if read_ledger(connection).count else None
        with _both_parts(database) as connections:
            main = connections["collection"]
            ledger, marks = read_ledger(main), read_marks(main)
            if (occupied := highest(main, entities.c.id) > 0) and not replace:
                raise ConflictError(f"{database.name} already holds a collection. To overwrite it, add --replace.")
            with (
                keeping_minted_ids(main, settings.home),
                _keeping_base_uri(main, settings),
                _keeping_tokens(connections["operations"]) if occupied else nullcontext(),
            ):
                rows = _load(connections, path, progress)
            write_meta(main, COLLECTION_ID, uuid.uuid4().hex)
            if ledger.count:
                remember(main, ledger, marks)
                if erasing is None:
                    raise ConflictError("Somebody was erased as the restore began. Run it again.")
                purge_all(Transaction(erasing, main, progress, kind=ERASURE, actor="", note=""))
        if erasing:
            finish_erasures(erasing, progress)
    return rows
