"""What a preview would do to each entity, statement by statement."""

from collections.abc import Iterator, Sequence
from enum import StrEnum

import msgspec
import orjson
from msgspec import Struct
from sqlalchemy import func, select

from app.model.document import Document, differences
from app.model.edm import URI, Statements
from app.model.errors import UsageError, did_you_mean
from app.model.identity import OWN
from app.model.languages import best_text
from app.services.collection import Collection
from app.services.pipeline.revision import Revision
from app.store.bulk import batched, rows_among
from app.store.entities import stored_by_id
from app.store.job_items import append_items, count_items, delete_items, read_items
from app.store.log import CHANGES
from app.store.packing import pack, unpack
from app.store.refusals import REFUSALS, RefusedLink
from app.store.tables.core import changes, refusals

_BATCH = 250


class DifferenceKind(StrEnum):
    CREATED = "created"
    UPDATED = "updated"
    MERGED = "merged"
    REFUSED = "refused"
    WITHDRAWN = "withdrawn"


def parse_kinds(name: str | None) -> list[DifferenceKind]:
    """That one, or else all."""
    if name and name not in list(DifferenceKind):
        raise UsageError(f"Unknown kind of difference '{name}'. {did_you_mean(name, DifferenceKind)}")
    return [DifferenceKind(name)] if name else list(DifferenceKind)


class Statement(Struct, frozen=True):
    property: str
    value: str
    language: str = ""


class Difference(Struct, frozen=True, kw_only=True):
    kind: DifferenceKind
    # The entity; for a refused link, one of the two records.
    uri: str
    label: str
    # The entity that it merges into, or the other record of a refused link.
    other: str = ""
    reason: str = ""
    removed: list[Statement] = []
    added: list[Statement] = []


def _listed(statements: Statements) -> list[Statement]:
    return [
        Statement(key, text, "" if tag == URI else tag) for key, values in statements.items() for text, tag in values
    ]


def _label(document: Document | None, language: str) -> str:
    return best_text(document["prefLabel"], [language]) or "" if document else ""


def _changed(revision: Revision, kind: DifferenceKind, limit: int) -> Iterator[list[Difference]]:
    connection, language = revision.connection, revision.work.rules.default_language
    first = func.min(changes.c.position)
    of_kind = select(first).where(changes.c.position > revision.start, changes.c.kind == kind.value)
    positions = connection.scalars(of_kind.group_by(changes.c.entity_id).order_by(first).limit(limit)).all()
    query = CHANGES.add_columns(changes.c.previous).order_by(changes.c.position)
    for batch in batched(positions, _BATCH):
        rows = rows_among(connection, query, changes.c.position, batch)
        stored, found = stored_by_id(connection, [row.entity_id for row in rows]), []
        for _, entity_id, path, _, successor, *_, previous in rows:
            before = orjson.loads(unpack(previous)) if previous else None
            after = stored[entity_id].document() if entity_id in stored else None
            removed, added = map(_listed, differences(before, after))
            label, other = _label(after or before, language), OWN + successor if successor else ""
            found.append(Difference(kind=kind, uri=OWN + path, label=label, other=other, removed=removed, added=added))
        yield found


def _refused(revision: Revision, limit: int) -> Iterator[list[Difference]]:
    connection, language = revision.connection, revision.work.rules.default_language
    query = REFUSALS.add_columns(refusals.c.left_id, refusals.c.right_id)
    for batch in batched(sorted(revision.work.new_refusals)[:limit], _BATCH):
        rows = rows_among(connection, query, refusals.c.left_id, {left for left, _ in batch})
        links = [RefusedLink.of(row[:-2]) for row in rows if tuple(row[-2:]) in batch]
        stored = stored_by_id(connection, [link.left_entity_id for link in links])
        labels = {number: _label(entity.document(), language) for number, entity in stored.items()}
        yield [
            Difference(
                kind=DifferenceKind.REFUSED,
                uri=link.left_uri,
                label=labels.get(link.left_entity_id, ""),
                other=link.right_uri,
                reason=": ".join(filter(None, (link.reason, link.detail))),
            )
            for link in links
        ]


def keep_differences(revision: Revision, job_id: int) -> None:
    """Of a settled revision, before it is discarded."""
    database, limit = revision.collection.database, revision.collection.settings.preview_differences
    with database.write(operations=True) as connection:
        delete_items(connection, job_id, list(DifferenceKind))
    for place, kind in enumerate(DifferenceKind):
        for batch in _refused(revision, limit) if kind is DifferenceKind.REFUSED else _changed(revision, kind, limit):
            revision.work.progress("comparing", place, len(DifferenceKind))
            with database.write(operations=True) as connection:
                append_items(connection, job_id, kind.value, [pack(msgspec.json.encode(one)) for one in batch])


def read_differences(
    collection: Collection, job_id: int, kinds: Sequence[DifferenceKind], start: int, limit: int
) -> tuple[list[Difference], int]:
    """A slice of the differences of these kinds, and how many of them are kept."""
    found: list[bytes] = []
    total = 0
    with collection.database.read(operations=True) as connection:
        for kind in kinds:
            found += read_items(connection, job_id, kind.value, max(0, start - total), limit - len(found))
            total += count_items(connection, job_id, kind.value)
    return [msgspec.json.decode(collection.uris.publish_json(unpack(one)), type=Difference) for one in found], total
