"""Tables that well-known systems write, told by their headers."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from onoma_importers.readers.rows import fold_header


class Dialect(NamedTuple):
    title: str
    telling: frozenset[str]  # folded headers that it always has
    keys: Mapping[str, str]  # by header, where that is no key
    value_separator: str = "|"
    entity_class: str = ""
    language: str = ""  # the header of the column that has each row's language


DIALECTS = (
    Dialect(
        "AtoM's authority records",
        frozenset(["authorizedformofname", "typeofentity"]),
        {
            "descriptionIdentifier": "id",
            "typeOfEntity": "type",
            "authorizedFormOfName": "prefLabel",
            **dict.fromkeys(("parallelFormsOfName", "standardizedFormsOfName", "otherFormsOfName"), "altLabel"),
            "corporateBodyIdentifiers": "identifier",
            "datesOfExistence": "lifespan",
            "history": "description",
            "actorOccupations": "professionOrOccupation",
            "digitalObjectURI": "depiction",
        },
        language="culture",
    ),
    Dialect(
        "Opentheso's concepts",
        frozenset(["skospreflabel"]),
        {
            **{f"skos:{key}": key for key in ("prefLabel", "altLabel", "hiddenLabel", "notation", "note")},
            **{f"skos:{key}": key for key in ("broader", "narrower", "related", "closeMatch", "relatedMatch")},
            **{f"skos:{key}": key for key in ("broadMatch", "narrowMatch")},
            **dict.fromkeys(("skos:definition", "skos:scopeNote"), "note"),
            "rdf:type": "type",
            "skos:exactMatch": "sameAs",
            "geo:lat": "lat",
            "geo:long": "long",
        },
        "##",
        "concept",
    ),
    Dialect(
        "Linked Places",
        frozenset(["id", "title", "titlesource"]),
        {
            "title": "prefLabel",
            "variants": "altLabel",
            "matches": "sameAs",
            "ccodes": "countryCode",
            "parent_id": "isPartOf",
            "geowkt": "coordinates",
            "aat_types": "aatTypes",
        },
        ";",
        "place",
    ),
)


def dialect_of(headers: Iterable[str]) -> Dialect | None:
    names = {fold_header(header.partition("@")[0]) for header in headers}
    return next((one for one in DIALECTS if one.telling <= names), None)
