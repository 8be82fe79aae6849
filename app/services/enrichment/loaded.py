"""Link the records that are loaded, and list what stays unlinked."""

from collections.abc import Mapping
from typing import NamedTuple

from pyroaring import BitMap

from app.linking.headings.queries import MAX_VALUE_LENGTH
from app.model.record import Field, Mention, Record
from app.services import indexing
from app.services.collection import Collection
from app.services.enrichment.anchoring import anchors
from app.services.enrichment.linking import CORRECTED, NOBODY, Link, Linker, Outcome, value_key, values_of
from app.services.pipeline.revision import Revision, revise
from app.services.pipeline.work import Progress, no_progress
from app.services.ranking import rescale_records
from app.services.records.datasets import check_dataset, ids_in_dataset
from app.store.bulk import batched
from app.store.mentions import MentionRow, replace_mentions, unlinked_values
from app.store.records import records_by_id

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


def link_records(revision: Revision, linker: Linker | None, records: Mapping[int, Record]) -> int:
    """Replace the links of these records, by id. Returns how many they now have."""
    placed = [
        (number, position, value)
        for number, record in records.items()
        for position, value in enumerate(values_of(record))
    ]
    values = [value for _, _, value in placed]
    outcomes = linker.link(values) if linker else [Outcome(doubt=NOT_TRIED)] * len(values)
    links = [(link, value.mention) for value, outcome in zip(values, outcomes, strict=True) for link in outcome.links]
    anchored = iter(anchors(revision.connection, links))
    rows: dict[int, list[MentionRow]] = {number: [] for number in records}
    for (number, position, (field, mention, *_)), outcome in zip(placed, outcomes, strict=True):
        text = (mention.text or mention.uri)[:MAX_VALUE_LENGTH]
        row = MentionRow(position, str(field), mention.role, value_key(mention), text, None, 0.0, outcome.doubt)
        rows[number] += [
            row._replace(role=role_of(mention, link), description_id=next(anchored), score=link.score, note=link.note)
            for link in outcome.links
        ] or [row]
    revision.work.to_render |= replace_mentions(revision.connection, rows)
    return len(links)


def relink(revision: Revision, ids: BitMap) -> int:
    linker, links = Linker(revision.collection, revision.connection), 0
    for number, batch in enumerate(batched(ids, _BATCH)):
        revision.work.progress("linking", number * _BATCH, len(ids))
        held = records_by_id(revision.connection, batch)
        links += link_records(revision, linker, {one.id: one.record for one in held.values()})
    rescale_records(revision)
    return links


def enrich_loaded(
    collection: Collection, dataset: str | None = None, actor: str = "", progress: Progress = no_progress
) -> dict[str, int]:
    """Link again, as after an import of more entities."""
    indexing.catch_up(collection, progress)
    with revise(collection, "records", actor=actor, progress=progress) as revision:
        ids = ids_in_dataset(revision.connection, dataset)
        return {"records": len(ids), "links": relink(revision, ids)}


def most_unlinked(
    collection: Collection, field: Field | None = None, dataset: str | None = None, limit: int = 20
) -> list[Unlinked]:
    """Without the values that nobody need look at: "Unknown", and those that a curator ruled out."""
    with collection.database.read() as connection:
        check_dataset(connection, dataset)
        query = unlinked_values(field and field.value, dataset, (NOBODY, CORRECTED)).limit(limit)
        return [Unlinked(*row) for row in connection.execute(query)]
