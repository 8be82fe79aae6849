"""Make the index documents of entities. It touches no database, and every import waits for it."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from onoma.model.dates.iso import date_range
from onoma.model.dates.stored import WRITTEN_DATES, dates_in, reach
from onoma.model.derived import derived
from onoma.model.document import Document, as_list
from onoma.model.edm import PROPERTIES, Kind
from onoma.model.folding import MAX_FOLDED, name_key
from onoma.model.languages import DEFAULT_NAME, UNDETERMINED, best_language, language_of
from onoma.model.names.letters import normal
from onoma.model.names.spellings import keys_of, spellings, without_qualifier
from onoma.model.own_uris import OWN
from onoma.model.uris import uri_key
from onoma.search.accents import add_accents
from onoma.search.cards import lacks_latin
from onoma.search.engine import (
    ALTERNATIVE_KEYS,
    DATE_KEYS,
    ID,
    KEYWORD_KEYS,
    MEASURE_KEYS,
    MILLIONTHS,
    NOTE_KEYS,
    OWN_TEXT_KEYS,
    PROMINENT_SCORES,
    RANK,
    TYPE,
    IndexDocument,
    rank_of,
    score_in,
)
from onoma.search.label_columns import add_label_columns
from onoma.search.notations import add_notations
from onoma.search.query import tokenized

IN_USE = "europeana"
LIFETIME_YEARS = 100
_BEGINNINGS, _ENDINGS = ("begin", "dateOfBirth", "dateOfEstablishment"), ("end", "dateOfDeath", "dateOfTermination")
_FOR_EVER = 2**62
_GOLDEN_RATIO = 0x9E3779B1
_SCOPE = [IN_USE]


def millionths(measure: float) -> int:
    return round(max(-_FOR_EVER, min(measure * MILLIONTHS, _FOR_EVER)))


@lru_cache(maxsize=256)
def _seconds(timestamp: str) -> int:
    return int(datetime.fromisoformat(timestamp).timestamp())


class _Texts(dict[str, list[str]]):
    """The spellings of an entity's texts. Most texts recur in many languages."""

    in_latin_too = False

    def __missing__(self, text: str) -> list[str]:
        self[text] = found = spellings(text, self.in_latin_too)
        return found


def _add_words(indexed: IndexDocument, field: str, maps: Iterable[dict[str, Any]], texts: _Texts) -> None:
    plain: dict[str, str] = {}
    tagged = []
    for by_language in maps:
        for tag, given in by_language.items():
            language = language_of(tag)
            for text in [given] if type(given) is str else given:
                for folded in texts[text]:
                    plain[folded] = tokens = folded if folded.isascii() else plain.get(folded) or tokenized(folded)
                    if language != UNDETERMINED:
                        tagged.append(f"{language}:{tokens.replace(' ', f' {language}:')}")
    if plain:
        indexed[field] = list(plain.values())
    if tagged:
        indexed[field + "_in"] = tagged


def _add_shown(indexed: IndexDocument, preferred: dict[str, Any], texts: _Texts) -> None:
    labels = {tag: given if type(given) is str else given[0] for tag, given in preferred.items()}
    by_language = {tag: found[0] for tag, label in labels.items() if (found := texts[label])}
    if not by_language:
        return
    usual = by_language.get(DEFAULT_NAME) or by_language[best_language(by_language) or ""]
    shown = [("", usual), *[(language_of(tag), folded) for tag, folded in by_language.items() if folded != usual]]
    indexed["shown_start"] = [f"{language}:{folded}" for language, folded in shown]
    ends = [end for end, least in enumerate(PROMINENT_SCORES, 1) if score_in(indexed[RANK]) >= least]
    if starts := {f"{language}:{folded[:end]}" for end in ends for language, folded in shown if len(folded) >= end}:
        indexed["prominent_start"] = list(starts)
    indexed["shown_whole"] = [f"{language}:{name_key(folded)}" for language, folded in shown]
    add_label_columns(indexed, labels)


def _add_labels(indexed: IndexDocument, document: Document) -> None:
    texts = _Texts()
    preferred = document.get("prefLabel", {})
    texts.in_latin_too = lacks_latin(preferred)
    others = [document[key] for key in ALTERNATIVE_KEYS if key in document]
    if "hiddenLabel" in document:
        others.append({UNDETERMINED: document["hiddenLabel"]})
    _add_words(indexed, "preferred", [preferred], texts)
    _add_words(indexed, "alternative", others, texts)
    _add_shown(indexed, preferred, texts)
    if names := {name_key(folded) for found in texts.values() for folded in found}:
        indexed["whole"] = list(names)
        add_accents(indexed, texts)
        bare = [normal(without_qualifier(text)) for text in texts if text[-1:] in ")]）"]
        indexed["name_keys"] = list(keys_of({*bare, *[found[0] for found in texts.values() if found]}))
        indexed["prefix"] = list(set(" ".join(indexed.get("preferred", []) + indexed.get("alternative", [])).split()))


def _add_keywords(indexed: IndexDocument, key: str, content: Any) -> None:
    indexed[key] = [content[:MAX_FOLDED]] if type(content) is str else list({text[:MAX_FOLDED] for text in content})


def _add_nodes(indexed: IndexDocument, key: str, content: Any) -> None:
    values = [item if type(item) is str else item.get("id") or item["@value"] for item in as_list(content)]
    _add_keywords(indexed, key, values)


def _add_text(indexed: IndexDocument, key: str, content: dict[str, Any]) -> None:
    _add_words(indexed, key, [content], _Texts())


def _add_coreferences(indexed: IndexDocument, key: str, content: list[str]) -> None:
    indexed["sameAs"] = [uri_key(uri.removeprefix(OWN)) for uri in content]


def _add_dates(indexed: IndexDocument, key: str, content: Any) -> None:
    firsts, lasts = zip(*map(date_range, as_list(content)), strict=True)
    indexed[key + "_first"], indexed[key + "_last"] = min(firsts), max(lasts)


def _add_measure(indexed: IndexDocument, key: str, content: Any) -> None:
    indexed[key] = millionths(content[0] if type(content) is list else content)


def _add_address(indexed: IndexDocument, key: str, address: Document) -> None:
    for part in address.keys() & KEYWORD_KEYS:
        _add_keywords(indexed, part, address[part])
    if "hasGeo" in address:
        latitude, longitude = address["hasGeo"].removeprefix("geo:").split(",")
        indexed["lat"], indexed["long"] = millionths(float(latitude)), millionths(float(longitude))


def _add_aggregation(indexed: IndexDocument, key: str, aggregation: Document) -> None:
    indexed["created"], indexed["modified"] = _seconds(aggregation["created"]), _seconds(aggregation["modified"])
    indexed["recordCount"] = aggregation.get("recordCount", 0)
    if indexed["recordCount"]:
        indexed["scope"] = _SCOPE
    if "pageRank" in aggregation:
        indexed["pageRank"] = millionths(aggregation["pageRank"])


def _has_nodes(key: str) -> bool:
    row = PROPERTIES[key]
    return bool(row.allows_text or row.node_type or row.kind is Kind.IMAGE)


_ADDERS: dict[str, Callable[[IndexDocument, str, Any], None]] = derived(
    lambda: {
        **{key: _add_nodes if _has_nodes(key) else _add_keywords for key in KEYWORD_KEYS},
        **dict.fromkeys(OWN_TEXT_KEYS, _add_text),
        **dict.fromkeys(DATE_KEYS, _add_dates),
        **dict.fromkeys((*MEASURE_KEYS, "lat", "long"), _add_measure),
        **dict.fromkeys(("sameAs", "exactMatch"), _add_coreferences),
        "notation": add_notations,
        "hasAddress": _add_address,
        "isAggregatedBy": _add_aggregation,
    }
)
_NAMED_REFERENCES = derived(lambda: [key for key, row in PROPERTIES.items() if row.allows_text])
_WITH_NOTES = derived(lambda: {*NOTE_KEYS, *_NAMED_REFERENCES})
_DATED = frozenset((*_BEGINNINGS, *_ENDINGS))


def _add_notes(indexed: IndexDocument, document: Document) -> None:
    maps = [document[key] for key in NOTE_KEYS if key in document]
    for key in _NAMED_REFERENCES:
        names = (item for item in as_list(document.get(key)) if type(item) is dict)
        maps += [{name.get("@language", UNDETERMINED): name["@value"]} for name in names]
    _add_words(indexed, "notes", maps, _Texts())


def _add_period(indexed: IndexDocument) -> None:
    """`begin` and `end` stand for births and deaths too. The period runs from one to the other."""
    for keys in (_BEGINNINGS, _ENDINGS):
        if given := [key for key in keys if key + "_first" in indexed]:
            for end in ("_first", "_last"):
                indexed[keys[0] + end] = indexed[given[0] + end]
    first, last = indexed.get("begin_first"), indexed.get("end_last")
    if last is None and indexed[TYPE] == "Event":
        last = indexed["begin_last"]
    elif last is None:
        is_person = "dateOfBirth_last" in indexed
        last = indexed["begin_last"] + LIFETIME_YEARS * 10000 if is_person else _FOR_EVER
    indexed["period_first"], indexed["period_last"] = indexed["end_first"] if first is None else first, last


def index_document(entity_id: int, score: int, document: Document, ancestors: list[str]) -> IndexDocument:
    """`document` is the stored form, and `ancestors` are entity ids as text."""
    indexed: IndexDocument = {
        ID: entity_id,
        RANK: rank_of(score, entity_id),
        TYPE: document["type"],
        "shuffled": entity_id * _GOLDEN_RATIO & 0xFFFFFFFF,
    }
    _add_labels(indexed, document)
    for key, content in document.items():
        if key in _ADDERS:
            _ADDERS[key](indexed, key, content)
    for node in document.get(WRITTEN_DATES, ()):
        _add_dates(indexed, node["dateProperty"], list(map(reach, dates_in(document, node["dateProperty"]))))
    if not _WITH_NOTES.isdisjoint(document):
        _add_notes(indexed, document)
    if not _DATED.isdisjoint(document):
        _add_period(indexed)
    if ancestors:
        indexed["under"] = ancestors
    return indexed


class EncodingTask(NamedTuple):
    encode: Callable[[IndexDocument], bytes]
    entities: list[tuple[int, int, bytes, list[str]]]  # id, score, body and ancestors


def encode_batch(task: EncodingTask) -> dict[int, bytes]:
    return {
        number: task.encode(index_document(number, score, orjson.loads(body), ancestors))
        for number, score, body, ancestors in task.entities
    }
