"""A suggestion, and its JSON in the shape of Europeana's Entity API."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import orjson

from app.model.document import Document
from app.model.identity import UriSpace
from app.search.preview import Name, Preview

_PLAIN_KEYS = ("dateOfBirth", "dateOfDeath", "begin", "end", "country")


class Suggestion(NamedTuple):
    preview: Preview
    name: Name | None  # none when an identifier matched, or words from several labels
    typo: bool

    @property
    def entity_id(self) -> int:
        return self.preview.entity_id

    @property
    def path(self) -> str:
        return self.preview.path

    @property
    def type(self) -> str:
        return self.preview.type

    @property
    def label(self) -> str:
        return self.preview.label

    @property
    def matched(self) -> str:
        return self.name.text if self.name else self.preview.label

    @property
    def detail(self) -> str:
        return self.preview.detail


def _labels(suggestion: Suggestion, languages: Sequence[str]) -> Document:
    preview = suggestion.preview
    kept = [*languages, preview.language, suggestion.name.language if suggestion.name else ""]
    maps: dict[str, Any] = {}
    for key in ("prefLabel", "altLabel", "acronym"):
        texts = getattr(preview.facts, key) or {}
        maps[key] = {tag: texts[tag] for tag in kept if tag in texts} if languages else texts
    if languages:
        # Europeana's portal fails on an item without a label in its language.
        maps["prefLabel"] = {languages[0]: preview.label} | maps["prefLabel"]
    return maps


def _item(suggestion: Suggestion, languages: Sequence[str]) -> Document:
    facts = suggestion.preview.facts
    item: Document = {"id": facts.id, "type": facts.type, "isShownBy": facts.isShownBy or facts.depiction}
    item |= _labels(suggestion, languages)
    item |= {key: getattr(facts, key) for key in _PLAIN_KEYS}
    item |= {"label": suggestion.label, "matched": suggestion.matched, "detail": suggestion.detail}
    return {key: content for key, content in item.items() if content}


def suggestion_json(suggestion: Suggestion, languages: Sequence[str], uris: UriSpace) -> bytes:
    """`languages` are those that the suggestion was made for. With none, the item has every language."""
    items = suggestion.preview.items
    if (item := items.get(suggestion.name)) is None:
        item = items[suggestion.name] = uris.publish_json(orjson.dumps(_item(suggestion, languages)))
    return item[:-1] + b',"typo":true}' if suggestion.typo else item
