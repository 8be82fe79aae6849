"""What is remembered of erased entities: their paths, and salted hashes of what tells them."""

import hashlib
from collections.abc import Collection, Iterable

from msgspec import Struct
from sqlalchemy import Connection, select

from onoma.store.bulk import insert_rows, rows_among
from onoma.store.metadata import read_meta, write_meta
from onoma.store.tables import erased

KEY, LOCAL_KEY = "key", "local key"
_LEDGER = "erasures"

# A mark, and the path of the entity that it tells.
Mark = tuple[str, str]


class Ledger(Struct):
    # Several only after a backup with erasures of its own was restored over a collection.
    salts: list[str] = []
    count: int = 0
    # The number of words in the longest name.
    longest: int = 0

    def marks(self, *facts: str) -> list[str]:
        text = "\0".join(facts).encode(errors="replace")
        return [hashlib.blake2b(text, digest_size=12, key=salt.encode()).hexdigest() for salt in self.salts]


def read_ledger(connection: Connection) -> Ledger:
    return read_meta(connection, _LEDGER, Ledger) or Ledger()


def read_marks(connection: Connection) -> set[Mark]:
    return {(mark, path) for mark, path in connection.execute(select(erased))}


def remember(connection: Connection, ledger: Ledger, marks: Iterable[Mark]) -> None:
    """Add to what is there."""
    held = read_ledger(connection)
    salts = list(dict.fromkeys(held.salts + ledger.salts))
    write_meta(connection, _LEDGER, Ledger(salts, max(held.count, ledger.count) + 1, max(held.longest, ledger.longest)))
    insert_rows(connection, erased, sorted(set(marks) - read_marks(connection)))


def erased_holders(connection: Connection, keys: Collection[str]) -> dict[str, str]:
    """The path of the erased entity that each key stood for."""
    ledger = read_ledger(connection) if keys else Ledger()
    asked = {mark: key for key in keys for kind in (KEY, LOCAL_KEY) for mark in ledger.marks(kind, key)}
    return {asked[mark]: path for mark, path in rows_among(connection, select(erased), erased.c.mark, asked)}
