"""Find the decisions and corrected links that can no longer apply, each with the reason."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from onoma.catalogue.mentions import Correction, all_corrections
from onoma.core.identity.clusters import keys_apart
from onoma.model.description import Judgement
from onoma.model.edm import PROPERTIES
from onoma.model.own_uris import Entry, State, class_of
from onoma.store.blobs import digest
from onoma.store.bulk import batched
from onoma.store.coreferences import Holder, owners
from onoma.store.decisions import Made, all_in_force, decisions_naming, decisions_on, judged_keys
from onoma.store.entities import entries_by_id
from onoma.store.tables import descriptions, members

_BATCH = 500
_LAST_WITHDRAWAL = (
    select(func.max(descriptions.c.activity_id))
    .join(members, members.c.description_id == descriptions.c.id)
    .where(descriptions.c.body.is_(None))
)


class Lapse(NamedTuple):
    id: str
    entity_id: int
    reason: str
    what: Made | Correction

    def token(self, connection: Connection) -> str:
        """By which a curator takes note of it. Should it apply again and then lapse anew, that has another."""
        last = connection.scalar(_LAST_WITHDRAWAL.where(members.c.entity_id == self.entity_id))
        return f"{self.id} {last} {digest(self.reason.encode())}"


class _Judged:
    """Where the records are that some decisions have judged."""

    def __init__(self, connection: Connection, batch: Sequence[Made]) -> None:
        keys = set().union(*(judged_keys(made.decision) for made in batch))
        self._owners = owners(connection, keys)
        later = decisions_naming(connection, keys).values()
        self._apart = keys_apart(one for _, decision in later for one in decision.judgements)

    def _holders(self, keys: Sequence[str]) -> set[Holder]:
        return set().union(*(self._owners.get(key, ()) for key in keys))

    def why_lapsed(self, judgement: Judgement, is_about_a_uri: bool) -> str | None:
        """`is_about_a_uri` says that its right side need not be a record."""
        left, right = self._holders(judgement.left), self._holders(judgement.right)
        if not left or not (right or is_about_a_uri):
            return f"no source has {' or '.join(judgement.right if left else judgement.left)} any more"
        if not judgement.same or not right or left & right:
            return None
        # A later split or "different" is the curators' own last word.
        keys = {*judgement.left, *judgement.right}
        if any(not self._apart.get(key, set()).isdisjoint(keys) for key in keys):
            return None
        both = left | right
        if len({class_of(holder.path) for holder in both}) > 1:
            return "its records are now of different classes"
        if any(holder.state == State.DEPRECATED for holder in both):
            return "one of its entities is deprecated"
        return "other decisions keep its records apart"


def _why_lapsed(made: Made, own: Entry, entity: Entry, judged: _Judged, is_last_word: bool) -> str | None:
    """`own` is the id that it was made on, and `entity` what that stands for now."""
    decision = made.decision
    if decision.edits and entity.state is State.WITHDRAWN:
        return "its entity has lost its last source"
    for edit in decision.edits:
        if class_of(entity.path) not in PROPERTIES[edit.key].classes:
            return f"its entity is now of the class {class_of(entity.path)}, which has no {edit.key}"
    if decision.deprecated and is_last_word and own.state is State.MERGED and entity.state is State.LIVE:
        return f"{own.path} has since become part of {entity.path}"
    about_uris = any(edit.key == "sameAs" for edit in decision.edits)
    return next(filter(None, (judged.why_lapsed(one, about_uris or one.cites) for one in decision.judgements)), None)


def _of_decisions(connection: Connection, batch: Sequence[Made]) -> Iterator[Lapse]:
    own = entries_by_id(connection, {made.entity_id for made in batch})
    merged = entries_by_id(connection, {one.successor_id or 0 for one in own.values() if one.state is State.MERGED})
    judged = _Judged(connection, batch)
    last_words = {
        number: [one.deprecated for one in these if one.deprecated is not None][-1:]
        for number, these in decisions_on(
            connection, {made.entity_id for made in batch if made.decision.deprecated}
        ).items()
    }
    for made in batch:
        entry = own[made.entity_id]
        entity = merged[entry.successor_id or 0] if entry.state is State.MERGED else entry
        if reason := _why_lapsed(made, entry, entity, judged, last_words.get(entry.id) == [True]):
            yield Lapse(f"lapsed-{made.id}", entity.id, reason, made)


def _of_corrections(connection: Connection) -> Iterator[Lapse]:
    corrections = [one for one in all_corrections(connection) if one.entity_id]
    entries = entries_by_id(connection, {one.entity_id or 0 for one in corrections})
    for one in corrections:
        if (entry := entries[one.entity_id or 0]).state is not State.LIVE:
            name = digest(f"{one.field} {one.value}".encode())
            yield Lapse(f"lapsed-link-{name:x}", entry.id, f"its entity is {entry.state}", one)


def open_lapses(connection: Connection) -> list[Lapse]:
    """Those of which no curator has taken note."""
    found, noted = list(_of_corrections(connection)), set[str]()
    for batch in batched(all_in_force(connection), _BATCH):
        noted.update(made.decision.noted for made in batch)
        found += _of_decisions(connection, batch)
    ids = {token.partition(" ")[0] for token in noted}
    return [lapse for lapse in found if lapse.id not in ids or lapse.token(connection) not in noted]
