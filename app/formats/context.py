"""The JSON-LD context of entities and of pages of them."""

from app.formats.terms import PREFIXES, TERMS, TYPES, Form, Term
from app.model.document import Document

CONTEXT_PATH = "/schemas/context/entity.jsonld"

_PAGES = {
    "ResultPage": "as:CollectionPage",
    "ResultList": "as:Collection",
    "total": "as:totalItems",
    "items": {"@id": "as:items", "@type": "@id", "@container": "@list"},
    **{key: {"@id": f"as:{key}", "@type": "@id"} for key in ("partOf", "first", "last", "prev", "next")},
}


def context_url(site: str) -> str:
    return site + CONTEXT_PATH


def _definition(term: Term) -> Document:
    definition: Document = {"@id": term.name}
    if term.form is Form.LANGUAGE_MAP:
        definition["@container"] = "@language"
    elif term.form is Form.RESOURCE:
        definition["@type"] = "@id"
    elif term.datatype:
        definition["@type"] = term.datatype
    if term.hides_type:
        definition["@context"] = {"type": None}
    return definition


def jsonld_context() -> Document:
    terms = {key: _definition(term) for key, term in TERMS.items()}
    return {"@context": {"@version": 1.1, **PREFIXES, "id": "@id", "type": "@type", **TYPES, **terms, **_PAGES}}
