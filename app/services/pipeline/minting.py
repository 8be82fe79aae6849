"""Hand out ids. Safe because a transaction is the collection's only writer."""

from app.model.description import Description
from app.model.identity import BASE_SCHEME, Entry, State
from app.model.uris import uri_key
from app.services.pipeline.work import Work
from app.store.bulk import highest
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


class KeptIds:
    """Guards the ids that a source brings along, before any is minted."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._highest: dict[str, int] = {}

    def reserve(self, description: Description) -> bool:
        """False when the id was minted for something else."""
        taken = entries_by_path(self._work.connection, [description.path]).get(description.path)
        if taken:
            return taken.founder == uri_key(description.uri)
        entity_class, scheme, local = description.path.split("/")
        if scheme == BASE_SCHEME and int(local) < BEYOND_COUNTERS:
            self._highest[entity_class] = max(int(local), self._highest.get(entity_class, 0))
        return True

    def flush(self) -> None:
        if self._highest:
            counters = read_counters(self._work)
            counters |= {name: max(number, counters.get(name, 0)) for name, number in self._highest.items()}
            write_meta(self._work.connection, COUNTERS, counters)
            self._highest.clear()
