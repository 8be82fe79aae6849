"""What every decision shares: its author, its transaction and its outcome."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import Connection

from app.formats.etags import names_revision
from app.model.errors import InvalidError, StaleError
from app.model.identity import Entry, State
from app.model.languages import best_text
from app.model.values import clean_text
from app.services.collection import Collection
from app.services.lookup import find_entry, gone
from app.services.pipeline.revision import Revision, revise
from app.services.pipeline.work import Progress
from app.store.bulk import Ids
from app.store.entities import entries_by_id, stored_by_id, survivors
from app.store.log import changes_after

MAX_NOTE_LENGTH = 2000
_LISTED_CHANGES = 200

# The revision that the curator saw, as a number or as an If-Match header. None skips the check.
Expected = int | str | None


class Author(NamedTuple):
    name: str
    note: str = ""


@dataclass(frozen=True)
class Mention:
    """An entity, as much as a list shows of it."""

    id: str
    path: str
    state: str
    label: str | None  # of a live one
    revision: int | None


@dataclass(frozen=True)
class Outcome:
    decision: int
    # The entity that it was made on, then the others that it was about or that it created or ended.
    entities: list[Mention]


def _cleaned(note: str) -> str:
    if len(note) > MAX_NOTE_LENGTH:
        raise InvalidError(f"The note is longer than {MAX_NOTE_LENGTH} characters.")
    try:
        return clean_text(note)
    except ValueError:
        return ""


def deciding(
    collection: Collection, kind: str, author: Author, progress: Progress | None = None
) -> AbstractContextManager[Revision]:
    return revise(collection, kind, actor=_cleaned(author.name), note=_cleaned(author.note), progress=progress)


def mentions(collection: Collection, connection: Connection, ids: Ids) -> dict[int, Mention]:
    stored, languages = stored_by_id(connection, ids), [collection.settings.default_language]
    labels = {number: best_text(entity.document()["prefLabel"], languages) for number, entity in stored.items()}
    return {
        number: Mention(
            collection.uris.uri(entry.path),
            entry.path,
            entry.state.value,
            labels.get(number),
            stored[number].revision if number in stored else None,
        )
        for number, entry in entries_by_id(connection, ids).items()
    }


def outcome_of(revision: Revision, decision_id: int, entries: Iterable[Entry]) -> Outcome:
    revision.settle()
    connection, paths = revision.connection, [entry.path for entry in entries]
    surviving = survivors(connection, paths)
    changes = changes_after(connection, revision.start, _LISTED_CHANGES)
    restated = [change.entity_id for change in changes if change.kind not in ("updated", "moved")]
    ids = dict.fromkeys([*(surviving[path].id for path in paths), *restated])
    mentioned = mentions(revision.collection, connection, ids)
    return Outcome(decision_id, [mentioned[number] for number in ids])


def check_fresh(connection: Connection, entry: Entry, expected: Expected) -> None:
    if expected is None:
        return
    stored = stored_by_id(connection, [entry.id]).get(entry.id)
    now = stored.revision if stored else 0
    if not (names_revision(expected, now) if isinstance(expected, str) else expected == now):
        raise StaleError(f"{entry.path} has changed since you read it. Read it again.")


def live_entry(revision: Revision, reference: str, expected: Expected = None) -> Entry:
    entry = find_entry(revision.collection, revision.connection, reference)
    if entry.state is not State.LIVE:
        raise gone(revision.collection, revision.connection, entry)
    check_fresh(revision.connection, entry, expected)
    return entry
