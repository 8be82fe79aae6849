"""The ids, types and properties by which the service describes entities. All follow the EDM table."""

import re
from collections.abc import Iterable

from app.model.document import Document
from app.model.edm import CLASSES, PROPERTIES
from app.model.errors import InvalidError, did_you_mean
from app.model.identity import UriSpace

TYPES = {name: {"id": row.type, "name": row.type} for name, row in CLASSES.items()}

_NAMES = {"prefLabel": "label", "altLabel": "other labels", "sameAs": "same as (URIs)", "alt": "altitude"}
_ALL = frozenset(CLASSES)
# By id: the name, the description, and the classes that have it.
_PROPERTIES = {
    "uri": ("URI", "The entity's own URI", _ALL),
    **{
        key: (_NAMES.get(key) or re.sub("[A-Z]", lambda found: f" {found[0].lower()}", key), row.term, row.classes)
        for key, row in PROPERTIES.items()
        if row.term
    },
    "lat": ("latitude", "wgs84_pos:lat", PROPERTIES["coordinates"].classes),
    "long": ("longitude", "wgs84_pos:long", PROPERTIES["coordinates"].classes),
}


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
