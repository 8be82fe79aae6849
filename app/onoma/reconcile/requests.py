"""What clients ask: a batch of queries, and the ids, types and properties that they may name."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeVar

import msgspec

from onoma.matching.queries import MAX_VALUE_LENGTH, Mention, Value, value_in_classes
from onoma.model.dates.written import read_years
from onoma.model.derived import derived
from onoma.model.document import Document
from onoma.model.edm import CLASSES, OWN_ROWS, PROPERTIES, Property
from onoma.model.errors import InvalidError, TooLargeError, did_you_mean
from onoma.model.languages import language_tag
from onoma.model.own_uris import OWN, UriSpace
from onoma.model.uris import identifier_uris, key_of
from onoma.model.values import parse_point

TYPES = {name: {"id": row.type, "name": row.type} for name, row in CLASSES.items()}

_NAMES = {"prefLabel": "label", "altLabel": "other labels", "sameAs": "same as (URIs)", "alt": "altitude"}
_ALL = frozenset(CLASSES)


def _name_of(row: Property) -> str:
    own_label = row.label if row in OWN_ROWS else ""
    return own_label or _NAMES.get(row.key) or re.sub("[A-Z]", lambda found: f" {found[0].lower()}", row.key)


# By id: the name, the description, and the classes that have it.
_PROPERTIES = derived(
    lambda: {
        "uri": ("URI", "The entity's own URI", _ALL),
        **{key: (_name_of(row), row.term, row.classes) for key, row in PROPERTIES.items() if row.term},
        "lat": ("latitude", "wgs84_pos:lat", PROPERTIES["coordinates"].classes),
        "long": ("longitude", "wgs84_pos:long", PROPERTIES["coordinates"].classes),
    }
)

MAX_QUERIES = 1000
MAX_LIMIT = 50
DEFAULT_LIMIT = 5
MAX_HINT_VALUES = 50

_BEGINS = ("dateOfBirth", "begin", "dateOfEstablishment")
_ENDS = ("dateOfDeath", "end", "dateOfTermination")
_PARENTS = ("isPartOf", "country", "countryName", "countryCode")
_REFERENCES = ("uri", "sameAs", "identifier")
# The matcher weighs these itself.
_WEIGHED = {*_BEGINS, *_ENDS, "date", "lat", "long", "coordinates", "uri"}
_T = TypeVar("_T")


def service_id(uris: UriSpace, path: str) -> str:
    """What follows the identifier space in an entity's URI."""
    return uris.uri(path)[len(uris.base) + 1 :]


def class_of_type(given: str) -> str:
    name = re.split("[:/#]", given)[-1].lower()
    if name not in CLASSES:
        raise InvalidError(
            f"type: unknown type '{given[:60]}'. {did_you_mean(given, [one['id'] for one in TYPES.values()])}"
        )
    return name


def check_property(key: str) -> str:
    if key not in _PROPERTIES:
        raise InvalidError(f"Unknown property '{key[:60]}'. {did_you_mean(key, _PROPERTIES)}")
    return key


def property_name(key: str) -> str:
    return _PROPERTIES[key][0]


def properties_for(entity_class: str | None = None) -> list[Document]:
    return [
        {"id": key, "name": name, "description": description}
        for key, (name, description, classes) in _PROPERTIES.items()
        if entity_class is None or entity_class in classes
    ]


def starting_with(entries: Iterable[Document], prefix: str) -> list[Document]:
    """Those with that id or with a word that starts so, the nearest first."""
    typed = prefix.strip().lower()
    found = [one for one in entries if f" {typed}" in f" {one['id']} {one['name']}".lower()]
    return sorted(found, key=lambda one: not one["name"].lower().startswith(typed))


class _Reconciled(msgspec.Struct):
    id: str


_Given = str | int | float | bool | _Reconciled | None


class _Hint(msgspec.Struct):
    pid: str
    v: _Given | list[_Given]


class _Sent(msgspec.Struct, forbid_unknown_fields=True):
    # Clients send a cell as it is, which may be a number.
    query: str | int | float | None = None
    type: str | list[str] | None = None
    limit: float | None = None
    properties: list[_Hint] = []
    type_strict: Literal["any", "should", "all"] | None = None


class Asked(NamedTuple):
    value: Value
    limit: int
    hints: dict[str, list[str]]  # to compare with a candidate's own values; our entities as marked paths
    identifiers: list[str]  # the URIs that bare identifiers in the query and its hints may stand for


def decode(name: str, text: str | bytes | msgspec.Raw, shape: type[_T]) -> _T:
    try:
        return msgspec.json.decode(text, type=shape)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InvalidError(f"{name}: {error}") from None


def _text(given: _Given, uris: UriSpace) -> str:
    if isinstance(given, _Reconciled):
        return OWN + path if (path := uris.path(given.id)) else given.id
    whole = int(given) if isinstance(given, float) and given.is_integer() else given
    return "" if whole is None else " ".join(str(whole).replace("\0", " ").split())[: MAX_VALUE_LENGTH + 1]


def _hints(sent: _Sent, uris: UriSpace) -> dict[str, list[str]]:
    hints: dict[str, list[str]] = {}
    for hint in sent.properties:
        texts = (_text(one, uris) for one in (hint.v if isinstance(hint.v, list) else [hint.v]))
        hints.setdefault(check_property(hint.pid), []).extend(filter(None, texts))
    return {key: texts[:MAX_HINT_VALUES] for key, texts in hints.items() if texts}


def _point(hints: dict[str, list[str]]) -> tuple[float, float] | None:
    try:
        return parse_point(
            hints["coordinates"][0] if "coordinates" in hints else f"{hints['lat'][0]},{hints['long'][0]}"
        )
    except (KeyError, ValueError):
        return None


def _mention(text: str, hints: dict[str, list[str]], uris: UriSpace, language: str) -> Mention:
    def of(keys: tuple[str, ...]) -> list[str]:
        return [one for key in keys for one in hints.get(key, ())]

    references = (one for one in (text, *of(_REFERENCES)) if " " not in one and (uris.path(one) or key_of(one)))
    if not hints:
        return Mention("", text, language, next(references, ""))
    return Mention(
        "",
        text or next(iter(of(("prefLabel", "altLabel"))), ""),
        language,
        next(references, ""),
        reading=next(iter(of(("altLabel",))), ""),
        point=_point(hints),
        within=tuple(of(_PARENTS)),
        begin=next(iter(of(_BEGINS)), ""),
        end=next(iter(of(_ENDS)), ""),
    )


def _asked(sent: _Sent, uris: UriSpace, language: str) -> Asked:
    if sent.query is None and not sent.properties:
        raise InvalidError("queries: each needs a query or properties")
    types = [sent.type] if isinstance(sent.type, str) else sent.type or []
    classes = list(dict.fromkeys(map(class_of_type, filter(None, types))))
    hints = _hints(sent, uris)
    made = read_years(hints["date"][0]) if "date" in hints else None
    limit = max(0, min(int(sent.limit or DEFAULT_LIMIT), MAX_LIMIT))
    text = _text(sent.query, uris)
    # A plain number in a hint is more likely a row's own.
    written = [text, *(one for key in _REFERENCES for one in hints.get(key, ()) if not one.isdecimal())]
    return Asked(
        value_in_classes(_mention(text, hints, uris, language), classes, made),
        # No entity has two types.
        0 if sent.type_strict == "all" and len(classes) > 1 else limit,
        {key: texts for key, texts in hints.items() if key not in _WEIGHED},
        [uri for one in written for uri in identifier_uris(one)],
    )


def parse_queries(text: str | bytes, uris: UriSpace, language: str = "") -> dict[str, Asked | str]:
    """Each query, or what is wrong with it. Fails when all are wrong."""
    batch = decode("queries", text, dict[str, msgspec.Raw])
    if len(batch) > MAX_QUERIES:
        raise TooLargeError(f"queries: at most {MAX_QUERIES:,} in one batch")
    asked: dict[str, Asked | str] = {}
    for key, sent in batch.items():
        try:
            asked[key] = _asked(decode("queries", sent, _Sent), uris, language_tag(language) or "")
        except InvalidError as error:
            asked[key] = str(error)
    if asked and all(isinstance(one, str) for one in asked.values()):
        raise InvalidError(str(next(iter(asked.values()))))
    return asked
