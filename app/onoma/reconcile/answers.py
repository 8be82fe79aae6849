"""What the service answers: scored candidates, data extension, its manifest, suggestions and cards."""

from collections.abc import Mapping, Sequence
from html import escape
from importlib.metadata import version
from itertools import chain
from typing import Any
from urllib.parse import quote

import msgspec
from sqlalchemy import Connection

from onoma.catalogue.datasets import label_of
from onoma.catalogue.linker import BY_URI, CORRECTED, Link, Linker, Outcome
from onoma.core.collection import Collection
from onoma.core.lookup import find_entity, resolve_many
from onoma.matching.profiles import ancestor_of
from onoma.matching.verdicts import LOWEST_FITNESS, NAMESAKES, UNSURE, Decider, clear_winner
from onoma.matching.weights import Candidate, scored
from onoma.model.document import Document, as_list, statements_of
from onoma.model.edm import PROPERTIES, Kind, Value
from onoma.model.errors import InvalidError, TooLargeError
from onoma.model.languages import best_language, best_text
from onoma.model.names.letters import normal
from onoma.model.names.likeness import SAME, Clue
from onoma.model.own_uris import OWN, State, class_of
from onoma.reconcile.requests import (
    TYPES,
    Asked,
    check_property,
    class_of_type,
    decode,
    parse_queries,
    property_name,
    service_id,
)
from onoma.search.cards import cards_of
from onoma.store.entities import Stored, stored_by_id, stored_by_path
from onoma.suggest.suggestions import MAX_ROWS, suggest

# A value that differs says little, since few sources list them all.
_AGREEMENT = Clue(1.5, "a property agrees")
# The score of an entity whose identifier is one of the things that a number may mean.
_ONE_READING = 0.5
_YEAR_DIGITS = 4

MAX_IDS = 1000
MAX_PROPERTIES = 100

SETTINGS = [
    {"name": "limit", "label": "Limit", "type": "number", "default": 0, "help_text": "Values a row; 0 for all."},
    {
        "name": "language",
        "label": "Language",
        "type": "text",
        "default": "",
        "help_text": "Of texts and names, such as de. `all` gives a text in every language.",
    },
    {
        "name": "contains",
        "label": "Containing",
        "type": "text",
        "default": "",
        "help_text": "Only values that hold this text, such as viaf.org.",
    },
]

PAGE_SIZE = 10
WIDTH, HEIGHT = 430, 130
_NOTE_LENGTH = 240
_STYLE = (
    "body{margin:8px;font:13px/1.35 sans-serif;color:#1a1a1a;background:#fff}p{margin:3px 0}"
    "img{float:left;max-width:100px;max-height:110px;margin-right:8px}"
)


def _agreeing_hints(connection: Connection, candidate: Candidate, hints: Mapping[str, list[str]]) -> int:
    statements = statements_of(candidate.entity.document())
    count = 0
    for key, given in hints.items():
        own = {text for text, _ in statements.get(key, ())}
        referred = stored_by_path(connection, [text[1:] for text in own if text.startswith(OWN)]).values()
        names = own.union(map(normal, own), *(ancestor_of(entity.document()).names for entity in referred))
        count += any(text in names or normal(text) in names for text in given)
    return count


def _with_hints(
    connection: Connection, decider: Decider, candidates: Sequence[Candidate], asked: Asked
) -> list[Candidate]:
    counts = (_agreeing_hints(connection, one, asked.hints) for one in candidates)
    return scored(
        [decider.weights.weighed(one, [_AGREEMENT] * count) for one, count in zip(candidates, counts, strict=True)]
    )


def _identified(collection: Collection, connection: Connection, asked: Asked, outcome: Outcome) -> Outcome:
    """With the entities that bare identifiers name. A number that several authorities have given out matches none."""
    text, classes = asked.value.mention.text, asked.value.classes
    decided = outcome.doubt == CORRECTED or any(link.note in (BY_URI, CORRECTED) for link in outcome.links)
    if decided or not asked.identifiers:
        return outcome
    meant = chain(*resolve_many(collection, connection, asked.identifiers).values())
    ids = {entry.id for entry in meant if not classes or class_of(entry.path) in classes}
    entities = [entity for _, entity in sorted(stored_by_id(connection, ids).items())]
    may_be_a_name = text.isdecimal() and (outcome.links or len(text) <= _YEAR_DIGITS)
    if len(entities) == 1 and not may_be_a_name:
        return Outcome([Link(entities[0], 1.0, BY_URI)])
    named = [Candidate(entity, _ONE_READING) for entity in entities]
    candidates = sorted([*outcome.candidates, *named], key=lambda one: -one.score)
    return outcome._replace(candidates=candidates)


def _ranked(connection: Connection, decider: Decider, asked: Asked, outcome: Outcome) -> tuple[list[Candidate], bool]:
    """The candidates, and whether the first is a match."""
    winners = [link.candidate or Candidate(link.entity, link.score, link.label) for link in outcome.links]
    candidates = outcome.candidates
    if asked.hints and outcome.doubt in (NAMESAKES, UNSURE):
        candidates = _with_hints(connection, decider, candidates, asked)
        winner = clear_winner(candidates, decider.threshold)
        winners = [winner] if winner and _AGREEMENT in winner.clues else []
    listed = {one.entity.id: one for one in sorted(winners, key=lambda one: -one.score)}
    for one in candidates:
        if one.fitness >= LOWEST_FITNESS or one.clues[0] is SAME:
            listed.setdefault(one.entity.id, one)
    # A work "after" somebody is not by that person: the user decides.
    indirect = any(link.query and link.query.indirect for link in outcome.links)
    return list(listed.values())[: asked.limit], len(winners) == 1 and not indirect


def _features(candidate: Candidate, decider: Decider, is_best: bool) -> list[Document]:
    reasons = decider.weights.reasons(candidate) if is_best else {}
    return [{"id": name, "value": value} for name, value in ({"rank": candidate.entity.score} | reasons).items()]


def reconcile(collection: Collection, queries: str | bytes, languages: Sequence[str] = ()) -> dict[str, Document]:
    """`queries` is the JSON of a batch. Names and descriptions are in the first of `languages` that an entity has."""
    sent = parse_queries(queries, collection.uris, languages[0] if languages else "")
    batch = {key: one for key, one in sent.items() if isinstance(one, Asked)}
    with collection.database.read() as connection:
        linker = Linker(collection, connection, for_enrichment=False)
        outcomes = linker.link([one.value for one in batch.values()])
        ranked = [
            _ranked(connection, linker.decider, asked, _identified(collection, connection, asked, outcome))
            for asked, outcome in zip(batch.values(), outcomes, strict=True)
        ]
        ids = {one.entity.id for candidates, _ in ranked for one in candidates}
        shown = cards_of(collection, ids, languages or [collection.settings.default_language], connection)
    answers = {}
    for key, (candidates, matched) in zip(batch, ranked, strict=True):
        answers[key] = {
            "result": [
                {
                    "id": service_id(collection.uris, one.entity.path),
                    "name": card.label,
                    "description": card.detail,
                    "type": [TYPES[class_of(one.entity.path)]],
                    "score": round(100 * one.score, 1),
                    "match": matched and place == 0,
                    "features": _features(one, linker.decider, is_best=place == 0),
                }
                for place, one in enumerate(candidates)
                if (card := shown.get(one.entity.id))
            ]
        }
    return {key: answers.get(key) or {"result": [], "error": one} for key, one in sent.items()}


class _Wanted(msgspec.Struct):
    id: str
    settings: dict[str, Any] | None = None


class _Request(msgspec.Struct):
    ids: list[str]
    properties: list[_Wanted]


def _values(entity: Stored) -> dict[str, list[Value]]:
    statements = statements_of(entity.document())
    for point, _ in statements.get("coordinates", ())[:1]:
        statements["lat"], statements["long"] = ([(number, "")] for number in point.split(","))
    return statements


class _Column:
    def __init__(self, collection: Collection, wanted: _Wanted, languages: Sequence[str]) -> None:
        settings = wanted.settings or {}
        self.key, self._uris = check_property(wanted.id), collection.uris
        limit, language = str(settings.get("limit") or 0), str(settings.get("language") or "").strip()
        if not limit.isdecimal() or len(limit) > 9:
            raise InvalidError(f"extend: the limit of {self.key} must be a whole number")
        self._limit, self._contains = int(limit) or None, str(settings.get("contains") or "")
        self._every_language = language == "all"
        self._languages = [language, *languages] if language else languages
        self._kind = (
            PROPERTIES[self.key].kind if self.key in PROPERTIES else Kind.LINK if self.key == "uri" else Kind.NUMBER
        )

    def _cell(self, text: str, referred: Mapping[str, Stored]) -> Document:
        if self._kind is Kind.NUMBER:
            return {"int": int(text)} if self.key == "population" and text.isdecimal() else {"float": float(text)}
        if text.startswith(OWN) and (entity := referred.get(text[1:])):
            return {"id": service_id(self._uris, entity.path), "name": label_of(entity, self._languages)}
        return {"str": self._uris.publish(text)}

    def cells(self, values: Sequence[Value], referred: Mapping[str, Stored]) -> list[Document]:
        if self._kind is Kind.TEXT and not self._every_language:
            language = best_language({tag: text for text, tag in values}, self._languages)
            values = [value for value in values if value[1] == language]
        cells = (self._cell(text, referred) for text in dict.fromkeys(text for text, _ in values))
        return [one for one in cells if any(self._contains in str(part) for part in one.values())][: self._limit]


def extend(collection: Collection, query: str | bytes, languages: Sequence[str] = ()) -> Document:
    """An id that was merged gives its survivor's values; one that is unknown gives none."""
    request = decode("extend", query, _Request)
    if len(request.ids) > MAX_IDS or len(request.properties) > MAX_PROPERTIES:
        raise TooLargeError(f"extend: at most {MAX_IDS:,} ids and {MAX_PROPERTIES} properties")
    languages = languages or [collection.settings.default_language]
    columns = [_Column(collection, wanted, languages) for wanted in request.properties]
    with collection.database.read() as connection:
        meant = resolve_many(collection, connection, [given for given in request.ids if "\0" not in given])
        ids = {given: one.id for given, (one, *others) in meant.items() if one.state is State.LIVE and not others}
        entities = stored_by_id(connection, set(ids.values()))
        values = {one.id: _values(one) | {"uri": [(collection.uris.uri(one.path), "")]} for one in entities.values()}
        texts = (text for some in values.values() for column in columns for text, _ in some.get(column.key, ()))
        referred = stored_by_path(connection, {text[1:] for text in texts if text.startswith(OWN)})
    return {
        "meta": [{"id": column.key, "name": property_name(column.key)} for column in columns],
        "rows": {
            given: {one.key: one.cells(values.get(ids.get(given, 0), {}).get(one.key, ()), referred) for one in columns}
            for given in request.ids
        },
    }


def manifest(collection: Collection, site: str, languages: Sequence[str] = ()) -> Document:
    service, lang = f"{site}/reconcile", quote(",".join(languages))
    query = f"&lang={lang}" if lang else ""
    # Not in a query, which clients replace with their own. Types and properties have English names only.
    paths = {"entity": f"entity/{lang}".rstrip("/"), "type": "type", "property": "property"}
    return {
        "versions": ["0.2"],
        "name": f"Onoma ({collection.uris.base.partition('://')[2]})",
        "serviceVersion": version("onoma"),
        "documentation": f"{site}/docs",
        "identifierSpace": f"{collection.uris.base}/",
        "schemaSpace": "http://www.europeana.eu/schemas/edm/",
        "defaultTypes": list(TYPES.values()),
        "batchSize": 100,
        "view": {"url": f"{collection.uris.base if collection.has_base_uri else site}/{{{{id}}}}"},
        "preview": {"url": f"{service}/preview?id={{{{id}}}}{query}", "width": WIDTH, "height": HEIGHT},
        "suggest": {kind: {"service_url": service, "service_path": f"/suggest/{path}"} for kind, path in paths.items()},
        "extend": {
            "propose_properties": {"service_url": service, "service_path": "/properties"},
            "property_settings": SETTINGS,
        },
    }


def suggest_entities(
    collection: Collection, prefix: str, types: Sequence[str], cursor: int, languages: Sequence[str]
) -> list[Document]:
    classes = [class_of_type(given) for given in types if given]
    found = suggest(collection, prefix, tuple(languages), classes, False, min(cursor + PAGE_SIZE, MAX_ROWS))
    return [
        {
            "id": service_id(collection.uris, one.path),
            "name": one.label,
            "description": one.detail,
            "notable": [TYPES[class_of(one.path)]],
        }
        for one in found[cursor:]
    ]


def card_html(collection: Collection, reference: str, languages: Sequence[str]) -> str:
    with collection.database.read() as connection:
        entity = find_entity(collection, connection, reference)
    document, shown = entity.document(), cards_of(collection, [entity.id], languages).get(entity.id)
    label, detail = (shown.label, shown.detail) if shown else (entity.path, "")
    notes = document.get("biographicalInformation") or document.get("description") or document.get("note") or {}
    note = "".join(as_list(best_text(notes, languages))[:1])
    images = (one for key in ("depiction", "isShownBy", "logo") for one in as_list(document.get(key)))
    image = next((f'<img alt="" src="{escape(one.get("thumbnail") or one["id"])}">' for one in images), "")
    lines = (detail, "" if note in detail else note[:_NOTE_LENGTH] + "…" * (len(note) > _NOTE_LENGTH))
    return (
        f'<!doctype html><meta charset="utf-8"><title>{escape(label)}</title><style>{_STYLE}</style>{image}'
        f'<p><a href="{escape(collection.uris.uri(entity.path))}" target="_blank" rel="noopener">'
        f"<b>{escape(label)}</b></a> ({document['type']})</p>"
        + "".join(f"<p>{escape(line)}</p>" for line in lines if line)
    )
