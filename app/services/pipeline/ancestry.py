"""Stage 4: break the cycles that new parent links close, and tell the index who has moved."""

from pyroaring import BitMap
from sqlalchemy import Connection, delete

from app.linking.cycles import cycle_breaks, in_cycles
from app.merging.rank import stand_in
from app.services.pipeline.work import Work
from app.store.bulk import Ids, batched, insert_rows
from app.store.entities import descriptions_of
from app.store.hierarchy import broken_links, descendants_of, parents_above
from app.store.log import ChangeKind
from app.store.tables import core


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
        work.connection.execute(delete(core.cycle_breaks))
        insert_rows(work.connection, core.cycle_breaks, sorted(wanted))
        children = [child for child, _ in wanted ^ held]
        work.to_render.update(children)
        work.reparented.update(children)


def log_moves(work: Work) -> None:
    for level in descendants_of(work.connection, work.reparented):
        for batch in batched(level - work.logged):
            work.log((number, ChangeKind.MOVED.value, None, None) for number in batch)
    work.reparented.clear()
