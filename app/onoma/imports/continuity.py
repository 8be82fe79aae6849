"""Keep each URI with its thing when the ids of a table or RDF file change. docs/promises.md has the rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson
from pyroaring import BitMap
from sqlalchemy import Connection, exists, func, select

from onoma.core.identity.clusters import keys_apart
from onoma.core.mapping.describer import Incoming
from onoma.core.mapping.mapper import MappingTask, map_records
from onoma.core.mapping.mapping_file import MAPPINGS
from onoma.core.work import Work
from onoma.imports.likeness import Kinship, Likeness, kinship, likeness_of, local_id
from onoma.imports.moves import LOCAL, move_records, set_aside
from onoma.imports.request import CORRECTED, NEW, ImportRequest
from onoma.model.description import Description
from onoma.model.document import statements_of
from onoma.model.own_uris import State, class_of
from onoma.model.uris import is_authority_key
from onoma.store.blobs import unpack, unpack_description
from onoma.store.bulk import highest, pages, rows_among
from onoma.store.decisions import decisions_naming
from onoma.store.metadata import Source, read_sources
from onoma.store.tables import changes, descriptions, entities, former, links, members
from onoma_importers.kinds import KINDS

# A name, date or position that more records share says too little, and comparing them all would be quadratic.
MAX_NAMESAKES = 200
_OWN = select(*descriptions.c["id", "key", "source", "digest", "body"], former.c.body.label("former")).outerjoin(
    former, former.c.description_id == descriptions.c.id
)
_LIVE = select(*descriptions.c["id", "key", "source", "body"]).where(descriptions.c.body.is_not(None))
_FORMER = select(former.c.description_id, *descriptions.c["key", "source"], former.c.body).join(
    descriptions, descriptions.c.id == former.c.description_id
)
_twins = descriptions.alias("twins")
_IS_LIVE_AGAIN = exists().where(_twins.c.key == descriptions.c.key, _twins.c.body.is_not(None))
_LAST_DOCUMENTS = (
    select(members.c.description_id, entities.c.path, changes.c.previous)
    .join(entities, entities.c.id == members.c.entity_id)
    .join(changes, changes.c.entity_id == entities.c.id)
    .where(entities.c.state == State.WITHDRAWN.value, changes.c.previous.is_not(None))
    .order_by(changes.c.position)
)


@dataclass(slots=True, eq=False)
class _Held:
    """A record of the collection, which may be withdrawn."""

    id: int
    key: str
    source: str
    likeness: Likeness
    live: bool
    # The input has another record under its id.
    displaced: bool = False


@dataclass(slots=True, eq=False)
class _Arrival:
    """A record of the input that is new or has changed."""

    key: str
    uri: str
    likeness: Likeness
    place: int
    own: _Held | None  # the one under its id
    passes: bool = False  # as that one, corrected


class _Pair(NamedTuple):
    arrival: _Arrival
    held: _Held
    kinship: Kinship


@dataclass(slots=True)
class Continuity:
    """What became of an input's ids."""

    brings_records: bool = False  # new or changed ones
    kept: int = 0  # records that are what their ids meant before
    moved: int = 0
    # By key: the record's URI, and what contradicts it.
    held_back: dict[str, tuple[str, str]] = field(default_factory=dict)
    spared: BitMap = field(default_factory=BitMap)  # the descriptions under those keys


def _pairs_that_stand_out(pairs: Iterable[_Pair], score: Callable[[_Pair], Any]) -> list[_Pair]:
    """Those that are the one best of both their records."""
    best: dict[object, tuple[Any, _Pair | None]] = {}
    for pair in pairs:
        points = score(pair)
        for record in pair[:2]:
            if record not in best or points >= best[record][0]:
                best[record] = points, pair if record not in best or points > best[record][0] else None
    return [
        pair for record, (_, pair) in best.items() if pair and record is pair.arrival and best[pair.held][1] is pair
    ]


def _match(*rounds: list[_Pair]) -> dict[_Arrival, _Held]:
    """Each round takes what the earlier ones left. Among equals their parents decide, and then their ids."""
    matched: dict[_Arrival, _Held] = {}
    keys: dict[str, str] = {}  # new by old
    taken: set[object] = set()

    def by_parents(pair: _Pair) -> tuple[int, bool]:
        return pair.kinship, {keys.get(key, key) for key in pair.held.likeness.parents} == pair.arrival.likeness.parents

    def by_id(pair: _Pair) -> tuple[int, bool, bool]:
        return *by_parents(pair), pair.arrival.own is pair.held

    def by_order(pair: _Pair) -> tuple[Any, ...]:
        """Of records that are alike in all, one is as good as another."""
        return *by_id(pair), (-pair.held.id, -pair.arrival.place) if pair.kinship is Kinship.EQUAL else ()

    scores: list[Callable[[_Pair], Any]] = [lambda pair: pair.kinship, by_parents, by_id, by_order]
    for pairs in rounds:
        while pairs := [pair for pair in pairs if taken.isdisjoint(pair[:2])]:
            found = next(filter(None, (_pairs_that_stand_out(pairs, score) for score in scores)), None)
            if not (found := found or [pair for pair in pairs if pair.arrival.own is pair.held]):
                break
            matched.update(pair[:2] for pair in found)
            keys.update((pair.held.key, pair.arrival.key) for pair in found)
            taken.update(record for pair in found for record in pair[:2])
    return matched


def _without_those_judged_apart(connection: Connection, pairs: list[_Pair]) -> list[_Pair]:
    naming = decisions_naming(connection, {pair.held.key for pair in pairs})
    apart = keys_apart(one for _, decision in naming.values() for one in decision.judgements)
    return [pair for pair in pairs if pair.arrival.key not in apart.get(pair.held.key, ())]


class _Comparison:
    """An input beside what the collection holds. Only records that have changed or may have moved are in memory."""

    def __init__(self, work: Work, source: Source, request: ImportRequest) -> None:
        self._work, self._connection, self._source, self._request = work, work.connection, source.name, request
        self._mapping = MAPPINGS.parse(source.mapping, source.name)
        self._arrivals: dict[str, _Arrival] = {}
        self._met = BitMap()  # descriptions whose key is in the input
        self._by_mark: defaultdict[Hashable, list[_Arrival]] = defaultdict(list)
        # How many records that the input lacks there are, by source and whether they are live.
        self._lacking: Counter[tuple[str, bool]] = Counter()
        self.outcome = Continuity()

    def _earlier(self, rows: Sequence[Any]) -> dict[str, _Held]:
        """A record that was withdrawn before its description was kept is known by its entity's last document."""
        described = {row.id: unpack_description(body) for row in rows if (body := row.body or row.former)}
        bare = {row.id: row.key for row in rows if row.id not in described}
        for number, path, body in rows_among(self._connection, _LAST_DOCUMENTS, members.c.description_id, bare):
            statements = statements_of(orjson.loads(unpack(body)))
            described[number] = Description(bare[number], self._source, "", class_of(path), statements)
        return {
            row.key: _Held(row.id, row.key, row.source, likeness_of(described[row.id]), bool(row.body), True)
            for row in rows
            if row.id in described
        }

    def take(self, batch: Sequence[Incoming]) -> None:
        given = {one.key: one for one in reversed(batch) if one.record and one.key not in self._arrivals}
        found = rows_among(self._connection, _OWN, descriptions.c.key, given)
        rows = [row for row in found if row.source == self._source]
        # A URI that only a removed source had would bring that one's entity back.
        in_use = {row.key for row in found if row.body or row.source == self._source}
        removed = {row.key: row for row in found if row.former and row.key not in in_use}
        for row in rows:
            if row.id in self._met or (row.body and row.digest == given[row.key].digest()) or is_authority_key(row.key):
                self.outcome.kept += row.id not in self._met
                self._met.add(row.id)
                del given[row.key]
        earlier = self._earlier(
            [row for row in (*rows, *removed.values()) if row.key in given and not is_authority_key(row.key)]
        )
        mapped, _ = map_records(MappingTask(self._mapping, self._source, [one[1:] for one in given.values()]))
        for key, one in zip(given, mapped.records, strict=True):
            if one:
                description, own = unpack_description(one.body), earlier.get(key)
                likeness = likeness_of(description)
                self._met.update([own.id] if own else [])
                if own and own.likeness.is_plainly(likeness):
                    self.outcome.kept += 1
                else:
                    self._arrivals[key] = _Arrival(key, description.uri, likeness, len(self._arrivals), own)

    def _forget_common_identifiers(self, held: Sequence[_Held]) -> None:
        """One that several records of the source cite tells none of them from the others."""
        query = (
            select(links.c.key)
            .join(descriptions, descriptions.c.id == links.c.description_id)
            .group_by(links.c.key, descriptions.c.source)
            .having(func.count() > 1)
        )
        counts = Counter(key for one in held for key in one.likeness.identifiers)
        common = {key for (key,) in rows_among(self._connection, query, links.c.key, counts)}
        common.update(key for key, count in counts.items() if count > 1)
        for one in held if common else ():
            one.likeness.identifiers -= common

    def _own_pairs(self) -> Iterator[_Pair]:
        for arrival in self._arrivals.values():
            if arrival.own:
                found = kinship(arrival.own.likeness, arrival.likeness)
                if self._request.accepted(arrival.key) == CORRECTED:
                    found = max(found, Kinship.CORRECTED)
                # Whoever publishes a URI means it to last, so there a new name alone raises no doubt.
                if found > Kinship.UNKNOWN or (found is Kinship.UNKNOWN and not arrival.key.startswith(LOCAL)):
                    arrival.passes = True
                    yield _Pair(arrival, arrival.own, found)

    def _lacked(self, live: bool) -> Iterator[_Held]:
        """Withdrawn records of one key are one thing, under the names that its source has had. One stands for all."""
        own = descriptions.c.source == self._source
        taken = {key for key, arrival in self._arrivals.items() if arrival.own}
        for query in (
            [_LIVE.where(own)] if live else [_FORMER.where(own, ~_IS_LIVE_AGAIN), _FORMER.where(~own, ~_IS_LIVE_AGAIN)]
        ):
            for page in pages(self._connection, query, query.selected_columns[0]):
                self._work.progress("comparing", 0, None)
                for number, key, source, body in page:
                    if number not in self._met and key not in taken and not is_authority_key(key):
                        taken.update(() if live else [key])
                        self._lacking[source, live] += 1
                        yield _Held(number, key, source, likeness_of(unpack_description(body)), live)

    def _alike(self, held: _Held) -> set[_Arrival]:
        groups = (self._by_mark.get(mark, ()) for mark in held.likeness.marks())
        return {
            arrival
            for group in groups
            if len(group) <= MAX_NAMESAKES
            for arrival in group
            if arrival.own is not held and arrival.likeness.entity_class == held.likeness.entity_class
        }

    def _may_move(self, pair: _Pair, wholesale: set[tuple[str, bool]]) -> bool:
        """To take a namesake for a moved record is worse than to miss a move, so a name alone needs support."""
        arrival, held, found = pair
        is_whole = (held.source, held.live) in wholesale
        is_supported = found is not Kinship.NAMED and (found is not Kinship.EQUAL or held.likeness.has_facts)
        if held.source != self._source:
            has_its_id = local_id(held.key) == local_id(arrival.key) and found is Kinship.EQUAL
            return (
                held.key != arrival.key
                and not (arrival.passes and arrival.own and arrival.own.live)
                and (is_supported or is_whole or has_its_id)
            )
        # Where our URIs hold the source's ids, one cannot pass to another thing.
        if self._mapping.source.scheme and arrival.own:
            return False
        if held.displaced or (arrival.own and not arrival.passes):
            return True
        if arrival.own or not held.live:
            return is_supported or is_whole
        if self._request.replace:
            return is_supported or is_whole or found is Kinship.EQUAL
        # An input that is not the whole source may be adding a namesake or a duplicate.
        return is_whole and held.key.startswith(LOCAL)

    def _other_pairs(self, owned: list[_Held]) -> list[_Pair]:
        arrivals = self._arrivals.values()
        for arrival in arrivals:
            for mark in set(arrival.likeness.marks()):
                self._by_mark[mark].append(arrival)
        held = [*owned, *filter(self._alike, self._lacked(live=False))]
        if self._request.replace or any(one.key.startswith(LOCAL) or (one.own and not one.passes) for one in arrivals):
            held += filter(self._alike, self._lacked(live=True))
        self._forget_common_identifiers([one for one in held if not one.displaced])
        pairs = [
            _Pair(arrival, one, kinship(one.likeness, arrival.likeness)) for one in held for arrival in self._alike(one)
        ]
        pairs = [pair for pair in pairs if pair.kinship >= Kinship.IDENTIFIED]
        # Most of a source has come again under other ids.
        found = Counter((one.source, one.live) for one in {pair.held for pair in pairs})
        self._lacking[self._source, True] += self.outcome.kept + len(owned)
        wholesale = {group for group, count in found.items() if count > 1 and 2 * count > self._lacking[group]}
        return [pair for pair in pairs if self._may_move(pair, wholesale)]

    def settle(self) -> None:
        if not self._arrivals:
            return
        self.outcome.brings_records = True
        owned = [arrival.own for arrival in self._arrivals.values() if arrival.own]
        self._forget_common_identifiers(owned)
        pairs = list(self._own_pairs())
        others = self._other_pairs(owned)
        pairs += [pair for pair in others if pair.held.source == self._source]
        foreign = _without_those_judged_apart(self._connection, [p for p in others if p.held.source != self._source])
        live, gone = ([pair for pair in pairs if pair.held.live is state] for state in (True, False))
        returning = [pair for pair in foreign if pair.held.displaced]
        matched, outcome = _match(live, gone + returning, foreign), self.outcome
        uris = {held.id: arrival.uri for arrival, held in matched.items() if held is not arrival.own}
        outcome.moved, outcome.kept = len(uris), outcome.kept + len(matched) - len(uris)
        for arrival in self._arrivals.values():
            if (own := arrival.own) is None or matched.get(arrival) is own or own.id in uris:
                continue
            # With the earlier thing gone already, nobody loses by a new URI.
            gives_way = arrival in matched or not own.live or self._request.accepted(arrival.key) == NEW
            if gives_way and not self._mapping.source.scheme:
                uris[own.id] = set_aside(self._source, own.id)
            else:
                outcome.held_back[arrival.key] = arrival.uri, f"was {own.likeness}, and is now {arrival.likeness}"
                outcome.spared.add(own.id)
        move_records(self._work, uris)


def _is_generic(source: Source) -> bool:
    """The other kinds are public datasets, which never give an id to another thing."""
    return source.kind in KINDS and KINDS[source.kind].is_generic


def follow_ids(work: Work, source: Source, request: ImportRequest, batches: Iterable[Sequence[Incoming]]) -> Continuity:
    """Before an input is written, move the records that it has under other ids, and find those to hold back."""
    comparison = _Comparison(work, source, request)
    has_records = work.connection.scalar(select(descriptions.c.id).where(descriptions.c.source == source.name).limit(1))
    if _is_generic(source) and (has_records or highest(work.connection, former.c.description_id)):
        for batch in batches:
            comparison.take(batch)
        comparison.settle()
    return comparison.outcome


def follow_copy(work: Work, name: str) -> None:
    """A source has just been withdrawn. If another holds most of it again, as after a new name, that takes over."""
    connection = work.connection
    left: defaultdict[int, list[_Held]] = defaultdict(list)
    for page in pages(connection, _FORMER.where(descriptions.c.source == name), former.c.description_id):
        for number, key, _, body in (row for row in page if row[0] in work.to_cluster):
            likeness = likeness_of(unpack_description(body))
            left[likeness.content].append(_Held(number, key, name, likeness, False))
    for source in filter(_is_generic, read_sources(connection).values()) if left else ():
        pairs = []
        for page in pages(connection, _LIVE.where(descriptions.c.source == source.name), descriptions.c.id):
            for number, key, _, body in page:
                description = unpack_description(body)
                arrival = _Arrival(key, description.uri, likeness_of(description), number, None)
                twins = left.get(arrival.likeness.content, [])[:MAX_NAMESAKES]
                pairs += [_Pair(arrival, held, Kinship.EQUAL) for held in twins if held.key != key]
        matched = _match(_without_those_judged_apart(connection, pairs))
        is_supported = len(matched) > 1 or any(held.likeness.has_facts for held in matched.values())
        if is_supported and 2 * len(matched) > sum(map(len, left.values())):
            move_records(work, {held.id: arrival.uri for arrival, held in matched.items()})
            return
