"""Walk the parent links between live entities."""

from collections.abc import Iterator

from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.store.bulk import Ids, batched, rows_among
from onoma.store.tables import cycle_breaks, hierarchy

_LINKS, _BROKEN = select(hierarchy), select(cycle_breaks)


def broken_links(connection: Connection) -> set[tuple[int, int]]:
    return {(child, parent) for child, parent in connection.execute(_BROKEN)}


def parents_of(connection: Connection, ids: Ids) -> dict[int, set[int]]:
    """With the links that close a cycle."""
    parents: dict[int, set[int]] = {number: set() for number in ids}
    for child, parent in rows_among(connection, _LINKS, hierarchy.c.child_id, ids):
        parents[child].add(parent)
    return parents


def parents_above(connection: Connection, ids: Ids) -> dict[int, set[int]]:
    """`parents_of` these entities and of everything above them."""
    graph: dict[int, set[int]] = {}
    while ids:
        level = parents_of(connection, ids)
        graph |= level
        ids = {parent for parents in level.values() for parent in parents if parent not in graph}
    return graph


def ancestors_of(connection: Connection, ids: Ids) -> dict[int, list[int]]:
    """The published ancestors of each entity, the nearest first."""
    graph = parents_above(connection, ids)
    for child, parent in broken_links(connection):
        graph.get(child, set()).discard(parent)
    # Siblings share their ancestors.
    known: dict[frozenset[int], list[int]] = {}
    found = {}
    for number in ids:
        parents = frozenset(graph[number])
        if parents not in known:
            line, seen = sorted(parents), set(parents)
            for ancestor in line:
                line += sorted(graph[ancestor] - seen)
                seen |= graph[ancestor]
            known[parents] = line
        found[number] = known[parents]
    return found


def descendants_of(connection: Connection, ids: Ids) -> Iterator[BitMap]:
    """Everything below these entities, a level at a time."""
    broken = broken_links(connection)
    seen, level = BitMap(), BitMap(ids)
    while level:
        below = BitMap()
        for batch in batched(level):
            rows = rows_among(connection, _LINKS, hierarchy.c.parent_id, batch)
            below.update([child for child, parent in rows if (child, parent) not in broken])
        level = below - seen
        seen |= level
        yield level
