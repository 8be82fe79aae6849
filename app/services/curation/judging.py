"""The judgements behind merges and splits, and the rules that each must pass."""

from collections.abc import Collection as Many
from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from app.linking.clustering import find_clusters
from app.linking.judgements import keys_apart
from app.model.description import Description, Judgement
from app.model.errors import ConflictError, InvalidError
from app.model.identity import Entry, class_of
from app.model.uris import uri_key
from app.services.pipeline.neighbourhood import load_neighbourhood
from app.services.pipeline.revision import Revision
from app.store.bulk import Ids
from app.store.candidates import close, open_around
from app.store.decisions import decisions_naming
from app.store.entities import descriptions_of
from app.store.resolution import held_records, member_ids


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


class Verdicts:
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
    verdicts = Verdicts(connection, names[one.id])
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


def _hold_together(revision: Revision, entry: Entry, keys: Sequence[str], judgement: Judgement) -> bool:
    found = load_neighbourhood(revision.connection, member_ids(revision.connection, entry.id))
    groups, _ = find_clusters(found.live, [*found.ordered_judgements(), judgement], revision.work.rules)
    return any({found.keys[number] for number in group}.issuperset(keys) for group in groups)


def separation(revision: Revision, entry: Entry, leaving: Many[str]) -> tuple[Judgement, ...]:
    """The judgements that take records out of an entity, and keep either part whole."""
    keys = member_keys(revision.connection, entry)
    parts = tuple(key for key in keys if key not in leaving), tuple(key for key in keys if key in leaving)
    if not parts[0]:
        raise InvalidError(f"That would leave {entry.path} without a record. To retire it, deprecate it.")
    apart = Judgement(False, *parts)
    # A part may have hung together only through the other.
    loose = [part for part in parts if len(part) > 1 and not _hold_together(revision, entry, part, apart)]
    return (apart, *(Judgement(True, part[:1], part[1:]) for part in loose))


def close_judged_candidates(connection: Connection, entity_ids: Ids) -> None:
    """A merge or split can bring a candidate's two sides under an earlier "different"."""
    pairs = [(one.left_id, one.right_id) for one in open_around(connection, entity_ids)]
    names = judged_names(connection, {number for pair in pairs for number in pair})
    verdicts = Verdicts(connection, set().union(*names.values()))
    for left, right in pairs:
        if number := verdicts.separating(names[left], names[right]):
            close(connection, [(left, right)], number)
