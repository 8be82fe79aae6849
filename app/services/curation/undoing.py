"""Take a decision back."""

from sqlalchemy import Connection

from app.model.description import Judgement
from app.model.errors import ConflictError, NotFoundError
from app.services.collection import Collection
from app.services.curation.deciding import Author, Outcome, deciding
from app.services.curation.history import UNDO, decisions_about
from app.services.curation.identity import conclude, entries_holding
from app.services.lookup import find_entry
from app.services.pipeline.describing import Describer, Incoming
from app.services.pipeline.revision import Revision
from app.store.decisions import Made, decisions_naming, judged_keys, made_by_id
from app.store.entities import entries_by_id
from app.store.resolution import owners
from app.store.sources import read_sources

MAX_ID = 2**62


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


def _undo(revision: Revision, made: Made) -> Outcome:
    connection = revision.connection
    if made.undone:
        raise ConflictError(f"Decision {made.id} is undone already.")
    revision.set_undone(made.id)
    if made.decision.created and (source := read_sources(connection).get(made.decision.created[0])):
        Describer(revision.work, source).put([Incoming(made.decision.created[1], None)])
    revision.note_details({"decision": made.id})
    revision.settle()
    _check_comes_apart(connection, made)
    entry = entries_by_id(connection, [made.entity_id])[made.entity_id]
    return conclude(revision, made.id, [entry, *entries_holding(connection, judged_keys(made.decision))])


def undo_decision(collection: Collection, decision_id: int, author: Author) -> Outcome:
    with deciding(collection, UNDO, author) as revision:
        found = made_by_id(revision.connection, [decision_id] if 0 < decision_id < MAX_ID else [])
        if not found:
            raise NotFoundError(f"There is no decision {decision_id}.")
        return _undo(revision, found[0])


def undo(collection: Collection, reference: str, author: Author, decision_id: int | None = None) -> Outcome:
    """One of the decisions about an entity: the one named, or else the latest that stands."""
    with deciding(collection, UNDO, author) as revision:
        entry = find_entry(collection, revision.connection, reference)
        for made in reversed(decisions_about(revision.connection, entry)):
            if made.id == decision_id or (decision_id is None and not made.undone):
                return _undo(revision, made)
        wanted = "to undo" if decision_id is None else decision_id
        raise NotFoundError(f"{entry.path} has no decision {wanted}.")
