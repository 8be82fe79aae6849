"""The field names that users may write: our JSON keys, and the names in Europeana's Solr."""

import re
from dataclasses import replace

from onoma.model.derived import derived
from onoma.model.edm import PREFIXES, PROPERTIES, Kind
from onoma.model.errors import InvalidError, did_you_mean
from onoma.model.languages import language_tag
from onoma.search.engine import (
    ALTERNATIVE_KEYS,
    DATE_KEYS,
    ID,
    KEYWORD_KEYS,
    LABEL_IN,
    MEASURE_KEYS,
    MILLIONTHS,
    NOTE_KEYS,
    OWN_TEXT_KEYS,
    RANK,
    TYPE,
    SortKey,
    rank_of,
)
from onoma.search.notations import NOTATION_ORDER
from onoma.search.syntax.matchers import (
    Ancestors,
    Coreferences,
    Dates,
    Identity,
    Keywords,
    Matcher,
    Presence,
    Spans,
    Types,
    WholeLabel,
    Words,
    days,
    numbers,
    seconds,
)

MAX_SORT_KEYS = 5
TEXT = Words(("preferred", "alternative", "notes"))
LABEL = Words(("preferred", "alternative"))
_SCORE_UNIT = rank_of(1, 1) - rank_of(0, 1)

_MATCHERS: dict[str, Matcher] = derived(
    lambda: {
        **{key: Keywords((key,), PROPERTIES[key].kind in (Kind.REFERENCE, Kind.LINK)) for key in KEYWORD_KEYS},
        **{key: Dates(key, days) for key in (*DATE_KEYS, "period")},
        **{key: Spans(key, numbers(MILLIONTHS)) for key in (*MEASURE_KEYS, "lat", "long", "pageRank")},
        **{key: Spans(key, seconds) for key in ("created", "modified")},
        **dict.fromkeys((*ALTERNATIVE_KEYS, "hiddenLabel"), Words(("alternative",))),
        **dict.fromkeys(NOTE_KEYS, Words(("notes",))),
        **{key: Words((key,), by_default_name=False) for key in OWN_TEXT_KEYS},
        "text": TEXT,
        "label": LABEL,
        "prefLabel": Words(("preferred",)),
        "skos_prefLabel": WholeLabel(preferred=True),
        "label_enrich": WholeLabel(preferred=False),
        "id": Identity(),
        "type": Types(),
        "under": Ancestors(),
        "sameAs": Coreferences(),
        "hasGeo": Presence("lat"),
        "recordCount": Spans("recordCount", numbers(1)),
        "score": Spans(RANK, numbers(_SCORE_UNIT, _SCORE_UNIT)),
        "country": Keywords(("country", "countryCode"), True),
        "hasMet": Keywords(("hasMet", "placeOfBirth", "placeOfDeath"), True),
        "relatedMatch": Keywords(("relatedMatch", "broadMatch", "narrowMatch", "closeMatch"), True),
    }
)
_ALIASES = {
    "entity_uri": "id",
    "suggest_filters": "type",
    "coref": "sameAs",
    "exactmatch": "sameAs",
    "derived_score": "score",
    "europeana_doc_count": "recordCount",
    "timestamp": "modified",
    "rand": "random",
}
_KEYS = derived(lambda: {name.lower(): name for name in (*_MATCHERS, "random")} | _ALIASES)
_PREFIX = re.compile(f"(?:{'|'.join(PREFIXES)})[_:]", re.IGNORECASE)
_SORTED_BY = derived(
    lambda: {
        **{key: key + "_first" for key in (*DATE_KEYS, "period")},
        **{key: key for key in (*MEASURE_KEYS, "lat", "long", "pageRank", "recordCount", "created", "modified")},
        "id": ID,
        "type": TYPE,
        "notation": NOTATION_ORDER,
        "score": RANK,
        "random": "shuffled",
    }
)
_SORTED_BY_LABEL = ("label", "prefLabel", "skos_prefLabel")
_FACETS = derived(
    lambda: [
        TYPE,
        "under",
        *(key for key in KEYWORD_KEYS if key != "sameAs" and PROPERTIES[key].kind is not Kind.IMAGE),
    ]
)


def json_key(name: str) -> str | None:
    """The key that a name without its suffix stands for: "rdagr2_dateOfBirth" is "dateOfBirth"."""
    name = name.lower()
    return _KEYS.get(name) or ((prefix := _PREFIX.match(name)) and _KEYS.get(name[prefix.end() :])) or None


def _named(name: str, parameter: str) -> tuple[str, str]:
    stem, _, suffix = name.partition(".")
    if (key := json_key(stem)) is None:
        raise InvalidError(f"{parameter}: unknown field '{stem[:50]}'. {did_you_mean(stem[:50], _MATCHERS)}")
    return key, suffix


def _language(code: str, parameter: str) -> str:
    if tag := language_tag(code):
        return tag
    raise InvalidError(f"{parameter}: '{code[:50]}' is not a language tag")


def matcher_of(name: str) -> Matcher:
    key, suffix = _named(name, "query")
    if key not in _MATCHERS:
        raise InvalidError(f"query: {key} is only for sorting")
    matcher = _MATCHERS[key]
    if suffix in ("", "*") or isinstance(matcher, Keywords):
        return matcher
    if isinstance(matcher, Words | WholeLabel):
        return replace(matcher, language=_language(suffix, "query"))
    raise InvalidError(f"query: the field {key} has no languages")


def _sort_key(clause: str, default_language: str) -> SortKey:
    name, *direction = clause.split()
    if [word.lower() for word in direction] not in ([], ["asc"], ["desc"]):
        raise InvalidError(f"sort: expected a field and asc or desc, not '{clause[:50]}'")
    key, suffix = _named(re.sub(r"^random_\w+", "random", name), "sort")
    if key in _SORTED_BY_LABEL:
        field = f"{LABEL_IN}.{_language(suffix, 'sort') if suffix else default_language}"
    elif key in _SORTED_BY:
        field = _SORTED_BY[key]
    else:
        raise InvalidError(f"sort: cannot sort by {key}. Sortable: label, {', '.join(sorted(_SORTED_BY))}.")
    return SortKey(field, direction != [] and direction[0].lower() == "desc")


def sort_keys(text: str, default_language: str) -> tuple[SortKey, ...]:
    """A total order: ties go to the more prominent."""
    clauses = [clause for clause in text.split(",") if clause.strip()]
    if len(clauses) > MAX_SORT_KEYS:
        raise InvalidError(f"sort: at most {MAX_SORT_KEYS} fields")
    keys: dict[str, SortKey] = {}
    for key in (*[_sort_key(clause, default_language) for clause in clauses], SortKey(RANK, True)):
        keys.setdefault(key.field, key)
        if key.field in (ID, RANK):
            break
    return tuple(keys.values())


def facet_field(name: str) -> str:
    key, _ = _named(name, "facet")
    if key not in _FACETS:
        raise InvalidError(f"facet: cannot count by {key}. Countable: {', '.join(sorted(_FACETS))}.")
    return key
