"""Give ids to new descriptions that nothing connects to anything, which is most of a first import.

Clustering would find each alone and mint for it, at three times the cost.
"""

from pyroaring import BitMap
from sqlalchemy import select

from app.services.pipeline.minting import Mint, store_entries
from app.services.pipeline.work import Work
from app.store.bulk import insert_rows, rows_among
from app.store.tables.core import decision_keys, descriptions, links, members

_twins = descriptions.alias("twins")
_UNCONNECTED = select(descriptions.c.id, descriptions.c.key).where(
    ~select(_twins.c.id).where(_twins.c.key == descriptions.c.key, _twins.c.id != descriptions.c.id).exists(),
    ~select(links.c.key).where(links.c.key == descriptions.c.key).exists(),
    ~select(decision_keys.c.key).where(decision_keys.c.key == descriptions.c.key).exists(),
)


def admit_newcomers(work: Work, seeds: BitMap) -> dict[int, str]:
    """Returns the ids and keys of the descriptions that it has dealt with."""
    classes = {number: name for name, ids in work.unlinked_newcomers.items() for number in ids & seeds}
    keys = dict(sorted(map(tuple, rows_among(work.connection, _UNCONNECTED, descriptions.c.id, classes))))
    mint = Mint(work)
    entries = {number: mint.entry(classes[number], key) for number, key in keys.items()}
    mint.save()
    store_entries(work, entries.values())
    insert_rows(work.connection, members, [(number, entry.id, 1, "") for number, entry in entries.items()])
    work.to_render.update([entry.id for entry in entries.values()])
    return keys
