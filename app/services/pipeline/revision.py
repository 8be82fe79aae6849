"""The one way to change entities: a transaction that leaves them true to their inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, func, insert, select, update

from app.mapping.schema import SourceInfo
from app.model.description import Decision
from app.model.errors import NotFoundError
from app.model.rules import Rules, Standing
from app.services.collection import Collection
from app.services.pipeline.ancestry import break_cycles, log_moves
from app.services.pipeline.linking import link, note_moved_keys
from app.services.pipeline.rendering import render
from app.services.pipeline.work import Progress, Work, no_progress
from app.store.bulk import Ids, highest, rows_among
from app.store.database import BusyError
from app.store.decisions import add_decision, judged_keys
from app.store.log import head
from app.store.meta import read_meta, write_meta
from app.store.sources import read_sources
from app.store.tables.core import activities, changes, decisions, members

RULES = "rules"
_POLL_SECONDS = 2


def rules_in_force(collection: Collection, connection: Connection) -> Rules:
    """The rules that the entities were made by. Changed settings apply from the next rebuild."""
    rules = read_meta(connection, RULES, Rules) or collection.settings.rules()
    infos = {name: SourceInfo(**source.mapping.get("source", {})) for name, source in read_sources(connection).items()}
    return msgspec.structs.replace(
        rules, standings={name: Standing(info.role == "pivot", info.priority) for name, info in infos.items()}
    )


def rules_are_stale(collection: Collection, connection: Connection) -> bool:
    return read_meta(connection, RULES, Rules) not in (None, collection.settings.rules())


class Revision:
    """Change inputs through `connection` and `work`, and the entities follow when it settles."""

    def __init__(self, collection: Collection, connection: Connection, progress: Progress, **activity: Any) -> None:
        self.collection, self.connection = collection, connection
        self.start = head(connection)  # the log position before it
        self.discarded = False
        if self.start == 0:
            write_meta(connection, RULES, collection.settings.rules())
        number = highest(connection, activities.c.id) + 1
        # Harvesters page by time, so it must not run backwards when hosts' clocks differ.
        now = datetime.now(UTC).replace(microsecond=0)
        now = max(now, connection.scalar(select(func.max(activities.c.time))) or now)
        connection.execute(insert(activities).values(id=number, time=now, undone=False, details={}, **activity))
        self.work = Work(connection, rules_in_force(collection, connection), number, now, progress)

    def reload_rules(self) -> None:
        self.work.rules = rules_in_force(self.collection, self.connection)

    def note_details(self, details: dict[str, Any]) -> None:
        self.connection.execute(
            update(activities).where(activities.c.id == self.work.activity_id).values(details=details)
        )

    def decide(self, entity_id: int, decision: Decision) -> int:
        """Record a curator's decision, and return its id."""
        self._reconsider(entity_id, decision)
        return add_decision(self.connection, self.work.activity_id, entity_id, decision)

    def set_undone(self, decision_id: int, undone: bool = True) -> None:
        row = self.connection.execute(select(decisions).where(decisions.c.id == decision_id)).first()
        if row is None:
            raise NotFoundError(f"There is no decision {decision_id}.")
        self.connection.execute(update(decisions).where(decisions.c.id == decision_id).values(undone=undone))
        self._reconsider(row.entity_id, msgspec.convert(row.content, Decision))

    def _reconsider(self, entity_id: int, decision: Decision) -> None:
        keys = judged_keys(decision)
        self.relink_entities([entity_id])
        self.work.relink_keys(keys)
        note_moved_keys(self.work, keys)

    def relink_entities(self, entity_ids: Ids) -> None:
        rows = rows_among(self.connection, select(members.c.description_id), members.c.entity_id, entity_ids)
        self.work.to_link.update([number for (number,) in rows])
        self.work.to_render.update(entity_ids)

    def settle(self) -> None:
        """Bring entities and the log up to date. Runs at the end; call it to see the outcome sooner."""
        link(self.work)
        if self.work.to_render or self.work.referring:
            render(self.work)
            break_cycles(self.work)
            render(self.work)
            log_moves(self.work)

    def outcome(self) -> dict[str, int]:
        """How many entities each kind of change has touched so far."""
        query = (
            select(changes.c.kind, func.count(changes.c.entity_id.distinct()))
            .where(changes.c.position > self.start)
            .group_by(changes.c.kind)
        )
        return dict(self.connection.execute(query).all())

    def discard(self) -> None:
        """End without a trace, as a preview does."""
        self.discarded = True


@contextmanager
def revise(
    collection: Collection,
    kind: str,
    *,
    actor: str = "",
    note: str = "",
    source: str | None = None,
    job_id: int | None = None,
    progress: Progress | None = None,
) -> Iterator[Revision]:
    """All or nothing. With `progress` it waits its turn for as long as it takes; without, briefly."""
    started = False
    while not started:
        try:
            with collection.database.write(
                _POLL_SECONDS if progress else collection.settings.write_wait_seconds
            ) as connection:
                started = True
                revision = Revision(
                    collection,
                    connection,
                    progress or no_progress,
                    kind=kind,
                    actor=actor,
                    note=note,
                    source=source,
                    job_id=job_id,
                )
                yield revision
                if revision.discarded:
                    connection.rollback()
                else:
                    revision.settle()
        except BusyError:
            if started or progress is None:
                raise
            progress("waiting for another writer", 0, None)
