"""Link values to entities: by a curator's correction, by the URI that they carry, or by what they say."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.catalogue.mentions import corrections_for
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.views import cleaned
from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.matching.comparison import compare
from onoma.matching.place_readings import stands_for_a_part
from onoma.matching.profiles import Probe, profile_of
from onoma.matching.queries import (
    MAX_VALUE_LENGTH,
    Mention,
    MentionField,
    Parse,
    Query,
    Value,
    parses_of,
    value_in_classes,
    years_of,
)
from onoma.matching.verdicts import NAMESAKE_FITNESS, NAMESAKES, NO_MATCH, Decider
from onoma.matching.weights import Candidate, Weights
from onoma.model.dates.written import Years
from onoma.model.description import Description
from onoma.model.document import to_document
from onoma.model.errors import InvalidError
from onoma.model.folding import fold
from onoma.model.languages import language_tag
from onoma.model.own_uris import State, class_of
from onoma.model.uris import key_of
from onoma.store.entities import Stored, member_descriptions, stored_by_id

NOBODY, CORRECTED, BY_URI = "names nobody", "corrected", "by URI"
MAX_KEY_LENGTH = 300

# A name with a title or a subdivision is not the person.
_TOPIC_ROLES = ("work", "aspect")
_UNDATED_ROLES = ("subject", "publisher")

MAX_ROWS = 50
MAX_TEXTS = 100


class Link(NamedTuple):
    entity: Stored
    score: float
    note: str = ""  # "attributed to", "corrected", ...
    query: Query | None = None
    label: str = ""  # the entity's name that matched
    description_id: int | None = None  # when a curator chose it
    candidate: Candidate | None = None  # when it was found by name


class Outcome(NamedTuple):
    links: Sequence[Link] = ()
    doubt: str = ""  # why there is no link
    candidates: Sequence[Candidate] = ()


def value_key(mention: Mention) -> str:
    """What the spellings of one value share. Corrections are kept under it."""
    return (fold(mention.text) or mention.uri)[:MAX_KEY_LENGTH]


def _is_of_making(mention: Mention) -> bool:
    return mention.of_making and not mention.inherited


def date_of_work(dates: Sequence[Mention]) -> Years | None:
    return min(
        filter(None, (years_of(one) for one in dates if one.role != "temporal" and _is_of_making(one))), default=None
    )


def value_of(field: MentionField, mention: Mention, made: Years | None, places: frozenset[Mention]) -> Value:
    """`places` are all those of its record."""
    if field is MentionField.PLACE:
        return Value(field, mention, made, neighbours=places)
    if field is MentionField.SUBJECT and mention.role in _TOPIC_ROLES:
        return Value(field, mention, classes=("concept",))
    had_a_hand_in_it = field is MentionField.AGENT and _is_of_making(mention) and mention.role not in _UNDATED_ROLES
    return Value(field, mention, made if had_a_hand_in_it else None)


def values_of(record: CatalogueRecord) -> list[Value]:
    """In the order of `record.mentions()`."""
    made, places = date_of_work(record.dates), frozenset(record.places)
    return [value_of(field, mention, made, places) for field, mention in record.mentions()]


def _note(query: Query, winner: Candidate) -> str:
    return query.qualifier or ("within" if stands_for_a_part(winner.clues) else "")


def _uris(value: Value) -> tuple[str, ...]:
    return value.mention.uri, *value.mention.equivalents


def _is_wanted(entity: Stored, value: Value) -> bool:
    return not value.classes or class_of(entity.path) in value.classes


class Linker:
    """Works in one snapshot."""

    def __init__(
        self,
        collection: Collection,
        connection: Connection,
        for_enrichment: bool = True,
        weights: Weights | None = None,
    ) -> None:
        self._collection, self._connection = collection, connection
        self.decider = Decider(collection, connection, for_enrichment, weights)

    def link(self, values: Sequence[Value]) -> list[Outcome]:
        distinct = list(dict.fromkeys(values))
        outcomes = dict(self._by_uri(distinct)) | dict(self._corrected(distinct))
        unknown = [value for value in distinct if value not in outcomes]
        outcomes |= zip(unknown, self.by_name(unknown), strict=True)
        return [outcomes[value] for value in values]

    def by_name(self, values: Sequence[Value]) -> list[Outcome]:
        parses = {value: parses_of(value) for value in dict.fromkeys(values)}
        outcomes = {value: Outcome(doubt=NO_MATCH if value.mention.uri else NOBODY) for value in parses}
        first = True
        while parses := {value: left for value, left in parses.items() if left}:
            for value, outcome in self._read({value: left.pop(0) for value, left in parses.items()}):
                if first or outcome.links or not outcomes[value].candidates:
                    outcomes[value] = outcome
                if outcome.links:
                    del parses[value]
            first = False
        return [outcomes[value] for value in values]

    def _read(self, parses: dict[Value, Parse]) -> Iterator[tuple[Value, Outcome]]:
        decided = self.decider.verdicts([query for parse in parses.values() for query in parse])
        for value, parse in parses.items():
            verdicts = [decided[query] for query in parse]
            links = {
                winner.entity.id: Link(
                    winner.entity, winner.score, _note(query, winner), query, winner.label, None, winner
                )
                for query, (winner, _, _) in zip(parse, verdicts, strict=True)
                if winner
            }
            candidates = [one for verdict in verdicts for one in verdict.candidates]
            yield value, Outcome(list(links.values()), "" if links else verdicts[0].doubt, candidates)

    def _by_uri(self, values: Sequence[Value]) -> Iterator[tuple[Value, Outcome]]:
        cited = [value for value in values if value.mention.uri]
        if not cited:
            return
        meant = resolve_many(self._collection, self._connection, {uri for value in cited for uri in _uris(value)})
        ids = {uri: one.id for uri, (one, *others) in meant.items() if one.state is State.LIVE and not others}
        entities = stored_by_id(self._connection, set(ids.values()))
        for value in cited:
            known = (entities[ids[uri]] for uri in _uris(value) if uri in ids)
            if entity := next((one for one in known if _is_wanted(one, value)), None):
                yield value, Outcome([Link(entity, 1.0, BY_URI)])

    def _corrected(self, values: Sequence[Value]) -> Iterator[tuple[Value, Outcome]]:
        keys = [value_key(value.mention) for value in values]
        known = corrections_for(self._connection, set(keys))
        if not known:
            return
        entities = stored_by_id(self._connection, {one.entity_id for one in known.values() if one.entity_id})
        for value, key in zip(values, keys, strict=True):
            fields = [value.field] if value.field else MentionField
            if correction := next((known[key, one] for one in fields if (key, one) in known), None):
                entity = entities.get(correction.entity_id or 0)
                if entity and not _is_wanted(entity, value):
                    continue
                links = [Link(entity, 1.0, CORRECTED, description_id=correction.description_id)] if entity else []
                yield value, Outcome(links, "" if links else CORRECTED)


def _fitness(description: Description, link: Link, mention: Mention) -> tuple[bool, bool, float]:
    keys = {key_of(uri) for uri in (mention.uri, *mention.equivalents)}
    probe = replace(link.query.probe, names=(link.label,)) if link.query else Probe((mention.text,))
    # Unlike an entity, a description may have no preferred label, or several in one language.
    preferred = {tag: text for text, tag in reversed(description.statements.get("prefLabel", ()))}
    document = to_document(link.entity.path, description.statements) | {"prefLabel": preferred}
    score = compare(probe, profile_of(document)).score
    return not keys.isdisjoint(description.own_keys()), not keys.isdisjoint(description.link_keys()), score


def anchors(connection: Connection, links: Sequence[tuple[Link, Mention]]) -> list[int]:
    """A description id for each link. Among equals it is the founder's, which keeps the entity's id."""
    described = member_descriptions(connection, {link.entity.id for link, _ in links})
    chosen: dict[tuple[int, Mention], int] = {}
    for link, mention in links:
        if (link.entity.id, mention) not in chosen:
            members = described[link.entity.id]
            best = members[0] if len(members) == 1 else max(members, key=lambda one: _fitness(one[1], link, mention))
            chosen[link.entity.id, mention] = best[0]
    return [link.description_id or chosen[link.entity.id, mention] for link, mention in links]


class Found(NamedTuple):
    entity: Stored
    text: str
    score: float
    sure: bool  # it is the link for this text, not one of several namesakes
    note: str


def checked_text(text: str) -> str:
    if len(text) > MAX_VALUE_LENGTH or not (text := cleaned(text)):
        raise InvalidError(f"text: must not be blank, nor longer than {MAX_VALUE_LENGTH} characters")
    return text


def _language(code: str | None) -> str:
    if not code or code == "all":
        return ""
    if tag := language_tag(code):
        return tag
    raise InvalidError(f"lang: '{code[:40]}' is not one language code, such as en, or all")


def _in_language(entity: Stored, label: str, language: str) -> bool:
    """Corrections and dates have no label, and count in every language."""
    return not (language and label) or profile_of(entity.document()).names.is_in(label, language)


def _found(mention: Mention, outcome: Outcome) -> list[Found]:
    found = [(one.label, Found(one.entity, mention.text, one.score, True, one.note)) for one in outcome.links]
    if outcome.doubt == NAMESAKES:
        good = (one for one in outcome.candidates if one.fitness >= NAMESAKE_FITNESS and not one.is_barred)
        found = [(one.label, Found(one.entity, mention.text, one.score, False, NAMESAKES)) for one in good]
    return [one for label, one in found if _in_language(one.entity, label, mention.language)]


def enrich_texts(
    collection: Collection, texts: Sequence[tuple[str, str | None]], classes: Sequence[str] = ()
) -> list[Found]:
    """For each text and its language, the entity that it means, or else its namesakes. An entity is listed once."""
    if len(texts) > MAX_TEXTS:
        raise InvalidError(f"query: at most {MAX_TEXTS} texts")
    values = [value_in_classes(Mention("", checked_text(text), _language(code)), classes) for text, code in texts]
    with collection.database.read() as connection:
        outcomes = Linker(collection, connection).link(values)
    found: dict[int, Found] = {}
    for value, outcome in zip(values, outcomes, strict=True):
        for one in _found(value.mention, outcome):
            found.setdefault(one.entity.id, one)
    return list(found.values())
