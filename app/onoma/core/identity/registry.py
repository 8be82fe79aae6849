"""Give each cluster its id, so that no URI breaks. The only part that depends on history."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from msgspec import Struct
from pyroaring import BitMap
from sqlalchemy import select

from onoma.core.work import Work
from onoma.model.own_uris import BASE_SCHEME, Entry, State, class_of
from onoma.store.bulk import highest, insert_rows, rows_among
from onoma.store.entities import entries_by_path
from onoma.store.metadata import read_meta, write_meta
from onoma.store.tables import decision_keys, descriptions, entities, links, members

COUNTERS = "counters"
# No counter gets this far, so a kept id above it (Europeana's organizations had 19 digits) need not move one.
BEYOND_COUNTERS = 10**12

_twins = descriptions.alias("twins")
_UNCONNECTED = select(descriptions.c.id, descriptions.c.key).where(
    ~select(_twins.c.id).where(_twins.c.key == descriptions.c.key, _twins.c.id != descriptions.c.id).exists(),
    ~select(links.c.key).where(links.c.key == descriptions.c.key).exists(),
    ~select(decision_keys.c.key).where(decision_keys.c.key == descriptions.c.key).exists(),
)


class Claimant(Struct, gc=False):
    """A cluster, with the ids that its members have now and have had."""

    entity_class: str
    keys: list[str]  # of its members, the oldest first
    current: set[int]
    past: set[int]


def _heirs(claimants: Sequence[Claimant], entries: Mapping[int, Entry]) -> dict[int, int]:
    """For each id, the cluster with the best claim: its founder's, else a holder's, else the oldest."""
    best: dict[int, tuple[bool, bool, bool, int]] = {}
    for number, claimant in enumerate(claimants):
        for entity_id in claimant.past:
            entry = entries[entity_id]
            claim = (
                class_of(entry.path) != claimant.entity_class,
                entry.founder not in claimant.keys,
                entity_id not in claimant.current,
                number,
            )
            best[entity_id] = min(claim, best.get(entity_id, claim))
    return {entity_id: claim[-1] for entity_id, claim in best.items()}


def assign_ids(
    claimants: Sequence[Claimant],
    entries: dict[int, Entry],
    mint: Callable[[Claimant], Entry],
    last: Container[int] = (),
) -> list[int]:
    """The id of each cluster: the oldest that it inherits, else a new one. Updates `entries`.

    The other ids that a cluster inherits redirect to it. An id that nobody inherits is withdrawn.
    Those in `last` count as the youngest.
    """
    heirs = _heirs(claimants, entries)
    inherited: dict[int, int] = {}
    for entity_id in sorted(heirs, key=lambda number: (number in last, number)):
        if class_of(entries[entity_id].path) == claimants[heirs[entity_id]].entity_class:
            inherited.setdefault(heirs[entity_id], entity_id)
    known = list(entries.values())
    chosen = []
    for number, claimant in enumerate(claimants):
        entry = entries[inherited[number]] if number in inherited else mint(claimant)
        entries[entry.id] = entry
        chosen.append(entry.id)
    for entry in known:
        if entry.id in heirs:
            kept = chosen[heirs[entry.id]]
            entry.state, entry.successor_id = (State.LIVE, None) if kept == entry.id else (State.MERGED, kept)
        elif entry.state not in (State.MERGED, State.WITHDRAWN):
            entry.state, entry.successor_id = State.WITHDRAWN, None
    _shorten_redirects(known, entries)
    return chosen


def _shorten_redirects(known: Iterable[Entry], entries: Mapping[int, Entry]) -> None:
    for entry in known:
        while (
            entry.state is State.MERGED
            and (target := entries.get(entry.successor_id or 0))
            and target.state is State.MERGED
        ):
            entry.successor_id = target.successor_id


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


def admit_newcomers(work: Work, seeds: BitMap) -> dict[int, str]:
    """Give ids to new descriptions that nothing connects to anything, and return their ids and keys.

    They are most of a first import. Clustering would find each alone and mint for it, at three times the cost.
    """
    classes = {number: name for name, ids in work.unlinked_newcomers.items() for number in ids & seeds}
    keys = dict(sorted(map(tuple, rows_among(work.connection, _UNCONNECTED, descriptions.c.id, classes))))
    mint = Mint(work)
    entries = {number: mint.entry(classes[number], key) for number, key in keys.items()}
    mint.save()
    store_entries(work, entries.values())
    insert_rows(work.connection, members, [(number, entry.id, 1, "") for number, entry in entries.items()])
    work.to_render.update([entry.id for entry in entries.values()])
    return keys
