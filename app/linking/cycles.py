"""Find the parent links to leave out so that a hierarchy has no cycle."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any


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
