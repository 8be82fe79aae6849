"""The state of one transaction on its way through the pipeline."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from pyroaring import BitMap
from sqlalchemy import Connection

from app.model.rules import Rules
from app.store.bulk import insert_rows
from app.store.log import head
from app.store.tables.core import changes

Progress = Callable[[str, int, int | None], None]
# Entity, kind, successor and packed previous body.
LogEntry = tuple[int, str, int | None, bytes | None]


def no_progress(stage: str, done: int, total: int | None) -> None:
    return None


@dataclass(slots=True)
class Work:
    """Each stage leaves the next one a set of ids, at about a bit each."""

    connection: Connection
    rules: Rules
    activity_id: int
    time: datetime
    progress: Progress = no_progress
    to_link: BitMap = field(default_factory=BitMap)  # descriptions
    referring: BitMap = field(default_factory=BitMap)  # descriptions with a reference that may have moved
    to_render: BitMap = field(default_factory=BitMap)  # entities
    restated: BitMap = field(default_factory=BitMap)  # entities whose state or successor changed
    reparented: BitMap = field(default_factory=BitMap)  # entities whose parents changed
    new_parents: BitMap = field(default_factory=BitMap)  # entities that gained a child
    logged: BitMap = field(default_factory=BitMap)  # entities
    new_refusals: list[tuple[int, int]] = field(default_factory=list)

    def log(self, entries: Iterable[LogEntry]) -> int:
        """Append to the change log. Returns the position of the first entry."""
        first = head(self.connection) + 1
        rows: list[tuple[Any, ...]] = [
            (position, entity_id, self.activity_id, *rest) for position, (entity_id, *rest) in enumerate(entries, first)
        ]
        insert_rows(self.connection, changes, rows)
        self.logged.update([row[1] for row in rows])
        return first
