"""An entity in Schema.org's terms, for search engines."""

import re
from collections.abc import Sequence
from typing import Any

from onoma.model.document import Document, as_list
from onoma.model.edm import CLASSES
from onoma.model.languages import best_language
from onoma.model.uris import is_web_link

# By Schema.org type: its properties and the keys that fill them.
_TEXTS = {
    "name": ("prefLabel",),
    "alternateName": ("altLabel", "acronym"),
    "description": ("description", "biographicalInformation", "note"),
}
_OF_ANY = {
    "identifier": ("identifier",),
    "image": ("depiction", "isShownBy"),
    "sameAs": ("sameAs", "exactMatch"),
}
_OF_TYPE = {
    "Person": {
        "birthDate": ("dateOfBirth",),
        "deathDate": ("dateOfDeath",),
        "birthPlace": ("placeOfBirth",),
        "deathPlace": ("placeOfDeath",),
        "gender": ("gender",),
        "hasOccupation": ("professionOrOccupation",),
        "memberOf": ("isPartOf",),
    },
    "Organization": {
        "foundingDate": ("dateOfEstablishment",),
        "dissolutionDate": ("dateOfTermination",),
        "url": ("homepage",),
        "logo": ("logo",),
        "email": ("mbox",),
        "telephone": ("phone",),
        "location": ("country",),
        "parentOrganization": ("isPartOf",),
    },
    "Place": {"containedInPlace": ("isPartOf",), "containsPlace": ("hasPart",)},
    "DefinedTerm": {"inDefinedTermSet": ("inScheme",)},
    "Event": {
        "startDate": ("begin",),
        "endDate": ("end",),
        "location": ("happenedAt",),
        "attendee": ("hadParticipant",),
        "superEvent": ("isPartOf",),
        "subEvent": ("hasPart",),
    },
}
_TYPES = {one.type: one.schema_org for one in CLASSES.values()}
_NODES = {
    **dict.fromkeys(("birthPlace", "deathPlace", "location", "containedInPlace", "containsPlace"), "Place"),
    **dict.fromkeys(("memberOf", "parentOrganization"), "Organization"),
    **dict.fromkeys(("superEvent", "subEvent"), "Event"),
    "hasOccupation": "Occupation",
    "attendee": "",  # a name alone does not tell a person from an organization
}
_ADDRESS = {
    "streetAddress": "streetAddress",
    "postalCode": "postalCode",
    "postOfficeBoxNumber": "postOfficeBox",
    "addressLocality": "locality",
    "addressCountry": "countryName",
}
_DATE = re.compile(r"-?\d+(-\d\d){0,2}")


def _type_of(document: Document) -> str:
    if document["type"] != "Agent":
        return _TYPES[document["type"]]
    is_group = document.keys() & {"dateOfEstablishment", "dateOfTermination"} and "dateOfBirth" not in document
    return "Organization" if is_group else "Person"


def _texts(document: Document, keys: Sequence[str], languages: Sequence[str]) -> list[Any]:
    maps = [document[key] for key in keys if key in document]
    if languages:
        return [text for texts in maps for text in as_list(texts.get(best_language(texts, languages)))]
    return [{"@language": tag, "@value": text} for texts in maps for tag in texts for text in as_list(texts[tag])]


def _value(name: str, value: Any) -> Any:
    """None for what Schema.org has no room for."""
    if isinstance(value, dict) and "@value" in value:
        return {"@type": _NODES[name], "name": value["@value"]} if _NODES[name] else value["@value"]
    text = value["id"] if isinstance(value, dict) else value
    if name in _NODES:
        return {"@id": text}
    if name.endswith("Date"):
        return text if _DATE.fullmatch(text) else None
    if name in ("sameAs", "url"):
        return text if is_web_link(text) else None
    return text.removeprefix("mailto:") if name == "email" else text


def _position(document: Document) -> Document:
    described: Document = {}
    if "lat" in document:
        described["geo"] = {"@type": "GeoCoordinates", "latitude": document["lat"], "longitude": document["long"]}
        if "alt" in document:
            described["geo"]["elevation"] = as_list(document["alt"])[0]
    address = document.get("hasAddress", {})
    parts = {name: address[key] for name, key in _ADDRESS.items() if key in address}
    if "countryCode" in document:
        parts["addressCountry"] = document["countryCode"]
    if parts:
        described["address"] = {"@type": "PostalAddress", **parts}
    return described


def schema_org(document: Document, languages: Sequence[str] = ()) -> Document:
    """From a published document. With `languages`, texts are plain strings in the best of them, as a page needs."""
    schema_type = _type_of(document)
    values = {name: _texts(document, keys, languages) for name, keys in _TEXTS.items()}
    for name, keys in (_OF_TYPE.get(schema_type, {}) | _OF_ANY).items():
        values[name] = []
        for value in (_value(name, value) for key in keys for value in as_list(document.get(key))):
            if value is not None and value not in values[name]:
                values[name].append(value)
    values["termCode"] = [code for codes in document.get("notation", {}).values() for code in codes]
    return {
        "@context": "https://schema.org",
        "@id": document["id"],
        "@type": schema_type,
        **{name: found if len(found) > 1 or name == "sameAs" else found[0] for name, found in values.items() if found},
        **_position(document),
    }
