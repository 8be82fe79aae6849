"""Europeana's enrichment call: the entities that a text means."""

from collections.abc import Sequence
from typing import NamedTuple

from app.linking.headings.queries import MAX_VALUE_LENGTH, value_in_classes
from app.linking.matching.profile import profile_of
from app.mapping.records.views import cleaned
from app.model.errors import InvalidError
from app.model.languages import DEFAULT_NAME, UNDETERMINED, language_tag, primary_language
from app.model.record import Mention
from app.services.collection import Collection
from app.services.enrichment.judging import NAMESAKES
from app.services.enrichment.linking import Linker, Outcome
from app.services.matching import GOOD_SCORE
from app.store.entities import Stored

MAX_ROWS = 50
MAX_TEXTS = 100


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
    """Default names and hidden labels count in every language. So do corrections and dates, which have no label."""
    tags = profile_of(entity.document()).languages.get(label) if language else None
    fitting = (primary_language(language), DEFAULT_NAME, UNDETERMINED, "")
    return not tags or any(primary_language(tag) in fitting for tag in tags)


def _found(mention: Mention, outcome: Outcome) -> list[Found]:
    found = [(one.label, Found(one.entity, mention.text, one.score, True, one.note)) for one in outcome.links]
    if outcome.doubt == NAMESAKES:
        good = (one for one in outcome.candidates if one.score >= GOOD_SCORE)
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
