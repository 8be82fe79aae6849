"""What happened to an entity and by whom, what it was at any revision, and the way to take a decision back."""

from dataclasses import dataclass, field
from datetime import datetime

import orjson
from sqlalchemy import Connection

from onoma.core.collection import OPEN_HISTORY, Collection
from onoma.core.lookup import find_entry, gone
from onoma.core.mapping.describer import Describer, Incoming
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, Outcome, Statement, deciding, listed, statement_of
from onoma.curation.merge_split import conclude, entries_holding
from onoma.curation.settings import CurationSettings
from onoma.model.description import Decision, Judgement
from onoma.model.document import Document, differences
from onoma.model.errors import ConflictError, GoneError, NotFoundError
from onoma.model.own_uris import Entry, State, UriSpace, class_of
from onoma.publish.jsonld import published
from onoma.store.coreferences import owners
from onoma.store.decisions import Made, decisions_naming, judged_keys, made_about, made_by_id
from onoma.store.entities import entries_by_id, entries_by_path
from onoma.store.log import (
    Change,
    ChangeKind,
    activities_by_id,
    activities_since,
    body_at,
    changes_of,
    head,
    merged_into,
    record_keys_of,
)
from onoma.store.metadata import read_sources

UNDO = "undo"
PAGE_SIZE = 50

MAX_ID = 2**62


@dataclass(frozen=True)
class DecisionSummary:
    id: int
    summary: str
    undone: bool


@dataclass
class Event:
    """One import, rebuild or act of a curator."""

    activity: int
    kind: str
    time: datetime
    actor: str
    note: str
    source: str | None
    job: int | None
    revision: int | None = None  # that it gave the entity, if it changed it
    change: str | None = None  # created, updated, merged, withdrawn or deprecated
    successor: str | None = None
    absorbed: list[str] = field(default_factory=list)  # entities that it merged into this one
    removed: list[Statement] = field(default_factory=list)
    added: list[Statement] = field(default_factory=list)
    decisions: list[DecisionSummary] = field(default_factory=list)
    undid: int | None = None  # a decision


@dataclass(frozen=True)
class History:
    id: str
    total: int
    items: list[Event]


def decisions_about(connection: Connection, entry: Entry) -> list[Made]:
    ids = {entry.id, *merged_into(connection, entry.id)}
    return made_about(connection, ids, record_keys_of(connection, entry.id))


def _judged(judgement: Judgement) -> str:
    verb = "cites" if judgement.cites else "is the same as" if judgement.same else "differs from"
    return f"{' + '.join(judgement.left[: 1 if judgement.cites else None])} {verb} {' + '.join(judgement.right)}"


def summary_of(uris: UriSpace, decision: Decision) -> str:
    parts = [f"create {decision.created[1]}"] if decision.created else []
    parts += [f"{edit.action} {statement_of(uris, edit.key, (edit.text, edit.tag))}" for edit in decision.edits]
    if not any(edit.key == "sameAs" for edit in decision.edits):
        parts += map(_judged, decision.judgements)
    if decision.score is not None:
        parts.append(f"score {decision.score}")
    if decision.deprecated is not None:
        successor = f" for {uris.uri(decision.successor)}" if decision.successor else ""
        parts.append(f"deprecate{successor}" if decision.deprecated else "reinstate")
    if decision.noted:
        parts.append(f"take note of {decision.noted.partition(' ')[0]}")
    return "; ".join(parts) or f"keep {', '.join(seen.key for seen in decision.seen) or 'it'} as it is"


def _fill_changes(event: Event, uris: UriSpace, connection: Connection, entry: Entry, changes: list[Change]) -> None:
    event.absorbed = [uris.uri(one.path) for one in changes if one.entity_id != entry.id]
    if not (own := [one for one in changes if one.entity_id == entry.id]):
        return
    bodies = [body_at(connection, entry.id, position) for position in (own[0].position - 1, own[-1].position)]
    event.revision, event.successor = own[-1].position, own[-1].successor and uris.uri(own[-1].successor)
    event.change = ChangeKind.CREATED.value if bodies[1] and not bodies[0] else own[-1].kind
    if bodies[1]:
        before, after = (orjson.loads(body) if body else None for body in bodies)
        event.removed, event.added = (listed(uris, _as_published(entry, part)) for part in differences(before, after))


def _as_published(entry: Entry, statements: Document) -> Document:
    concept = class_of(entry.path) == "concept"
    return {"exactMatch" if concept and key == "sameAs" else key: values for key, values in statements.items()}


def _changes_by_activity(connection: Connection, entry: Entry) -> dict[int, list[Change]]:
    found: dict[int, list[Change]] = {}
    for change in changes_of(connection, [entry.id, *merged_into(connection, entry.id)]):
        if change.entity_id == entry.id or (change.kind == ChangeKind.MERGED and change.successor == entry.path):
            found.setdefault(change.activity_id, []).append(change)
    return found


def _undoings(connection: Connection, decisions: list[Made]) -> set[int]:
    undone = {made.id: made.activity_id for made in decisions if made.undone}
    later = (
        [one for kind in (UNDO, "review") for one in activities_since(connection, kind, min(undone.values()))]
        if undone
        else ()
    )
    return {activity.id for activity in later if activity.details.get("decision") in undone}


def _is_private(collection: Collection) -> bool:
    chosen = collection.settings_of(CurationSettings).private_history
    return not collection.has_note(OPEN_HISTORY) if chosen is None else chosen


def history_of(
    collection: Collection, reference: str, page: int = 1, page_size: int = PAGE_SIZE, for_anyone: bool = False
) -> History:
    """The newest first. It is there for a withdrawn or deprecated entity too."""
    uris, withheld = collection.uris, for_anyone and _is_private(collection)
    with collection.database.read() as connection:
        entry = find_entry(collection, connection, reference)
        changes, decisions = _changes_by_activity(connection, entry), decisions_about(connection, entry)
        ids = {*changes, *(made.activity_id for made in decisions), *_undoings(connection, decisions)}
        shown = sorted(ids, reverse=True)[(page - 1) * page_size : page * page_size]
        events = []
        for number, row in sorted(activities_by_id(connection, shown).items(), reverse=True):
            actor, note = ("", "") if withheld else (row.actor, row.note)
            event = Event(number, row.kind, row.time, actor, note, row.source, row.job_id)
            _fill_changes(event, uris, connection, entry, changes.get(number, []))
            event.decisions = [
                DecisionSummary(made.id, summary_of(uris, made.decision), made.undone)
                for made in decisions
                if made.activity_id == number
            ]
            event.undid = row.details.get("decision")
            events.append(event)
    return History(uris.uri(entry.path), len(ids), events)


def entity_at(collection: Collection, reference: str, revision: int) -> Document:
    """As it was published at a revision. An id that has been merged since stands for itself here."""
    with collection.database.read() as connection:
        path = collection.uris.path(reference) or ""
        entry = entries_by_path(connection, [path]).get(path) or find_entry(collection, connection, reference)
        if entry.state is State.ERASED:
            raise gone(collection, connection, entry)
        if not 0 < revision <= (last := head(connection)):
            raise NotFoundError(f"There is no revision {revision}. The latest is {last}.")
        if body := body_at(connection, entry.id, revision):
            return published(body, collection.uris)
        earlier = [change for change in changes_of(connection, [entry.id]) if change.position <= revision]
    if not earlier:
        raise NotFoundError(f"{entry.path} did not exist at revision {revision}.")
    raise GoneError(f"At revision {revision}, {entry.path} was {earlier[-1].kind}.")


def _binds(later: Judgement, merge: Judgement) -> bool:
    keys = {*later.left, *later.right}
    return later.same and not later.cites and not keys.isdisjoint(merge.left) and not keys.isdisjoint(merge.right)


def _check_comes_apart(connection: Connection, made: Made) -> None:
    """A later merge names every record that was in the entity then, and so holds these together too."""
    if not all(one.same for one in made.decision.judgements):
        return
    for merge in (one for one in made.decision.judgements if not one.cites):
        left, right = (set().union(*owners(connection, keys).values()) for keys in (merge.left, merge.right))
        for number, (_, later) in reversed(decisions_naming(connection, merge.left).items()):
            if left & right and number > made.id and any(_binds(one, merge) for one in later.judgements):
                raise ConflictError(
                    f"The later decision {number} holds these records together. Undo it first, or split them.",
                    decision=number,
                )


def take_back(transaction: Transaction, made: Made) -> Outcome:
    connection = transaction.connection
    if made.undone:
        raise ConflictError(f"Decision {made.id} is undone already.")
    transaction.set_undone(made.id)
    if made.decision.created and (source := read_sources(connection).get(made.decision.created[0])):
        Describer(transaction.work, source).put([Incoming(made.decision.created[1], None)])
    transaction.note_details({"decision": made.id})
    transaction.settle()
    _check_comes_apart(connection, made)
    entry = entries_by_id(connection, [made.entity_id])[made.entity_id]
    return conclude(transaction, made.id, [entry, *entries_holding(connection, judged_keys(made.decision))])


def undo_decision(collection: Collection, decision_id: int, author: Author) -> Outcome:
    with deciding(collection, UNDO, author) as transaction:
        found = made_by_id(transaction.connection, [decision_id] if 0 < decision_id < MAX_ID else [])
        if not found:
            raise NotFoundError(f"There is no decision {decision_id}.")
        return take_back(transaction, found[0])


def undo_on_entity(collection: Collection, reference: str, author: Author, decision_id: int | None = None) -> Outcome:
    """One of the decisions about an entity: the one named, or else the latest that stands."""
    with deciding(collection, UNDO, author) as transaction:
        entry = find_entry(collection, transaction.connection, reference)
        for made in reversed(decisions_about(transaction.connection, entry)):
            if made.id == decision_id or (decision_id is None and not made.undone):
                return take_back(transaction, made)
        wanted = "to undo" if decision_id is None else decision_id
        raise NotFoundError(f"{entry.path} has no decision {wanted}.")
