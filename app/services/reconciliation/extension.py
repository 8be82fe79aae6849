"""Data extension: the values of properties, for entities that are reconciled."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from app.model.document import Document, statements_of
from app.model.edm import PROPERTIES, Kind, Value
from app.model.errors import InvalidError, TooLargeError
from app.model.identity import OWN, State
from app.model.languages import best_language
from app.services.collection import Collection
from app.services.lookup import resolve_many
from app.services.reconciliation.queries import decode
from app.services.reconciliation.vocabulary import check_property, property_name, service_id
from app.services.records.browsing import label_of
from app.store.entities import Stored, stored_by_id, stored_by_path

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
