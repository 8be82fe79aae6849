"""Load everything that a set of descriptions is connected to by links, judgements or ids."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection, select

from onoma.core.identity.clusters import Refusal, find_clusters
from onoma.model.description import Description, Judgement, Rules
from onoma.model.own_uris import Entry, State, class_of
from onoma.model.reports import Tally
from onoma.store.blobs import unpack_description
from onoma.store.bulk import Ids, rows_among
from onoma.store.decisions import any_decisions, decisions_naming, decisions_on, judged_keys, restate_judgements
from onoma.store.entities import entries_where
from onoma.store.tables import descriptions, entities, links, members


class Membership(NamedTuple):
    entity_id: int
    live: int
    former_ids: str

    def ids(self) -> set[int]:
        return {self.entity_id, *map(int, self.former_ids.split())}


@dataclass(slots=True)
class Neighbourhood:
    live: dict[int, Description] = field(default_factory=dict)
    keys: dict[int, str] = field(default_factory=dict)  # of every description, withdrawn ones too
    memberships: dict[int, Membership] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    judgements: dict[int, tuple[Judgement, ...]] = field(default_factory=dict)  # by decision
    deprecated: dict[int, str] = field(default_factory=dict)  # the successor's path, by entity

    def ordered_judgements(self) -> list[Judgement]:
        judgements = [judgement for number in sorted(self.judgements) for judgement in self.judgements[number]]
        if judgements and (moved := {self.keys[old]: self.keys[new] for old, new in self.moved_pages().items()}):
            return [
                replace(
                    one,
                    left=tuple(map(moved.get, one.left, one.left)),
                    right=tuple(map(moved.get, one.right, one.right)),
                )
                for one in judgements
            ]
        return judgements

    def moved_pages(self) -> dict[int, int]:
        """Withdrawn records, each with the one that it redirects to, where that is the same page under a new title.

        It is if the target is new, or is in that record's entity. An older target describes something else.
        """
        withdrawn = self.memberships.keys() - self.live.keys()
        if not withdrawn:
            return {}
        ordered = sorted(self.live.items(), key=lambda item: (item[1].source, item[1].uri))
        targets = {key: number for number, one in ordered for key in one.keys_of("redirect")}
        held = {self.keys[number] for number in self.live}
        pairs = ((old, targets[key]) for old in withdrawn if (key := self.keys[old]) in targets and key not in held)
        return {
            old: new
            for old, new in pairs
            if class_of(self.entries[self.memberships[old].entity_id].path) == self.live[new].entity_class
            if new not in self.memberships or self.memberships[new].entity_id == self.memberships[old].entity_id
        }

    def clusters(
        self, rules: Rules, *more: Judgement, placeholders: defaultdict[str, Tally] | None = None
    ) -> tuple[list[list[int]], list[Refusal]]:
        held = {number: one.entity_id for number, one in self.memberships.items() if self.deprecated}
        return find_clusters(self.live, [*self.ordered_judgements(), *more], rules, held, self.deprecated, placeholders)


_DESCRIPTIONS = select(
    descriptions.c.id,
    descriptions.c.key,
    descriptions.c.body,
    members.c.entity_id,
    members.c.live,
    members.c.former_ids,
).outerjoin(members, members.c.description_id == descriptions.c.id)


def _load_descriptions(connection: Connection, found: Neighbourhood, ids: Ids) -> tuple[set[str], set[int]]:
    keys: set[str] = set()
    entity_ids: set[int] = set()
    for number, key, body, entity_id, live, former_ids in rows_among(connection, _DESCRIPTIONS, descriptions.c.id, ids):
        found.keys[number] = key
        keys.add(key)
        if body is not None:
            description = found.live[number] = unpack_description(body)
            if "sameAs" in description.statements or "alias" in description.statements:
                keys |= description.keys_of("sameAs") | description.keys_of("alias")
            if "redirect" in description.statements:
                keys |= description.keys_of("redirect")
        if entity_id is not None:
            found.memberships[number] = Membership(entity_id, live, former_ids)
            entity_ids |= found.memberships[number].ids()
    return keys, entity_ids


def _load_entries(connection: Connection, found: Neighbourhood, ids: set[int]) -> set[int]:
    """These entries with all that they redirect to or from. Returns their members."""
    loaded: set[int] = set()
    while ids := ids.difference(found.entries):
        found.entries |= {entry.id: entry for entry in entries_where(connection, entities.c.id, ids)}
        loaded |= ids
        redirected = [
            entry for entry in entries_where(connection, entities.c.successor_id, ids) if entry.state is State.MERGED
        ]
        merged = [entry for number in ids if (entry := found.entries[number]).state is State.MERGED]
        ids = {entry.id for entry in redirected} | {entry.successor_id or 0 for entry in merged}
    return {
        number for (number,) in rows_among(connection, select(members.c.description_id), members.c.entity_id, loaded)
    }


def load_neighbourhood(connection: Connection, seeds: Ids) -> Neighbourhood:
    found, judged = Neighbourhood(), any_decisions(connection)
    ids, keys, seen_keys = set(seeds), set[str](), set[str]()
    while ids or keys:
        more_keys, entity_ids = _load_descriptions(connection, found, ids)
        keys = (keys | more_keys) - seen_keys
        seen_keys |= keys
        ids = _load_entries(connection, found, entity_ids)
        ids.update(number for (number,) in rows_among(connection, select(descriptions.c.id), descriptions.c.key, keys))
        ids.update(number for (number,) in rows_among(connection, select(links.c.description_id), links.c.key, keys))
        ids = ids.difference(found.keys)
        naming, keys = decisions_naming(connection, keys) if judged else {}, set()
        for number, (_, decision) in naming.items():
            found.judgements[number] = decision.judgements
            keys |= judged_keys(decision) - seen_keys
    for entity_id, decisions in decisions_on(connection, found.entries).items() if judged else ():
        last = next((one for one in reversed(decisions) if one.deprecated is not None), None)
        if last and last.deprecated:
            found.deprecated[entity_id] = last.successor
    return found


def _handed_over(judgement: Judgement, heirs: dict[str, list[str]], live: set[str]) -> Judgement:
    def side(own: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
        mates = [mate for key in own for mate in heirs.get(key, ())]
        if judgement.same:
            needed = live.isdisjoint(own)
        else:  # unless a later merge has overruled it
            needed = set(mates).isdisjoint([*other, *(mate for key in other for mate in heirs.get(key, ()))])
        return tuple(dict.fromkeys([*own, *(mate for mate in mates if needed and mate not in other)]))

    right = judgement.right if judgement.cites else side(judgement.right, judgement.left)
    left = side(judgement.left, right)
    return replace(judgement, left=left, right=right)


def hand_over_judgements(connection: Connection, found: Neighbourhood) -> None:
    """What was judged of a record that is leaving passes to those that stay in its entity, or it would lapse."""
    if not found.judgements:
        return
    live, staying = {found.keys[number] for number in found.live}, dict[int, list[str]]()
    members = sorted(
        (found.keys[number], number, one.entity_id) for number, one in found.memberships.items() if one.live
    )
    for key, number, entity_id in members:
        if number in found.live:
            staying.setdefault(entity_id, []).append(key)
    heirs = {key: staying[entity_id] for key, _, entity_id in members if key not in live and entity_id in staying}
    for number, judgements in found.judgements.items() if heirs else ():
        if (passed := tuple(_handed_over(one, heirs, live) for one in judgements)) != judgements:
            found.judgements[number] = passed
            restate_judgements(connection, number, passed)
