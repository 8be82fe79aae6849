"""Tables that well-known systems write, told by their headers."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from onoma.model.document import as_list
from onoma.model.edm import PLAIN, URI
from onoma_importers.base import Fields
from onoma_importers.lifespans import parted
from onoma_importers.readers.marc_fields import identifier_uri
from onoma_importers.readers.rows import fold_header


class Dialect(NamedTuple):
    title: str
    telling: frozenset[str]  # folded headers that it always has
    keys: Mapping[str, str]  # by header, where that is no key
    value_separator: str = "|"
    # Completes a row's fields, and gives the headers of the further columns that it read.
    complete: Callable[[Fields], Iterable[str]] = lambda fields: ()

    def columns(self, headers: Iterable[str], given: Mapping[str, Any]) -> dict[str, Any]:
        """As --column would give them, under those that are `given`. Who names the label also decides on the id."""
        keys, found = {fold_header(header): key for header, key in self.keys.items()}, dict[str, list[str]]()
        named = {fold_header(str(one)) for some in given.values() for one in as_list(some)}
        for header in headers:
            name, mark, language = header.partition("@")
            key = keys.get(fold_header(name))
            if key and fold_header(header) not in named and not (key == "id" and "prefLabel" in given):
                found.setdefault(key + mark + language, []).append(header)
        return found | dict(given)


def _text(fields: Fields, name: str) -> str:
    return fields[name][0][0] if fields.get(name) else ""


def _complete_atom(fields: Fields) -> Iterable[str]:
    is_body = _text(fields, "type") == "corporatebody"
    dates = ("dateOfEstablishment", "dateOfTermination") if is_body else ("dateOfBirth", "dateOfDeath")
    dates = ("begin", "end") if _text(fields, "type") == "family" else dates
    if is_body or _text(fields, "type") == "family":
        fields["type"] = [("organization" if is_body else "agent", PLAIN)]
    for key, text in zip((*dates, "date"), parted(_text(fields, "datesOfExistence")), strict=True):
        if text:
            fields.setdefault(key, [(text, PLAIN)])
    for key in fields.keys() & {"description", "professionOrOccupation"}:
        fields[key] = [(text, tag or _text(fields, "culture")) for text, tag in fields[key]]
    return "datesOfExistence", "culture"


def _complete_opentheso(fields: Fields) -> Iterable[str]:
    if _text(fields, "type") in ("", "concept"):
        fields["type"] = [("place" if "lat" in fields else "concept", PLAIN)]  # as in SKOS
    return ()


def _complete_linked_places(fields: Fields) -> Iterable[str]:
    fields.setdefault("type", [("place", PLAIN)])
    if "sameAs" in fields:
        fields["sameAs"] = [(identifier_uri(text) or text, tag) for text, tag in fields["sameAs"]]
    if kinds := [uri for text in _text(fields, "aat_types").split(";") if (uri := identifier_uri(text, "aat"))]:
        fields["hasType"] = [(uri, URI) for uri in kinds]
    return ("aat_types",)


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
            "history": "description",
            "actorOccupations": "professionOrOccupation",
            "digitalObjectURI": "depiction",
        },
        complete=_complete_atom,
    ),
    Dialect(
        "Opentheso's concepts",
        frozenset(["skos:preflabel"]),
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
        _complete_opentheso,
    ),
    Dialect(
        "Linked Places",
        frozenset(["id", "title", "titlesource"]),
        {
            "title": "prefLabel",
            "variants": "altLabel@*",
            "matches": "sameAs",
            "ccodes": "countryCode",
            "parent_id": "isPartOf",
            "geowkt": "coordinates",
        },
        ";",
        _complete_linked_places,
    ),
)


def dialect_of(headers: Iterable[str]) -> Dialect | None:
    names = {fold_header(header.partition("@")[0]) for header in headers}
    return next((one for one in DIALECTS if one.telling <= names), None)


def is_telling(header: str) -> bool:
    return any(fold_header(header.partition("@")[0]) in one.telling for one in DIALECTS)
