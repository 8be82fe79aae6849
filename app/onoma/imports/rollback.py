"""Take imports back: one of them, or a whole source."""

from typing import Any

import msgspec
from msgspec import Struct
from pyroaring import BitMap
from sqlalchemy import Row, func, select, union_all, update

from onoma.core.collection import Collection
from onoma.core.mapping.describer import REMAP_BATCH, Counts, Describer, Incoming
from onoma.core.transaction import Transaction, transact
from onoma.imports.continuity import follow_copy
from onoma.imports.intake import IMPORT, REFRESH, entity_changes
from onoma.imports.moves import move_back
from onoma.model.description import CURATOR
from onoma.model.errors import ConflictError, NotFoundError, did_you_mean
from onoma.model.reports import Progress
from onoma.store.blobs import unpack
from onoma.store.bulk import pages
from onoma.store.metadata import Source, delete_source, read_sources, write_source
from onoma.store.tables import activities, descriptions, moves, superseded

_STANDING_IMPORTS = (activities.c.kind == IMPORT) & ~activities.c.undone
_SUPERSEDED = select(
    superseded.c.description_id,
    descriptions.c.key,
    superseded.c.record,
    superseded.c.as_class,
    superseded.c.earlier_activity_id,
).join(descriptions, descriptions.c.id == superseded.c.description_id)

REMOVAL = "removal"


def _check_is_last(transaction: Transaction, activity_id: int, source: str) -> None:
    """Later imports that changed nothing do not stand in the way."""
    later = select(activities.c.id).where(
        _STANDING_IMPORTS, activities.c.source == source, activities.c.id > activity_id
    )
    query = select(descriptions.c.activity_id).where(
        descriptions.c.source == source, descriptions.c.activity_id.in_(later)
    )
    moved = select(moves.c.activity_id).where(moves.c.activity_id.in_(later))
    if blocking := transaction.connection.scalar(select(func.max(union_all(query, moved).subquery().c[0]))):
        raise ConflictError(f"A later import has changed '{source}'. Roll that one back first.", activity=blocking)


def _restore_records(transaction: Transaction, describer: Describer, source: str, activity_id: int) -> None:
    """Put back those that the import replaced, and withdraw those that it added."""
    connection = transaction.connection
    written = (descriptions.c.source == source) & (descriptions.c.activity_id == activity_id)
    added = BitMap(connection.scalars(select(descriptions.c.id).where(written).execution_options(yield_per=10_000)))
    replaced = _SUPERSEDED.where(superseded.c.activity_id == activity_id)
    for page in pages(connection, replaced, superseded.c.description_id, REMAP_BATCH):
        restored = {
            number: Incoming(key, record and unpack(record), as_class) for number, key, record, as_class, _ in page
        }
        describer.write(restored, {row.description_id: row.earlier_activity_id for row in page})
        added -= BitMap(restored)
    describer.withdraw(added)


def _take_back(transaction: Transaction, activity: Row[*tuple[Any, ...]]) -> Counts:
    connection = transaction.connection
    _check_is_last(transaction, activity.id, activity.source)
    current = read_sources(connection)[activity.source]
    earlier = msgspec.convert(activity.details["earlier_source"], Source | None)
    source = earlier or msgspec.structs.replace(current, memory={})
    write_source(connection, source)
    transaction.reload_rules()

    describer = Describer(transaction.work, source)
    _restore_records(transaction, describer, source.name, activity.id)
    move_back(transaction.work, activity.id)
    if not source.maps_like(current):
        held = describer.held_ids()
        Describer(transaction.work, source).remap(held)
        transaction.work.to_cluster |= held
    connection.execute(update(activities).where(activities.c.id == activity.id).values(undone=True))
    return describer.counts


def roll_back(transaction: Transaction, activity_id: int) -> Counts:
    """Restore the records and the mapping that an import replaced. The ids that it minted answer 410."""
    connection, imports = transaction.connection, select(activities).where(activities.c.kind == IMPORT)
    activity = connection.execute(imports.where(activities.c.id == activity_id)).first()
    if activity is None:
        raise NotFoundError(f"There is no import {activity_id}.")
    if activity.undone:
        raise ConflictError("That import is already rolled back, or its source removed.")
    # A refresh has no job by which it could be rolled back first, so it goes with the import below it.
    refreshes = imports.where(
        ~activities.c.undone,
        activities.c.source == activity.source,
        activities.c.note == REFRESH,
        activities.c.id > activity_id,
    )
    for refresh in connection.execute(refreshes.order_by(activities.c.id.desc())).all():
        _take_back(transaction, refresh)
    return _take_back(transaction, activity)


def withdraw_source(transaction: Transaction, name: str) -> Counts:
    """Withdraw every record of a source. Importing it again brings the same ids back."""
    sources = read_sources(transaction.connection)
    if name not in sources:
        raise NotFoundError(f"There is no source '{name}'. {did_you_mean(name, sources)}")
    if name == CURATOR:
        raise ConflictError(
            f"'{name}' holds the entities made by hand, which no import could bring back. Deprecate them instead."
        )
    describer = Describer(transaction.work, sources[name])
    describer.withdraw(describer.held_ids())
    delete_source(transaction.connection, name)
    follow_copy(transaction.work, name)
    transaction.connection.execute(
        update(activities).where(_STANDING_IMPORTS, activities.c.source == name).values(undone=True)
    )
    return describer.counts


class Undone(Struct, frozen=True):
    """What a rollback or a removal did: to records, and to entities by kind of change."""

    source: str
    restored: int
    withdrawn: int
    entities: dict[str, int]

    @classmethod
    def of(cls, transaction: Transaction, source: str, counts: Counts) -> "Undone":
        return cls(source, counts.created + counts.updated, counts.withdrawn, entity_changes(transaction))


def remove_source(collection: Collection, name: str, actor: str, progress: Progress | None = None) -> Undone:
    """Without `progress` it waits only briefly for another writer."""
    with transact(collection, REMOVAL, actor=actor, source=name, progress=progress) as transaction:
        return Undone.of(transaction, name, withdraw_source(transaction, name))
