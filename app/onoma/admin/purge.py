"""Take out of the collection's tables whatever the marks of its erasures tell, in one transaction."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import msgspec
from pyroaring import BitMap
from sqlalchemy import Connection, delete, func, select, update

from onoma.admin.traces import new_names, replaced_records, respell_collection, respell_jobs, respelling, tables_but
from onoma.catalogue.redaction import redact_loaded
from onoma.catalogue.tables import corrections, datasets, records
from onoma.core.collection import Collection
from onoma.core.identity.membership import note_moved_keys
from onoma.core.identity.neighbourhood import Membership
from onoma.core.mapping.describer import REMAP_BATCH, Describer, Incoming
from onoma.core.mapping.mapper import Mapper, decode_record
from onoma.core.mapping.mapping_file import MAPPINGS
from onoma.core.popularity import rescale_records
from onoma.core.screen import BLANK, ERASED, NAME_KEYS, Screen
from onoma.core.transaction import Transaction
from onoma.curation.history import UNDO
from onoma.curation.tables import candidates
from onoma.jobs.job import WAITING, JobState, job_rows, plan_of
from onoma.jobs.queue import end_job
from onoma.jobs.settings import JobSettings
from onoma.jobs.tables import job_items, jobs, notices, upload_parts, uploads
from onoma.model.description import Decision, Description
from onoma.model.document import Document, statements_of
from onoma.model.own_uris import OWN, State
from onoma.store import tables
from onoma.store.blobs import encode, unpack, unpack_description
from onoma.store.bulk import among, delete_among, insert_rows, pages, rows_among
from onoma.store.decisions import judged_keys, keys_of_decision
from onoma.store.entities import entries_by_id, entries_by_path
from onoma.store.log import ChangeKind
from onoma.store.metadata import read_sources, renamed_source
from onoma.store.rewrites import rewrite_history, rewrite_table, rewritten
from onoma.store.tables import activities, decision_keys, decisions, descriptions, entities, former, members

_HELD = (
    select(
        descriptions.c.id, descriptions.c.key, func.coalesce(descriptions.c.body, former.c.body), members.c.entity_id
    )
    .outerjoin(members, members.c.description_id == descriptions.c.id)
    .outerjoin(former, former.c.description_id == descriptions.c.id)
)
# Tables that hold nothing of anybody, only what a user has set up, or what the steps below see to.
_SEEN_TO = (
    *(tables.meta, tables.sources, tables.erased, tables.changes, tables.documents, tables.measures, entities, members),
    *(descriptions, tables.superseded, tables.links, tables.referrers, decisions, decision_keys, activities),
    *(records, datasets, tables.mentions),
)


@dataclass(slots=True)
class Purged:
    source_records: int = 0
    other_records: int = 0
    catalogue_records: int = 0
    # The other entities that bear a name of theirs.
    bearers: BitMap = field(default_factory=BitMap)
    renamed: dict[str, str] = field(default_factory=dict)


def held_descriptions(connection: Connection) -> Iterator[tuple[int, str, Description | None, int | None]]:
    """Each id and key, with the description if one is kept, and the entity's id."""
    for page in pages(connection, _HELD, descriptions.c.id):
        yield from (
            (number, key, body and unpack_description(body), entity_id) for number, key, body, entity_id in page
        )


class _Purge:
    def __init__(self, transaction: Transaction, screen: Screen) -> None:
        self._transaction, self._connection, self._work = transaction, transaction.connection, transaction.work
        self._screen, self.purged = screen, Purged()
        self._entity_ids = {entry.id for entry in entries_by_path(self._connection, screen.paths).values()}
        self._keys: set[str] = set()
        self._mappers: dict[tuple[str, str | None], Mapper] = {}
        self._sources = read_sources(self._connection)

    def _find_records(self) -> set[int]:
        """Also adds the entities that have no other."""
        screen, found, theirs, others = self._screen, set(), set(), BitMap()
        for number, key, description, entity_id in held_descriptions(self._connection):
            if (
                (entity_id in self._entity_ids and screen.is_key(key, local_too=True))
                or (description and screen.recognises(description))
                or (not description and (screen.is_key(key) or screen.is_name(re.split("[/:#]", key)[-1])))
            ):
                found.add(number)
                self._keys.add(key)
                theirs.add(entity_id)
            elif entity_id:
                others.add(entity_id)
                if description and screen.bears_name(description.uri, description.statements):
                    self.purged.bearers.add(entity_id)
        self._entity_ids |= {number for number in theirs if number and number not in others}
        self._transaction.recluster_entities([number for number in theirs if number])
        return found

    def _free_others(self) -> None:
        """A restored backup may have them merged with somebody else, who then takes back an id of their own."""
        connection, ids = self._connection, self._entity_ids
        merged = (entities.c.state == State.MERGED.value) & among(connection, entities.c.successor_id, ids)
        connection.execute(update(entities).where(merged).values(state=State.WITHDRAWN.value, successor_id=None))
        sharing = among(connection, members.c.entity_id, ids) | (members.c.former_ids != "")
        for number, *held in connection.execute(select(members).where(sharing)).all():
            if (membership := Membership(*held)).ids() & ids:
                delete_among(connection, members, "description_id", [number])
                self._work.to_cluster.add(number)
                if own := sorted(membership.ids() - ids):
                    first = membership.entity_id if membership.entity_id in own else own[0]
                    former = " ".join(str(one) for one in own if one != first)
                    insert_rows(connection, members, [(number, first, membership.live, former)])

    def remove_theirs(self) -> None:
        connection, work, numbers = self._connection, self._work, self._find_records()
        # The note of a correction is the value that was linked to them.
        values = select(corrections.c.text).where(among(connection, corrections.c.description_id, numbers))
        connection.execute(update(activities).where(activities.c.note.in_(values)).values(note=""))
        cited = rows_among(connection, select(tables.links.c.key), tables.links.c.description_id, numbers)
        entries = entries_by_id(connection, self._entity_ids)
        keys = self._keys | {key for (key,) in cited} | {OWN + entry.path for entry in entries.values()}
        work.recluster_keys(keys)
        note_moved_keys(work, keys)
        # Whatever table names one of their descriptions or entities, but for the log and the decisions.
        for table in tables_but(tables.mentions, tables.changes, decisions):
            for column, ids in (("description_id", numbers), ("entity_id", entries if table is not members else ())):
                delete_among(connection, table, column, ids if column in table.c else ())
        for side in ("left_id", "right_id"):
            delete_among(connection, tables.refusals, side, numbers)
            delete_among(connection, candidates, side, entries)
        delete_among(connection, descriptions, "id", numbers)
        unlinking = update(tables.mentions).where(among(connection, tables.mentions.c.description_id, numbers))
        connection.execute(unlinking.values(description_id=None, score=0, note=""))
        delete_among(connection, tables.measures, "key", [key for key in keys if key[0] == OWN or self._is_key(key)])
        self._free_others()
        connection.execute(update(entities).where(among(connection, entities.c.founder, self._keys)).values(founder=""))
        ending = update(entities).where(among(connection, entities.c.id, entries))
        connection.execute(ending.values(state=State.ERASED.value, successor_id=None, founder=""))
        # Also when nothing is left to end, so that what follows the log sees a new position.
        ended = [number for number, entry in entries.items() if entry.state is not State.ERASED] or list(entries)[:1]
        work.log((number, ChangeKind.WITHDRAWN.value, None, None) for number in sorted(ended))
        work.to_cluster -= BitMap(numbers)
        work.to_render.update(entries)
        self.purged.source_records = len(numbers)

    def _is_key(self, key: str) -> bool:
        return key in self._keys or self._screen.is_key(key)

    def _screened(self, source: str, as_class: str | None, packed: bytes) -> bytes | None:
        if source not in self._sources:  # and so no rollback can restore it
            return None
        if (source, as_class) not in self._mappers:
            self._mappers[source, as_class] = Mapper(
                MAPPINGS.parse(self._sources[source].mapping, source), source, as_class
            )
        record = decode_record(encoded := unpack(packed))
        new = self._screen.record(record, self._mappers[source, as_class])
        return encoded if new is record else encode(new) if new else None

    def clear_other_records(self) -> None:
        for name, source in self._sources.items():
            describer = Describer(self._work, source)
            held = select(descriptions).where(descriptions.c.source == name, descriptions.c.record.is_not(None))
            for page in pages(self._connection, held, descriptions.c.id, REMAP_BATCH):
                self._work.progress("searching", 0, None)
                changed = {
                    row.id: Incoming(row.key, new, row.as_class)
                    for row in page
                    if (new := self._screened(name, row.as_class, row.record)) != unpack(row.record)
                }
                describer.write(changed, {row.id: row.activity_id for row in page})
                self.purged.other_records += len(changed)
        replaced_records(self._connection, self._screened)

    def _without_them(self, entity_id: int, decision: Decision) -> Decision:
        replace, screen, bears = msgspec.structs.replace, self._screen, entity_id in self.purged.bearers

        def others(keys: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(key for key in keys if not self._is_key(key))

        sides = (replace(one, left=others(one.left), right=others(one.right)) for one in decision.judgements)
        judgements = tuple(one for one in sides if one.left and one.right)
        if entity_id in self._entity_ids:
            return Decision(judgements=tuple(one for one in judgements if not one.cites))

        def value(key: str, text: str) -> str | None:
            return text and screen.value(text, bears or key in NAME_KEYS)

        edits = tuple(replace(one, text=new) for one in decision.edits if (new := value(one.key, one.text)) is not None)
        seen = tuple(
            replace(one, values=tuple((new, tag) for text, tag in one.values if (new := value(one.key, text))))
            for one in decision.seen
        )
        successor = "" if decision.successor in screen.paths else decision.successor
        created = None if decision.created and self._is_key(decision.created[1]) else decision.created
        return replace(decision, edits=edits, judgements=judgements, seen=seen, successor=successor, created=created)

    def clear_decisions(self) -> None:
        """What a decision says of others holds on. The notes on those about the person go whole."""
        connection, about_them, noted = self._connection, set(), set()
        for page in pages(connection, select(decisions), decisions.c.id):
            for row in page:
                old = msgspec.convert(row.content, Decision)
                new = self._without_them(row.entity_id, old)
                if row.entity_id in self._entity_ids or new != old:
                    about_them.add(row.id)
                    noted.add(row.activity_id)
                if any(one.key in NAME_KEYS and self._screen.holds_name(one.text) for one in new.edits):
                    self.purged.bearers.add(row.entity_id)
                if new != old:
                    is_void = not (new.edits or new.judgements or new.seen or new.created or new.deprecated is not None)
                    change = update(decisions).where(decisions.c.id == row.id)
                    connection.execute(change.values(content=msgspec.to_builtins(new), undone=row.undone or is_void))
                    delete_among(connection, decision_keys, "decision_id", [row.id])
                    insert_rows(connection, decision_keys, [(key, row.id) for key in keys_of_decision(new)])
                    self._transaction.recluster_entities([row.entity_id])
                    self._work.recluster_keys(judged_keys(new))
        undoings = connection.execute(select(activities.c.id, activities.c.details).where(activities.c.kind == UNDO))
        noted |= {number for number, details in undoings if details.get("decision") in about_them}
        connection.execute(update(activities).where(among(connection, activities.c.id, noted)).values(note=""))

    def clear_catalogue(self) -> None:
        self.purged.catalogue_records, touched = redact_loaded(self._connection, self._screen)
        self._work.to_render |= touched

    def _earlier_document(self, entity_id: int, document: Document) -> Any:
        if entity_id in self._entity_ids:
            return None
        screen, bears = self._screen, entity_id in self.purged.bearers
        statements = statements_of(document)
        if not bears and any(screen.is_name(text) for key in NAME_KEYS for text, _ in statements.get(key, ())):
            # It was merged with them, or its row was theirs, so any value may be theirs.
            return {key: document[key] for key in ("id", "type")} | {
                "prefLabel": {"und": BLANK},
                "isAggregatedBy": document["isAggregatedBy"],
            }
        return _whole_nodes(rewritten(document, lambda text, _: screen.value(text, bears)))

    def _names_them(self, description: Description) -> bool:
        texts = (text for values in description.statements.values() for text, _ in values)
        return any(self._screen.value(text, False) != text for text in texts)

    def clear_rest(self) -> None:
        connection, screen = self._connection, self._screen
        rewrite_history(connection, self._earlier_document)
        for page in pages(connection, select(former), former.c.description_id):
            naming = [number for number, body in page if self._names_them(unpack_description(body))]
            delete_among(connection, former, "description_id", naming)
        for table in tables_but(*_SEEN_TO):
            rewrite_table(
                connection, table, lambda text, _: screen.redacted(text), spared=table.primary_key.columns.keys()
            )
        rewrite_table(connection, activities, partial(_in_notes, screen), spared=["kind"])


def _named_after(screen: Screen, sources: set[str]) -> list[str]:
    return [name for name in sources if screen.holds_name(name) or screen.is_name(name)]


def _whole_nodes(document: Document) -> Document:
    """Without the pictures and references that have lost their address."""
    document.setdefault("prefLabel", {"und": BLANK})
    return {
        key: one for key, one in document.items() if not (isinstance(one, dict) and "type" in one and "id" not in one)
    }


def _in_notes(screen: Screen, text: str, key: str) -> str:
    # A rollback needs these, and a source that is named after them has been renamed.
    if key in ("name", "source", "mapping_file"):
        return text
    return screen.redacted(text, any_word=key in ("note", "message", "text", "warnings"))


def purge(transaction: Transaction, screen: Screen) -> Purged:
    steps, connection = _Purge(transaction, screen), transaction.connection
    steps.clear_catalogue()
    steps.remove_theirs()
    steps.clear_other_records()
    steps.clear_decisions()
    rescale_records(transaction)
    transaction.settle()
    declared = transaction.collection.settings_of(JobSettings).sources
    used = {*read_sources(connection), *connection.scalars(select(activities.c.source).distinct())} - {None, *declared}
    if wishes := dict.fromkeys(_named_after(screen, used), ERASED):
        names = steps.purged.renamed = new_names(connection, wishes, set(declared))
        respell_collection(transaction, respelling(names), set(names.values()))
    steps.clear_rest()
    return steps.purged


def purge_jobs(collection: Collection, connection: Connection, screen: Screen) -> None:
    """Uploads and kept previews go whoever they hold, since a file in any format may hold a name in any form."""
    for table in (job_items, upload_parts, uploads):
        connection.execute(delete(table))
    for row in job_rows(connection, (*WAITING, JobState.QUEUED)):
        if row.state in WAITING or plan_of(row).uploads or plan_of(row).approved:
            state = JobState.DISCARDED if row.state in WAITING else JobState.CANCELLED
            end_job(collection, connection, row.id, state, "An erasure has removed what it read. Start it again.")
    declared = collection.settings_of(JobSettings).sources
    used = set(connection.scalars(select(jobs.c.source).distinct())) - declared.keys()
    with collection.database.read() as snapshot:
        names = {name: renamed_source(snapshot, name) or ERASED for name in _named_after(screen, used)}
    respell_jobs(connection, names, str)
    rewrite_table(connection, jobs, respelling(names))
    for table in (jobs, notices):
        rewrite_table(connection, table, partial(_in_notes, screen), spared=("kind", "state", "origin"))
