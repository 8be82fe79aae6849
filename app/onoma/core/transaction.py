"""The one way to change entities: a transaction that leaves them true to their inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, func, insert, select, update

from onoma.core.collection import Collection
from onoma.core.declarations import record_new_declarations
from onoma.core.identity.membership import identify, note_moved_keys
from onoma.core.mapping.mapping_file import SourceInfo
from onoma.core.merge.ancestry import break_cycles, log_moves
from onoma.core.merge.documents import render
from onoma.core.work import Work
from onoma.model.description import Decision, Rules, Standing
from onoma.model.errors import NotFoundError
from onoma.model.reports import Progress, no_progress
from onoma.model.uris import standard_key
from onoma.store.bulk import Ids, highest, rows_among
from onoma.store.database import BusyError
from onoma.store.decisions import add_decision, judged_keys
from onoma.store.log import head
from onoma.store.metadata import read_meta, read_sources, write_meta
from onoma.store.tables import activities, changes, decisions, members

RULES = "rules"
_POLL_SECONDS = 2


def rules_in_force(collection: Collection, connection: Connection) -> Rules:
    """The rules that the entities were made by. Changed settings apply from the next rebuild."""
    rules = read_meta(connection, RULES, Rules) or collection.settings.rules()
    standings = {}
    for name, source in read_sources(connection).items():
        info = SourceInfo(**source.mapping.get("source", {}))
        standings[name] = Standing(info.role == "pivot", info.priority, source.edition > 0)
    return msgspec.structs.replace(rules, standings=standings)


def rules_are_stale(collection: Collection, connection: Connection) -> bool:
    return read_meta(connection, RULES, Rules) not in (None, collection.settings.rules())


class Transaction:
    """Change inputs through `connection` and `work`, and the entities follow when it settles."""

    def __init__(self, collection: Collection, connection: Connection, progress: Progress, **activity: Any) -> None:
        self.collection, self.connection = collection, connection
        self.start = head(connection)  # the log position before it
        self.discarded = False
        record_new_declarations(collection.settings, connection)
        collection.follow_own_properties(connection)
        collection.use_own_properties()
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
        keys |= set(map(standard_key, keys))
        self.recluster_entities([entity_id])
        self.work.recluster_keys(keys)
        note_moved_keys(self.work, keys)

    def recluster_entities(self, entity_ids: Ids) -> None:
        rows = rows_among(self.connection, select(members.c.description_id), members.c.entity_id, entity_ids)
        self.work.to_cluster.update([number for (number,) in rows])
        self.work.to_render.update(entity_ids)

    def settle(self) -> None:
        """Bring entities and the log up to date. Runs at the end; call it to see the outcome sooner."""
        identify(self.work)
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
def transact(
    collection: Collection,
    kind: str,
    *,
    actor: str = "",
    note: str = "",
    source: str | None = None,
    job_id: int | None = None,
    progress: Progress | None = None,
) -> Iterator[Transaction]:
    """All or nothing. With `progress` it waits its turn for as long as it takes; without, briefly."""
    started = False
    while not started:
        try:
            with collection.database.write(
                _POLL_SECONDS if progress else collection.settings.write_wait_seconds
            ) as connection:
                started = True
                transaction = Transaction(
                    collection,
                    connection,
                    progress or no_progress,
                    kind=kind,
                    actor=actor,
                    note=note,
                    source=source,
                    job_id=job_id,
                )
                yield transaction
                if transaction.discarded:
                    connection.rollback()
                else:
                    transaction.settle()
        except BusyError:
            if started or progress is None:
                raise
            progress("waiting for another writer", 0, None)
