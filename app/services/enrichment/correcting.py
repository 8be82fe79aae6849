"""Remember what a curator says that a written value means."""

from datetime import datetime
from typing import NamedTuple

from app.model.errors import InvalidError, NotFoundError
from app.model.identity import class_of
from app.model.record import FIELD_OF_CLASS, Field, Mention
from app.services.collection import Collection
from app.services.enrichment.anchoring import anchors
from app.services.enrichment.linking import Link, value_key
from app.services.enrichment.loaded import relink
from app.services.enrichment.texts import checked_text
from app.services.lookup import find_entity
from app.services.pipeline.revision import revise
from app.store.corrections import Correction, all_corrections, remove_correction, write_correction
from app.store.entities import entries_by_id
from app.store.mentions import fields_with_value, records_with_value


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


def correct(collection: Collection, text: str, reference: str | None, field: Field | None, actor: str) -> int:
    """Link the value to this entity from now on, or to none. Returns how many loaded records have it.

    Without a field it holds for the entity's own, and for any in which the value stands in loaded records.
    """
    mention = _mention(text)
    key = value_key(mention)
    with revise(collection, "correction", actor=actor, note=mention.text) as revision:
        connection, anchor = revision.connection, None
        fields = {field.value} if field else fields_with_value(connection, key)
        if reference is not None:
            entity = find_entity(collection, connection, reference)
            (anchor,) = anchors(connection, [(Link(entity, 1.0), Mention("", mention.text, uri=reference))])
            fields |= set() if field else {FIELD_OF_CLASS[class_of(entity.path)].value}
        for name in fields or (one.value for one in Field):
            write_correction(connection, Correction(key, name, mention.text, anchor, actor, revision.work.time))
        affected = records_with_value(connection, key)
        relink(revision, affected)
    return len(affected)


def forget(collection: Collection, text: str, field: Field | None, actor: str) -> int:
    """Take a correction back. Returns how many loaded records have the value."""
    mention = _mention(text)
    key = value_key(mention)
    with revise(collection, "correction", actor=actor, note=mention.text) as revision:
        removed = [remove_correction(revision.connection, key, one.value) for one in ([field] if field else Field)]
        if not any(removed):
            raise NotFoundError(f"There is no correction of '{mention.text}'.")
        affected = records_with_value(revision.connection, key)
        relink(revision, affected)
    return len(affected)


def list_corrections(collection: Collection) -> list[Corrected]:
    with collection.database.read() as connection:
        held = all_corrections(connection)
        entries = entries_by_id(connection, {one.entity_id for one in held if one.entity_id})
    uris = {number: collection.uris.uri(entry.path) for number, entry in entries.items()}
    return [Corrected(one.text, one.field, uris.get(one.entity_id or 0), one.actor, one.time) for one in held]
