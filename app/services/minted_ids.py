"""Carry the ids that were minted since a backup through its restore."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from sqlalchemy import Connection, select

from app.model.identity import State
from app.services.pipeline.minting import COUNTERS
from app.services.pipeline.neighbourhood import Membership
from app.store.bulk import highest, insert_rows, pages, rows_among
from app.store.entities import entries_by_id, entries_by_path
from app.store.meta import read_meta, write_meta
from app.store.tables.core import descriptions, entities, members

_ENTRIES = select(entities.c.id, entities.c.path, entities.c.founder, entities.c.created)
_MEMBERS = select(
    descriptions.c.id, descriptions.c.key, descriptions.c.source, *members.c["entity_id", "live", "former_ids"]
).join(members, members.c.description_id == descriptions.c.id)
_RECORDS = select(descriptions.c.key, descriptions.c.source)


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
