"""The links of the loaded records: make them, list what stays unlinked, and apply corrections."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from pyroaring import BitMap

from onoma.catalogue.datasets import check_dataset, ids_in_dataset
from onoma.catalogue.linker import CORRECTED, NOBODY, Link, Linker, Outcome, anchors, checked_text, value_key, values_of
from onoma.catalogue.mentions import (
    Correction,
    MentionRow,
    all_corrections,
    fields_with_value,
    records_with_value,
    remove_correction,
    replace_mentions,
    unlinked_values,
    write_correction,
)
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.tables import records_by_id
from onoma.core.collection import Collection
from onoma.core.lookup import find_entity
from onoma.core.popularity import rescale_records
from onoma.core.transaction import Transaction, transact
from onoma.matching.queries import FIELD_OF_CLASS, MAX_VALUE_LENGTH, Mention, MentionField
from onoma.model.errors import InvalidError, NotFoundError
from onoma.model.own_uris import class_of
from onoma.model.reports import Progress, no_progress
from onoma.search.index import catch_up
from onoma.store.bulk import batched
from onoma.store.entities import entries_by_id

NOT_TRIED = "not tried"
# The role of an agent whom a work is "after", or to whose circle it belongs.
INFLUENCE = "influence"
_BATCH = 500


class Unlinked(NamedTuple):
    field: str
    text: str
    records: int
    reason: str


def role_of(mention: Mention, link: Link) -> str:
    return INFLUENCE if link.query and link.query.indirect else mention.role


def link_records(transaction: Transaction, linker: Linker | None, records: Mapping[int, CatalogueRecord]) -> int:
    """Replace the links of these records, by id. Returns how many they now have."""
    placed = [
        (number, position, value)
        for number, record in records.items()
        for position, value in enumerate(values_of(record))
    ]
    values = [value for _, _, value in placed]
    outcomes = linker.link(values) if linker else [Outcome(doubt=NOT_TRIED)] * len(values)
    links = [(link, value.mention) for value, outcome in zip(values, outcomes, strict=True) for link in outcome.links]
    anchored = iter(anchors(transaction.connection, links))
    rows: dict[int, list[MentionRow]] = {number: [] for number in records}
    for (number, position, (field, mention, *_)), outcome in zip(placed, outcomes, strict=True):
        text = (mention.text or mention.uri)[:MAX_VALUE_LENGTH]
        row = MentionRow(position, str(field), mention.role, value_key(mention), text, None, 0.0, outcome.doubt)
        rows[number] += [
            row._replace(role=role_of(mention, link), description_id=next(anchored), score=link.score, note=link.note)
            for link in outcome.links
        ] or [row]
    transaction.work.to_render |= replace_mentions(transaction.connection, rows)
    return len(links)


def relink(transaction: Transaction, ids: BitMap) -> int:
    linker, links = Linker(transaction.collection, transaction.connection), 0
    for number, batch in enumerate(batched(ids, _BATCH)):
        transaction.work.progress("linking", number * _BATCH, len(ids))
        held = records_by_id(transaction.connection, batch)
        links += link_records(transaction, linker, {one.id: one.record for one in held.values()})
    rescale_records(transaction)
    return links


def enrich_loaded(
    collection: Collection, dataset: str | None = None, actor: str = "", progress: Progress = no_progress
) -> dict[str, int]:
    """Link again, as after an import of more entities."""
    catch_up(collection, progress)
    with transact(collection, "records", actor=actor, progress=progress) as transaction:
        ids = ids_in_dataset(transaction.connection, dataset)
        return {"records": len(ids), "links": relink(transaction, ids)}


def most_unlinked(
    collection: Collection, field: MentionField | None = None, dataset: str | None = None, limit: int = 20
) -> list[Unlinked]:
    """Without the values that nobody need look at: "Unknown", and those that a curator ruled out."""
    with collection.database.read() as connection:
        check_dataset(connection, dataset)
        query = unlinked_values(field and field.value, dataset, (NOBODY, CORRECTED)).limit(limit)
        return [Unlinked(*row) for row in connection.execute(query)]


class Corrected(NamedTuple):
    text: str
    field: str
    entity: str | None  # its URI; None when the value is never to be linked
    actor: str
    time: datetime


def _mention(text: str) -> Mention:
    mention = Mention("", checked_text(text))
    if not value_key(mention):
        raise InvalidError("text: expected a value with a letter or a digit")
    return mention


def correct(collection: Collection, text: str, reference: str | None, field: MentionField | None, actor: str) -> int:
    """Link the value to this entity from now on, or to none. Returns how many loaded records have it.

    Without a field it holds for the entity's own, and for any in which the value stands in loaded records.
    """
    mention = _mention(text)
    key = value_key(mention)
    with transact(collection, "correction", actor=actor, note=mention.text) as transaction:
        connection, anchor = transaction.connection, None
        fields = {field.value} if field else fields_with_value(connection, key)
        if reference is not None:
            entity = find_entity(collection, connection, reference)
            (anchor,) = anchors(connection, [(Link(entity, 1.0), Mention("", mention.text, uri=reference))])
            fields |= set() if field else {FIELD_OF_CLASS.get(class_of(entity.path), MentionField.SUBJECT).value}
        for name in fields or (one.value for one in MentionField):
            write_correction(connection, Correction(key, name, mention.text, anchor, actor, transaction.work.time))
        affected = records_with_value(connection, key)
        relink(transaction, affected)
    return len(affected)


def drop_corrections(transaction: Transaction, key: str, fields: Iterable[MentionField]) -> int | None:
    """Returns how many loaded records have the value, or None when it has no correction."""
    if not [one for one in fields if remove_correction(transaction.connection, key, one.value)]:
        return None
    affected = records_with_value(transaction.connection, key)
    relink(transaction, affected)
    return len(affected)


def forget(collection: Collection, text: str, field: MentionField | None, actor: str) -> int:
    """Take a correction back. Returns how many loaded records have the value."""
    mention = _mention(text)
    with transact(collection, "correction", actor=actor, note=mention.text) as transaction:
        if (count := drop_corrections(transaction, value_key(mention), [field] if field else MentionField)) is None:
            raise NotFoundError(f"There is no correction of '{mention.text}'.")
        return count


def list_corrections(collection: Collection) -> list[Corrected]:
    with collection.database.read() as connection:
        held = all_corrections(connection)
        entries = entries_by_id(connection, {one.entity_id for one in held if one.entity_id})
    uris = {number: collection.uris.uri(entry.path) for number, entry in entries.items()}
    return [Corrected(one.text, one.field, uris.get(one.entity_id or 0), one.actor, one.time) for one in held]
