"""Merge, split, and "these two differ"."""

from collections.abc import Collection as Many
from collections.abc import Sequence

from sqlalchemy import Connection

from app.model.description import Decision
from app.model.errors import ConflictError, InvalidError
from app.model.identity import Entry
from app.model.uris import uri_key
from app.services.collection import Collection
from app.services.curation.deciding import Author, Expected, Outcome, deciding, live_entry, outcome_of
from app.services.curation.judging import close_judged_candidates, difference, record_keys, sameness, separation
from app.services.lookup import key_of
from app.services.pipeline.revision import Revision
from app.store.candidates import close
from app.store.decisions import judged_keys
from app.store.entities import descriptions_of, entries_by_path, survivors
from app.store.resolution import owners


def entries_holding(connection: Connection, keys: Many[str]) -> list[Entry]:
    paths = {holder.path for held in owners(connection, keys).values() for holder in held}
    return sorted(entries_by_path(connection, paths).values(), key=lambda entry: entry.id)


def conclude(revision: Revision, decision_id: int, entries: Sequence[Entry]) -> Outcome:
    """The outcome of a decision that judged these entities."""
    outcome = outcome_of(revision, decision_id, entries)
    touched = entries_by_path(revision.connection, [mention.path for mention in outcome.entities])
    close_judged_candidates(revision.connection, [entry.id for entry in touched.values()])
    return outcome


def record_merge(revision: Revision, one: Entry, other: Entry, force: bool = False, score: float | None = None) -> int:
    judgement = sameness(revision.connection, one, other, force)
    number = revision.decide(one.id, Decision(judgements=(judgement,), score=score))
    close(revision.connection, [(one.id, other.id)], number)
    return number


def record_difference(revision: Revision, one: Entry, other: Entry) -> int:
    return revision.decide(one.id, Decision(judgements=(difference(revision.connection, one, other),)))


def merge(
    collection: Collection, reference: str, other: str, author: Author, force: bool = False, expected: Expected = None
) -> Outcome:
    """The older id lives. `force` overrules an earlier "different" or split."""
    with deciding(collection, "merge", author) as revision:
        entries = live_entry(revision, reference, expected), live_entry(revision, other)
        outcome = conclude(revision, record_merge(revision, *entries, force), entries)
        paths = [entry.path for entry in entries]
        if len({entry.id for entry in survivors(revision.connection, paths).values()}) > 1:
            raise ConflictError(f"Other decisions keep {' and '.join(paths)} apart: see their history.")
        return outcome


def _leaving(connection: Connection, entry: Entry, uris: Sequence[str]) -> set[str]:
    records = descriptions_of(connection, [entry.id])[entry.id]
    by_key = {key: uri_key(one.uri) for one in records for key in one.own_keys()}
    by_key |= {key: key for key in record_keys(records)}
    for uri in uris:
        if key_of(uri) not in by_key:
            listed = ", ".join(sorted({one.uri for one in records}))
            raise InvalidError(f"{uri} is not a record of {entry.path}. Its records are: {listed}")
    return {by_key[key_of(uri) or ""] for uri in uris}


def _split(revision: Revision, entry: Entry, uris: Sequence[str]) -> Outcome:
    decision = Decision(judgements=separation(revision, entry, _leaving(revision.connection, entry, uris)))
    number = revision.decide(entry.id, decision)
    revision.settle()
    return conclude(revision, number, [entry, *entries_holding(revision.connection, judged_keys(decision))])


def split(
    collection: Collection, reference: str, uris: Sequence[str], author: Author, expected: Expected = None
) -> Outcome:
    """Move records to an entity of their own. The id stays with its founding record."""
    if not uris:
        raise InvalidError("Name a record to split off.")
    with deciding(collection, "split", author) as revision:
        return _split(revision, live_entry(revision, reference, expected), uris)


def differ(collection: Collection, reference: str, other: str, author: Author, expected: Expected = None) -> Outcome:
    """Keep two entities apart for good. Two records of one entity are split."""
    with deciding(collection, "different", author) as revision:
        one, two = live_entry(revision, reference, expected), live_entry(revision, other)
        if one.id != two.id:
            return conclude(revision, record_difference(revision, one, two), [one, two])
        records = [given for given in (other, reference) if collection.uris.path(given) is None]
        if not records or key_of(other) == key_of(reference):
            raise ConflictError(f"Both are {one.path}. Split off one of its records, or undo the merge.")
        return _split(revision, one, records[:1])
