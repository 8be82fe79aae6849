"""Hand out ids. Safe because a transaction is the collection's only writer."""

from collections.abc import Iterable, Sequence

from app.model.identity import BASE_SCHEME, Entry, State
from app.services.pipeline.work import Work
from app.store.bulk import highest, insert_rows
from app.store.entities import entries_by_path
from app.store.meta import read_meta, write_meta
from app.store.tables.core import entities

COUNTERS = "counters"
# No counter gets this far, so a kept id above it (Europeana's organizations had 19 digits) need not move one.
BEYOND_COUNTERS = 10**12


def read_counters(work: Work) -> dict[str, int]:
    return read_meta(work.connection, COUNTERS, dict[str, int]) or {}


class Mint:
    """New entries for one batch. `save` records the counters; the caller stores the entries."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._counters = read_counters(work)
        self._last_id = highest(work.connection, entities.c.id)
        self._now = int(work.time.timestamp())

    def entry(self, entity_class: str, founder: str, path: str = "") -> Entry:
        if not path:
            number = self._counters[entity_class] = self._counters.get(entity_class, 0) + 1
            path = f"{entity_class}/{BASE_SCHEME}/{number}"
        self._last_id += 1
        return Entry(self._last_id, path, State.LIVE, None, founder, self._now)

    def save(self) -> None:
        write_meta(self._work.connection, COUNTERS, self._counters)


def store_entries(work: Work, entries: Iterable[Entry]) -> None:
    rows = [(one.id, one.path, str(one.state), one.successor_id, one.founder, one.created) for one in entries]
    insert_rows(work.connection, entities, rows)


def reserve_ids(work: Work, wishes: Sequence[tuple[str, str]]) -> set[str]:
    """Keep the counters clear of the paths that records, by key, bring along. Returns the keys whose path is taken."""
    if not wishes:
        return set()
    founders = {
        path: entry.founder for path, entry in entries_by_path(work.connection, [path for path, _ in wishes]).items()
    }
    counters = read_counters(work)
    for path, _ in wishes:
        entity_class, scheme, local = path.split("/")
        if scheme == BASE_SCHEME and int(local) < BEYOND_COUNTERS:
            counters[entity_class] = max(int(local), counters.get(entity_class, 0))
    write_meta(work.connection, COUNTERS, counters)
    return {key for path, key in wishes if founders.setdefault(path, key) != key}
