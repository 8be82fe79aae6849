"""Link values: by a curator's correction, by the URI that they carry, or by what they say."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.linking.headings.queries import Query, Reading, Value, readings_of, years_of
from app.linking.matching.probe import Years
from app.model.folding import fold
from app.model.identity import State, class_of
from app.model.record import Field, Mention, Record
from app.services.collection import Collection
from app.services.enrichment.judging import NO_MATCH, Judge, Verdict
from app.services.lookup import resolve_many
from app.services.matching import Candidate
from app.store.corrections import corrections_for
from app.store.entities import Stored, stored_by_id

NOBODY, CORRECTED, BY_URI = "names nobody", "corrected", "by URI"
MAX_KEY_LENGTH = 300

_REMEMBERED_VERDICTS = 20_000
_UNDATED_ROLES = ("subject", "publisher")


class Link(NamedTuple):
    entity: Stored
    score: float
    note: str = ""  # "attributed to", "corrected", ...
    query: Query | None = None
    label: str = ""  # the entity's name that matched
    description_id: int | None = None  # when a curator chose it


class Outcome(NamedTuple):
    links: Sequence[Link] = ()
    doubt: str = ""  # why there is no link
    candidates: Sequence[Candidate] = ()


def value_key(mention: Mention) -> str:
    """What the spellings of one value share. Corrections are kept under it."""
    return (fold(mention.text) or mention.uri)[:MAX_KEY_LENGTH]


def date_of_work(dates: Sequence[Mention]) -> Years | None:
    return min(
        filter(None, (years_of(one) for one in dates if one.role != "temporal" and not one.inherited)), default=None
    )


def value_of(field: Field, mention: Mention, made: Years | None) -> Value:
    had_a_hand_in_it = field is Field.AGENT and not mention.inherited and mention.role not in _UNDATED_ROLES
    return Value(field, mention, made if had_a_hand_in_it else None)


def values_of(record: Record) -> list[Value]:
    """In the order of `record.mentions()`."""
    made = date_of_work(record.dates)
    return [value_of(field, mention, made) for field, mention in record.mentions()]


def _is_wanted(entity: Stored, value: Value) -> bool:
    return not value.classes or class_of(entity.path) in value.classes


class Linker:
    """Works in one snapshot, and remembers its verdicts, since catalogues repeat themselves."""

    def __init__(self, collection: Collection, connection: Connection, for_enrichment: bool = True) -> None:
        self._collection, self._connection = collection, connection
        self._judge = Judge(collection, connection, for_enrichment)
        self._verdicts: dict[Query, Verdict] = {}

    def link(self, values: Sequence[Value]) -> list[Outcome]:
        if len(self._verdicts) > _REMEMBERED_VERDICTS:
            self._verdicts.clear()
        distinct = list(dict.fromkeys(values))
        outcomes = dict(self._by_uri(distinct)) | dict(self._corrected(distinct))
        readings = {value: readings_of(value) for value in distinct if value not in outcomes}
        outcomes |= {value: Outcome(doubt=NO_MATCH if value.mention.uri else NOBODY) for value in readings}
        first = True
        while readings := {value: left for value, left in readings.items() if left}:
            for value, outcome in self._read({value: left.pop(0) for value, left in readings.items()}):
                if first or outcome.links or not outcomes[value].candidates:
                    outcomes[value] = outcome
                if outcome.links:
                    del readings[value]
            first = False
        return [outcomes[value] for value in values]

    def _read(self, readings: dict[Value, Reading]) -> Iterator[tuple[Value, Outcome]]:
        asked = [query for reading in readings.values() for query in reading if query not in self._verdicts]
        self._verdicts |= self._judge.verdicts(asked)
        for value, reading in readings.items():
            verdicts = [self._verdicts[query] for query in reading]
            links = {
                winner.entity.id: Link(winner.entity, winner.score, query.qualifier, query, winner.label)
                for query, (winner, _, _) in zip(reading, verdicts, strict=True)
                if winner
            }
            candidates = [one for verdict in verdicts for one in verdict.candidates]
            yield value, Outcome(list(links.values()), "" if links else verdicts[0].doubt, candidates)

    def _by_uri(self, values: Sequence[Value]) -> Iterator[tuple[Value, Outcome]]:
        cited = [value for value in values if value.mention.uri]
        if not cited:
            return
        meant = resolve_many(self._collection, self._connection, {value.mention.uri for value in cited})
        ids = {uri: one.id for uri, (one, *others) in meant.items() if one.state is State.LIVE and not others}
        entities = stored_by_id(self._connection, set(ids.values()))
        for value in cited:
            if value.mention.uri in ids and _is_wanted(entities[ids[value.mention.uri]], value):
                yield value, Outcome([Link(entities[ids[value.mention.uri]], 1.0, BY_URI)])

    def _corrected(self, values: Sequence[Value]) -> Iterator[tuple[Value, Outcome]]:
        keys = [value_key(value.mention) for value in values]
        known = corrections_for(self._connection, set(keys))
        if not known:
            return
        entities = stored_by_id(self._connection, {one.entity_id for one in known.values() if one.entity_id})
        for value, key in zip(values, keys, strict=True):
            fields = [value.field] if value.field else Field
            if correction := next((known[key, one] for one in fields if (key, one) in known), None):
                entity = entities.get(correction.entity_id or 0)
                if entity and not _is_wanted(entity, value):
                    continue
                links = [Link(entity, 1.0, CORRECTED, description_id=correction.description_id)] if entity else []
                yield value, Outcome(links, "" if links else CORRECTED)
