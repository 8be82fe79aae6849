"""Merge, split, and "these two differ": the judgements behind them, and the rules that each must pass."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.core.identity.clusters import keys_apart
from onoma.core.identity.neighbourhood import load_neighbourhood
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, Expected, Outcome, deciding, live_entry, outcome_of
from onoma.curation.tables import close, open_around
from onoma.model.description import Decision, Description, Judgement
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.own_uris import Entry, class_of
from onoma.model.uris import key_of, uri_key
from onoma.store.bulk import Ids
from onoma.store.coreferences import held_records, member_ids, owners
from onoma.store.decisions import decisions_naming, judged_keys
from onoma.store.entities import descriptions_of, entries_by_path, survivors


def record_keys(descriptions: Iterable[Description], founder: str = "") -> tuple[str, ...]:
    return tuple(sorted({uri_key(one.uri) for one in descriptions}, key=lambda key: (key != founder, key)))


def member_keys(connection: Connection, entry: Entry) -> tuple[str, ...]:
    """Of its records, the founder first."""
    return record_keys(descriptions_of(connection, [entry.id]).get(entry.id, ()), entry.founder)


def judged_names(connection: Connection, entity_ids: Ids) -> dict[int, set[str]]:
    """The keys under which each entity's records may have been judged: theirs, and those redirected to them."""
    described = descriptions_of(connection, entity_ids)
    own = {number: set(record_keys(these)) for number, these in described.items()}
    aliases = {
        number: set().union(*(one.own_keys() for one in these)) - own[number] for number, these in described.items()
    }
    taken = held_records(connection, set().union(*aliases.values()))
    return {number: own[number] | (aliases[number] - taken) for number in described}


class Judgements:
    """What curators have decided about some keys."""

    def __init__(self, connection: Connection, keys: Many[str]) -> None:
        naming = decisions_naming(connection, keys).items()
        self._judgements = [(number, one) for number, (_, decision) in naming for one in decision.judgements]
        self._apart = keys_apart(one for _, one in self._judgements)

    def clashes(self, left: Iterable[str], right: set[str]) -> list[tuple[str, str]]:
        return [(key, other) for key in sorted(left) for other in sorted(self._apart.get(key, set()) & right)]

    def separating(self, left: Iterable[str], right: set[str]) -> int | None:
        """The decision that holds some on the left apart from some on the right."""
        for pair in self.clashes(left, right):
            for number, one in reversed(self._judgements):
                if not one.same and any(a in one.left and b in one.right for a, b in (pair, pair[::-1])):
                    return number
        return None


def sameness(connection: Connection, one: Entry, other: Entry, force: bool = False) -> Judgement:
    """The judgement that merges two entities. `force` overrules an earlier "different"."""
    if one.id == other.id:
        raise ConflictError(f"Both are {one.path} already.")
    if class_of(one.path) != class_of(other.path):
        raise ConflictError(f"{one.path} and {other.path} are of different classes, so they cannot be one entity.")
    names = judged_names(connection, [one.id, other.id])
    verdicts = Judgements(connection, names[one.id])
    if not force and (number := verdicts.separating(names[one.id], names[other.id])):
        raise ConflictError(
            f"Decision {number} says that {one.path} and {other.path} differ. Undo it, or force the merge.",
            decision=number,
        )
    clashes = verdicts.clashes(names[one.id], names[other.id])
    left = dict.fromkeys([*member_keys(connection, one), *(key for key, _ in clashes)])
    right = dict.fromkeys([*member_keys(connection, other), *(key for _, key in clashes)])
    return Judgement(True, tuple(left), tuple(right))


def difference(connection: Connection, one: Entry, other: Entry) -> Judgement:
    left, right = member_keys(connection, one), member_keys(connection, other)
    if not left or not right or set(left) & set(right):
        raise ConflictError(f"{one.path} and {other.path} have no records by which to tell them apart.")
    return Judgement(False, left, right)


def _hold_together(transaction: Transaction, entry: Entry, keys: Sequence[str], judgement: Judgement) -> bool:
    found = load_neighbourhood(transaction.connection, member_ids(transaction.connection, entry.id))
    groups, _ = found.clusters(transaction.work.rules, judgement)
    return any({found.keys[number] for number in group}.issuperset(keys) for group in groups)


def separation(transaction: Transaction, entry: Entry, leaving: Many[str]) -> tuple[Judgement, ...]:
    """The judgements that take records out of an entity, and keep either part whole."""
    keys = member_keys(transaction.connection, entry)
    parts = tuple(key for key in keys if key not in leaving), tuple(key for key in keys if key in leaving)
    if not parts[0]:
        raise InvalidError(f"That would leave {entry.path} without a record. To retire it, deprecate it.")
    apart = Judgement(False, *parts)
    # A part may have hung together only through the other.
    loose = [part for part in parts if len(part) > 1 and not _hold_together(transaction, entry, part, apart)]
    return (apart, *(Judgement(True, part[:1], part[1:]) for part in loose))


def close_judged_candidates(connection: Connection, entity_ids: Ids) -> None:
    """A merge or split can bring a candidate's two sides under an earlier "different"."""
    pairs = [(one.left_id, one.right_id) for one in open_around(connection, entity_ids)]
    names = judged_names(connection, {number for pair in pairs for number in pair})
    verdicts = Judgements(connection, set().union(*names.values()))
    for left, right in pairs:
        if number := verdicts.separating(names[left], names[right]):
            close(connection, [(left, right)], number)


class Series:
    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._unsettled: set[int] = set()
        self._touched: set[int] = set()

    def entries(self, *references: str) -> list[Entry]:
        """The live entities to decide on next, as the decisions so far leave them."""
        entries = [live_entry(self._transaction, reference) for reference in references]
        if any(entry.id in self._unsettled for entry in entries):
            self._transaction.settle()
            self._unsettled.clear()
            entries = [live_entry(self._transaction, reference) for reference in references]
        self._unsettled.update(entry.id for entry in entries)
        self._touched.update(entry.id for entry in entries)
        return entries

    def finish(self) -> None:
        self._transaction.settle()
        close_judged_candidates(self._transaction.connection, self._touched)


def entries_holding(connection: Connection, keys: Many[str]) -> list[Entry]:
    paths = {holder.path for held in owners(connection, keys).values() for holder in held}
    return sorted(entries_by_path(connection, paths).values(), key=lambda entry: entry.id)


def conclude(transaction: Transaction, decision_id: int, entries: Sequence[Entry]) -> Outcome:
    """The outcome of a decision that judged these entities."""
    outcome = outcome_of(transaction, decision_id, entries)
    touched = entries_by_path(transaction.connection, [summary.path for summary in outcome.entities])
    close_judged_candidates(transaction.connection, [entry.id for entry in touched.values()])
    return outcome


def record_merge(
    transaction: Transaction, one: Entry, other: Entry, force: bool = False, score: float | None = None
) -> int:
    judgement = sameness(transaction.connection, one, other, force)
    number = transaction.decide(one.id, Decision(judgements=(judgement,), score=score))
    close(transaction.connection, [(one.id, other.id)], number)
    return number


def record_difference(transaction: Transaction, one: Entry, other: Entry) -> int:
    return transaction.decide(one.id, Decision(judgements=(difference(transaction.connection, one, other),)))


def merge(
    collection: Collection, reference: str, other: str, author: Author, force: bool = False, expected: Expected = None
) -> Outcome:
    """The older id lives. `force` overrules an earlier "different" or split."""
    with deciding(collection, "merge", author) as transaction:
        entries = live_entry(transaction, reference, expected), live_entry(transaction, other)
        outcome = conclude(transaction, record_merge(transaction, *entries, force), entries)
        paths = [entry.path for entry in entries]
        if len({entry.id for entry in survivors(transaction.connection, paths).values()}) > 1:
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


def _split(transaction: Transaction, entry: Entry, uris: Sequence[str]) -> Outcome:
    decision = Decision(judgements=separation(transaction, entry, _leaving(transaction.connection, entry, uris)))
    number = transaction.decide(entry.id, decision)
    transaction.settle()
    return conclude(transaction, number, [entry, *entries_holding(transaction.connection, judged_keys(decision))])


def split(
    collection: Collection, reference: str, uris: Sequence[str], author: Author, expected: Expected = None
) -> Outcome:
    """Move records to an entity of their own. The id stays with its founding record."""
    if not uris:
        raise InvalidError("Name a record to split off.")
    with deciding(collection, "split", author) as transaction:
        return _split(transaction, live_entry(transaction, reference, expected), uris)


def differ(collection: Collection, reference: str, other: str, author: Author, expected: Expected = None) -> Outcome:
    """Keep two entities apart for good. Two records of one entity are split."""
    with deciding(collection, "different", author) as transaction:
        one, two = live_entry(transaction, reference, expected), live_entry(transaction, other)
        if one.id != two.id:
            return conclude(transaction, record_difference(transaction, one, two), [one, two])
        records = [given for given in (other, reference) if collection.uris.path(given) is None]
        if not records or key_of(other) == key_of(reference):
            raise ConflictError(f"Both are {one.path}. Split off one of its records, or undo the merge.")
        return _split(transaction, one, records[:1])
