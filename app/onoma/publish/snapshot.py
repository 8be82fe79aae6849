"""Read a part of the collection, batch by batch, as it was at one moment."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import msgspec
import orjson
from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.core.collection import Collection
from onoma.core.merge.inputs import gather_inputs
from onoma.core.merge.statements import Inputs, merge
from onoma.core.transaction import rules_in_force
from onoma.model.dates.iso import timestamp
from onoma.model.document import Document, to_document
from onoma.model.errors import UsageError
from onoma.model.languages import language_tag
from onoma.model.own_uris import OWN, State, class_of
from onoma.publish import feed
from onoma.publish.dcat import Contents
from onoma.publish.jsonld import published
from onoma.publish.retrieval import public_site
from onoma.publish.settings import PublishingSettings
from onoma.publish.triples import Triple, triples
from onoma.store.bulk import Ids, batched, highest, rows_among
from onoma.store.entities import Stored, all_stored, entries_by_id, stored_by_id, stored_by_path
from onoma.store.log import head
from onoma.store.metadata import read_sources
from onoma.store.tables import descriptions, members
from onoma.store.tables import entities as entity_table

# Small enough for its triples to stay in the processor's cache.
BATCH = 500
MAX_COLUMN_LANGUAGES = 100


def source_names_of(connection: Connection, entity_ids: Ids) -> dict[int, set[str]]:
    query = (
        select(members.c.entity_id, descriptions.c.source)
        .join(descriptions, descriptions.c.id == members.c.description_id)
        .where(descriptions.c.body.is_not(None))
    )
    found: dict[int, set[str]] = {}
    for entity_id, source in rows_among(connection, query, members.c.entity_id, entity_ids):
        found.setdefault(entity_id, set()).add(source)
    return found


@dataclass(frozen=True)
class Selection:
    entity_class: str | None = None
    ids: BitMap | None = None  # the hits of a search
    share_alike: bool = True
    languages: tuple[str, ...] = ()  # the columns of CSV, and the headings of MARC


def column_languages(text: str) -> tuple[str, ...]:
    tags = {code.strip(): language_tag(code) or "" for code in text.split(",") if code.strip()}
    for code, tag in tags.items():
        if not tag:
            raise UsageError(f"lang: '{code[:50]}' is not a language tag")
    if len(tags) > MAX_COLUMN_LANGUAGES:
        raise UsageError(f"lang: at most {MAX_COLUMN_LANGUAGES} languages")
    return tuple(dict.fromkeys(tags.values()))


class Batch:
    """Each form is made when a format first asks for it, and then shared."""

    def __init__(self, snapshot: "Snapshot", entities: list[Stored], live: bool = True) -> None:
        self.snapshot, self.entities, self.live = snapshot, entities, live

    @cached_property
    def documents(self) -> list[Document]:
        return [published(stored.body, self.snapshot.uris) for stored in self.entities]

    @cached_property
    def triples(self) -> list[list[Triple]]:
        found = list(map(triples, self.documents))
        if self.live:
            self.snapshot.contents.triples += sum(map(len, found))
        return found


def _tombstone(number: int, path: str, state: str, successor: str | None) -> Stored:
    public = State.WITHDRAWN.value if state == State.ERASED else state
    document: Document = {"id": OWN + path, "deprecated": True, "state": public}
    if successor:
        document["isReplacedBy"] = OWN + successor
    return Stored(number, path, 0, 0, orjson.dumps(document))


class Snapshot:
    def __init__(self, collection: Collection, connection: Connection, selection: Selection) -> None:
        self.connection, self.selection = connection, selection
        self.uris, self.site = collection.uris, public_site(collection)
        self.agency = collection.settings_of(PublishingSettings).marc_organization_code
        self.rules = rules_in_force(collection, connection)
        self.languages = selection.languages or self.rules.languages or (self.rules.default_language,)
        abouts = {name: source.about for name, source in read_sources(connection).items()}
        self.left_out = {name for name, about in abouts.items() if about["share_alike"] and not selection.share_alike}
        self._highest_id = highest(connection, entity_table.c.id)
        position = head(connection)
        modified = feed.time_at(connection, position)
        self.contents = Contents(
            collection.id,
            collection.uris.base,
            position,
            timestamp(modified) if modified else None,
            {name: about for name, about in abouts.items() if name not in self.left_out},
        )

    def inputs(self, ids: Ids) -> dict[int, Inputs]:
        """What the merge starts from, without the sources that are left out."""
        gathered = gather_inputs(self.connection, entries_by_id(self.connection, ids)) if ids else {}
        return {
            number: msgspec.structs.replace(inputs, descriptions=kept)
            for number, inputs in gathered.items()
            if (kept := [one for one in inputs.descriptions if one.source not in self.left_out])
        }

    def _merged_again(self, stored: Stored, inputs: Inputs) -> Stored:
        aggregation = stored.document()["isAggregatedBy"]
        del aggregation["aggregates"][len(inputs.descriptions) :]
        document = to_document(stored.path, merge(inputs, self.rules).statements) | {"isAggregatedBy": aggregation}
        return stored._replace(body=orjson.dumps(document))

    def _without_left_out(self, entities: list[Stored]) -> list[Stored]:
        sources = source_names_of(self.connection, [stored.id for stored in entities])
        touched = {number for number, names in sources.items() if names & self.left_out}
        remaining = self.inputs(touched)
        return [
            self._merged_again(stored, remaining[stored.id]) if stored.id in touched else stored
            for stored in entities
            if stored.id in remaining or stored.id not in touched
        ]

    def at_paths(self, paths: set[str]) -> list[Stored]:
        """Also those outside the selection."""
        found = list(stored_by_path(self.connection, paths).values())
        return self._without_left_out(found) if self.left_out else found

    def _selected(self) -> Iterator[list[Stored]]:
        if self.selection.ids is None:
            yield from all_stored(self.connection, self.selection.entity_class, BATCH)
            return
        for ids in batched(self.selection.ids, BATCH):
            yield sorted(stored_by_id(self.connection, ids).values())

    def entities(self) -> Iterator[Batch]:
        """The oldest first. `contents` counts them as they pass."""
        counts = self.contents.counts = Counter()
        for entities in self._selected():
            kept = self._without_left_out(entities) if self.left_out else entities
            counts.update(class_of(stored.path) for stored in kept)
            yield Batch(self, kept)

    def progress(self, batch: Batch) -> tuple[int, int]:
        """How far along the ids a batch is, which needs no count."""
        return batch.entities[-1].id if batch.entities else 0, self._highest_id

    def retired(self) -> Iterator[Batch]:
        """The redirects and tombstones."""
        for rows in feed.retired(self.connection, self.selection.entity_class):
            yield Batch(self, [_tombstone(*row) for row in rows], live=False)


@contextmanager
def snapshot_of(collection: Collection, selection: Selection) -> Iterator[Snapshot]:
    with collection.database.read() as connection:
        yield Snapshot(collection, connection, selection)
