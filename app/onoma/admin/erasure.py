"""Erase a person: turn what is known of them into marks, purge what those tell, and remove the old bytes."""

import secrets
import shutil
from dataclasses import dataclass

import orjson
from sqlalchemy import Connection, select

from onoma.admin.purge import Purged, held_descriptions, purge, purge_jobs
from onoma.admin.traces import remove_old_bytes
from onoma.catalogue.tables import records
from onoma.core.collection import Collection
from onoma.core.lookup import EntitySummary, find_entry, resolve_many, summaries_of
from onoma.core.screen import NAME_KEYS, Name, Person, Screen, birth_years, names_in, screen_of
from onoma.core.transaction import Transaction, transact
from onoma.imports.spool import DOWNLOADS
from onoma.jobs.job import JobState, job_rows
from onoma.jobs.queue import recover
from onoma.model.description import Description
from onoma.model.document import statements_of
from onoma.model.edm import Statements
from onoma.model.errors import ConflictError, UnavailableError
from onoma.model.own_uris import Entry, State, class_of
from onoma.model.reports import Progress, no_progress
from onoma.model.uris import uri_key
from onoma.store.blobs import unpack, unpack_description
from onoma.store.bulk import rows_among
from onoma.store.coreferences import holders
from onoma.store.decisions import made_about
from onoma.store.entities import entries_by_id, stored_by_id
from onoma.store.erasures import Ledger, read_ledger, remember
from onoma.store.log import merged_into
from onoma.store.tables import changes, descriptions, members, mentions

ERASURE = "erasure"
_LISTED = 20

_RECORDS = select(descriptions).join(members, members.c.description_id == descriptions.c.id)
_EARLIER = select(changes.c.entity_id, changes.c.previous).where(changes.c.previous.is_not(None))
_LINKED = select(records.c.dataset, records.c.identifier, mentions.c.value).join(
    mentions, mentions.c.record_id == records.c.id
)


@dataclass(frozen=True)
class Erasure:
    id: str
    records: int  # the sources' records of the entity
    other_records: int  # those of others that named it or referred to it
    catalogue_records: int
    # Other entities that bear one of the names, and were left as they are.
    namesakes: list[str]
    warnings: list[str]


def _entry(collection: Collection, connection: Connection, reference: str) -> Entry:
    """One that is erased already too."""
    found = resolve_many(collection, connection, [reference]).get(reference, [])
    return found[0] if len(found) == 1 else find_entry(collection, connection, reference)


def to_be_erased(collection: Collection, reference: str) -> EntitySummary:
    with collection.database.read() as connection:
        number = _entry(collection, connection, reference).id
        return summaries_of(collection, connection, [number])[number]


def _person(connection: Connection, entry: Entry, ids: list[int]) -> tuple[Person, set[Name]]:
    """With the names that only earlier versions have, which may be those of somebody who was merged with them."""
    rows = rows_among(connection, _RECORDS, members.c.entity_id, ids)
    described = [unpack_description(row.body).statements for row in rows if row.body]
    earlier = rows_among(connection, _EARLIER.order_by(changes.c.position), changes.c.entity_id, ids)
    bodies = [(number, unpack(previous)) for number, previous in earlier]
    bodies += [(number, one.body) for number, one in stored_by_id(connection, ids).items()]
    versions = [(number, statements_of(orjson.loads(body))) for number, body in bodies]
    # Only the last says which identifiers are theirs: an earlier one may have cited a wrong one.
    last = dict(versions).get(entry.id, {})
    edits = [edit for made in made_about(connection, ids, ()) for edit in made.decision.edits if edit.key in NAME_KEYS]
    edited: Statements = {"altLabel": [(edit.text, edit.tag) for edit in edits]}
    names = set().union(*map(names_in, (*described, last, edited)))
    former = set().union(*(names_in(one) for _, one in versions)) - names
    own = {row.key for row in rows}
    cited = {uri_key(text) for text, _ in last.get("sameAs", ())} - own
    held = holders(connection, cited)
    keys = own | {key for key in cited if all(one.path == entry.path for one in held.get(key, ()))}
    linked = rows_among(connection, _LINKED, mentions.c.description_id, [row.id for row in rows])
    years = set().union(*map(birth_years, (*described, last)))
    sources = {row.source for row in rows}
    return Person(
        entry.path, class_of(entry.path), keys, names | former, years, sources, set(map(tuple, linked))
    ), former


def _mark(transaction: Transaction, entry: Entry) -> None:
    connection, uris = transaction.connection, transaction.collection.uris
    ids = [entry.id, *merged_into(connection, entry.id)]
    person, former = _person(connection, entry, ids)
    salts = read_ledger(connection).salts or [secrets.token_hex(16)]
    ledger = Ledger(salts, longest=max(map(len, person.names), default=0))
    draft, others = Screen(ledger, person.marks(ledger), uris), list[Description]()
    transaction.work.progress("searching", 0, None)
    for _, key, other, _ in held_descriptions(connection):
        # A second entity under one of their own URIs, made where sources disagree on the class, is they too.
        if other and key not in person.keys and (draft.bears_name(other.uri, other.statements) or draft.cites(other)):
            others.append(other)
    person.names.difference_update(*(former & names_in(other.statements) for other in others))
    paths = {("", one.path) for one in entries_by_id(connection, ids).values()}
    remember(connection, ledger, person.marks(ledger, others) | paths)


def purge_all(transaction: Transaction) -> Purged:
    screen = screen_of(transaction.connection, transaction.collection.uris)
    return purge(transaction, screen) if screen else Purged()


def finish_erasures(collection: Collection, progress: Progress) -> None:
    """All that lies outside the collection's tables. It can be repeated."""
    with collection.database.read() as connection:
        screen = screen_of(connection, collection.uris)
    if screen is None:
        return
    with collection.database.write(operations=True) as connection:
        purge_jobs(collection, connection, screen)
    shutil.rmtree(collection.settings.home / DOWNLOADS, ignore_errors=True)
    try:
        remove_old_bytes(collection, progress)
    except (UnavailableError, OSError) as error:
        raise UnavailableError(
            f"The data is out of the tables, but not yet out of every file. {error} To finish, erase again."
        ) from error


def _check_no_job_runs(collection: Collection) -> None:
    recover(collection)
    with collection.database.read(operations=True) as connection:
        for row in job_rows(connection, [JobState.RUNNING]):
            raise ConflictError(f"Job {row.id} is running, and may hold their data. Wait for it, or cancel it.")


def erase_entity(collection: Collection, reference: str, actor: str, progress: Progress | None = None) -> Erasure:
    """Of one that is erased already, it does again what may be left. Without `progress` it waits only briefly."""
    _check_no_job_runs(collection)
    with transact(collection, ERASURE, actor=actor, progress=progress) as transaction:
        connection = transaction.connection
        if (entry := _entry(collection, connection, reference)).state is not State.ERASED:
            _mark(transaction, entry)
        purged = purge_all(transaction)
        bearers = [collection.uris.uri(one.path) for one in entries_by_id(connection, purged.bearers).values()]
        screen = screen_of(connection, collection.uris)
    finish_erasures(collection, progress or no_progress)
    warnings = [f"A source was named after them. It is now '{name}'." for name in purged.renamed.values()]
    if bearers:
        warnings.append(f"These bear an erased name, and are left as they are: {', '.join(bearers[:_LISTED])}")
    if screen and screen.holds_name(entry.path, any_word=True):
        warnings.append("The URI itself holds the name. It stays in the feed, which tells consumers to delete it.")
    counts = purged.source_records, purged.other_records, purged.catalogue_records
    return Erasure(collection.uris.uri(entry.path), *counts, bearers, warnings)
