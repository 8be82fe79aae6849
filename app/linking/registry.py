"""Give each cluster its id, so that no URI breaks. The only part that depends on history."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from msgspec import Struct

from app.model.identity import Entry, State, class_of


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
    claimants: Sequence[Claimant], entries: dict[int, Entry], mint: Callable[[Claimant], Entry]
) -> list[int]:
    """The id of each cluster: the oldest that it inherits, else a new one. Updates `entries`.

    The other ids that a cluster inherits redirect to it. An id that nobody inherits is withdrawn.
    """
    heirs = _heirs(claimants, entries)
    inherited: dict[int, int] = {}
    for entity_id in sorted(heirs):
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
        elif entry.state is not State.MERGED:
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
