"""What every act of a curator shares: its author, its transaction and its outcome."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.core.lookup import EntitySummary, find_entry, gone, summaries_of
from onoma.core.transaction import Transaction, transact
from onoma.model.dates.stored import as_typed
from onoma.model.edm import Statements, Value
from onoma.model.errors import InvalidError, StaleError
from onoma.model.own_uris import Entry, State, UriSpace
from onoma.model.reports import Progress
from onoma.model.values import clean_text
from onoma.publish.representations import names_revision
from onoma.store.entities import stored_by_id, survivors
from onoma.store.log import changes_after

MAX_NOTE_LENGTH = 2000
_LISTED_CHANGES = 200

# The revision that the curator saw, as a number or as an If-Match header. None skips the check.
Expected = int | str | None


class Author(NamedTuple):
    name: str
    note: str = ""


@dataclass(frozen=True)
class Outcome:
    decision: int
    # The entity that it was made on, then the others that it was about or that it created or ended.
    entities: list[EntitySummary]


def _cleaned(note: str) -> str:
    if len(note) > MAX_NOTE_LENGTH:
        raise InvalidError(f"The note is longer than {MAX_NOTE_LENGTH} characters.")
    try:
        return clean_text(note)
    except ValueError:
        return ""


def deciding(
    collection: Collection, kind: str, author: Author, progress: Progress | None = None
) -> AbstractContextManager[Transaction]:
    return transact(collection, kind, actor=_cleaned(author.name), note=_cleaned(author.note), progress=progress)


def outcome_of(transaction: Transaction, decision_id: int, entries: Iterable[Entry]) -> Outcome:
    transaction.settle()
    connection, paths = transaction.connection, [entry.path for entry in entries]
    surviving = survivors(connection, paths)
    changes = changes_after(connection, transaction.start, _LISTED_CHANGES)
    restated = [change.entity_id for change in changes if change.kind not in ("updated", "moved")]
    ids = dict.fromkeys([*(surviving[path].id for path in paths), *restated])
    summaries = summaries_of(transaction.collection, connection, ids)
    return Outcome(decision_id, [summaries[number] for number in ids])


def check_fresh(connection: Connection, entry: Entry, expected: Expected) -> None:
    if expected is None:
        return
    stored = stored_by_id(connection, [entry.id]).get(entry.id)
    now = stored.revision if stored else 0
    if not (names_revision(expected, now) if isinstance(expected, str) else expected == now):
        raise StaleError(f"{entry.path} has changed since you read it. Read it again.")


def live_entry(transaction: Transaction, reference: str, expected: Expected = None) -> Entry:
    entry = find_entry(transaction.collection, transaction.connection, reference)
    if entry.state is not State.LIVE:
        raise gone(transaction.collection, transaction.connection, entry)
    check_fresh(transaction.connection, entry, expected)
    return entry


@dataclass(frozen=True)
class Statement:
    property: str
    value: str
    language: str | None = None

    def __str__(self) -> str:
        return f"{self.property}{f'@{self.language}' if self.language else ''} {self.value}".rstrip()


def statement_of(uris: UriSpace, key: str, value: Value) -> Statement:
    text, language = as_typed(key, value)
    return Statement(key, uris.publish(text), language or None)


def listed(uris: UriSpace, statements: Statements) -> list[Statement]:
    return [statement_of(uris, key, value) for key, values in statements.items() for value in values]
