"""Stage 4: break the cycles that new parent links close, and tell the index who has moved."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pyroaring import BitMap
from sqlalchemy import Connection, delete

from onoma.core.merge.rank import stand_in
from onoma.core.work import Work
from onoma.store import tables
from onoma.store.bulk import Ids, batched, insert_rows
from onoma.store.entities import descriptions_of
from onoma.store.hierarchy import broken_links, descendants_of, parents_above
from onoma.store.log import ChangeKind


def in_cycles(parents: Mapping[int, Collection[int]]) -> dict[int, Collection[int]]:
    """The part of a graph that is in or below a cycle; empty when it has none."""
    sorter = TopologicalSorter(parents)
    with suppress(CycleError):
        sorter.prepare()
    tangle = dict(parents)
    while ready := sorter.get_ready():
        sorter.done(*ready)
        for node in ready:
            tangle.pop(node, None)
    return tangle


def cycle_breaks(parents: Mapping[int, Collection[int]], prominence: Mapping[int, Any]) -> set[tuple[int, int]]:
    """(child, parent) pairs. In each cycle the most prominent member, likely the whole, loses its link."""
    breaks = set()
    for child, own_parents in parents.items():
        for parent in own_parents:
            seen, waiting = set(), [parent]
            while waiting and (node := waiting.pop()) != child:
                if node not in seen and node in parents and prominence[node] < prominence[child]:
                    seen.add(node)
                    waiting += parents[node]
            if node == child:
                breaks.add((child, parent))
    return breaks


def links_to_break(connection: Connection, starts: Ids) -> set[tuple[int, int]]:
    """For every cycle through or above these entities."""
    breaks: set[tuple[int, int]] = set()
    for batch in batched(starts, 20_000):
        tangle = in_cycles(parents_above(connection, batch))
        described = descriptions_of(connection, tangle)
        # Not the ids, which depend on the order of imports.
        prominence = {
            number: max((stand_in(one.statements), one.uri, one.source) for one in these)
            for number, these in described.items()
        }
        breaks |= cycle_breaks({number: tangle[number] for number in described}, prominence)
    return breaks


def break_cycles(work: Work) -> None:
    """A new cycle runs through a new parent, and an old one through a link that is broken already."""
    held = broken_links(work.connection)
    wanted = links_to_break(work.connection, work.new_parents | BitMap(parent for _, parent in held))
    work.new_parents.clear()
    if wanted != held:
        work.connection.execute(delete(tables.cycle_breaks))
        insert_rows(work.connection, tables.cycle_breaks, sorted(wanted))
        children = [child for child, _ in wanted ^ held]
        work.to_render.update(children)
        work.reparented.update(children)


def log_moves(work: Work) -> None:
    for level in descendants_of(work.connection, work.reparented):
        for batch in batched(level - work.logged):
            work.log((number, ChangeKind.MOVED.value, None, None) for number in batch)
    work.reparented.clear()
