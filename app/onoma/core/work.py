"""The state of one transaction on its way through the stages."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.model.description import Rules
from onoma.model.reports import Progress, Tally, no_progress
from onoma.store.bulk import insert_rows, rows_among
from onoma.store.log import head
from onoma.store.tables import changes, descriptions, links

# Entity, kind, successor and packed previous body.
LogEntry = tuple[int, str, int | None, bytes | None]


@dataclass(slots=True)
class Work:
    """Each stage leaves the next one a set of ids, at about a bit each."""

    connection: Connection
    rules: Rules
    activity_id: int
    time: datetime
    progress: Progress = no_progress
    to_cluster: BitMap = field(default_factory=BitMap)  # descriptions
    # By class: descriptions that were not there before, cite nothing and bring no id.
    unlinked_newcomers: defaultdict[str, BitMap] = field(default_factory=lambda: defaultdict(BitMap))
    referring: BitMap = field(default_factory=BitMap)  # descriptions with a reference that may have moved
    to_render: BitMap = field(default_factory=BitMap)  # entities
    restated: BitMap = field(default_factory=BitMap)  # entities whose state or successor changed
    replaced: BitMap = field(default_factory=BitMap)  # given-up descriptions whose successor may have changed
    ended: BitMap = field(default_factory=BitMap)  # entities whose predecessors' referrers must follow
    followed: BitMap = field(default_factory=BitMap)  # those of them that are dealt with
    reparented: BitMap = field(default_factory=BitMap)  # entities whose parents changed
    new_parents: BitMap = field(default_factory=BitMap)  # entities that gained a child
    logged: BitMap = field(default_factory=BitMap)  # entities
    new_refusals: list[tuple[int, int]] = field(default_factory=list)
    # By source: the identifiers that clustering passed over.
    placeholders: defaultdict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))

    def recluster_keys(self, keys: Collection[str]) -> None:
        """Link again whatever owns or cites one of these keys."""
        for table, column in ((descriptions, descriptions.c.id), (links, links.c.description_id)):
            self.to_cluster.update(
                [number for (number,) in rows_among(self.connection, select(column), table.c.key, keys)]
            )

    def log(self, entries: Iterable[LogEntry]) -> int:
        """Append to the change log. Returns the position of the first entry."""
        first = head(self.connection) + 1
        rows: list[tuple[Any, ...]] = [
            (position, entity_id, self.activity_id, *rest) for position, (entity_id, *rest) in enumerate(entries, first)
        ]
        insert_rows(self.connection, changes, rows)
        self.logged.update([row[1] for row in rows])
        return first
