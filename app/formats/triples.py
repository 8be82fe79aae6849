"""The graph that a JSON-LD processor reads in a document, without the cost of one."""

from typing import Any

from app.formats.terms import TERMS, TYPES, Form
from app.model.document import Document
from app.model.edm import PLAIN, URI

# Subject, predicate as in "skos:note", and the object's text and tag. Besides a language, PLAIN and URI,
# the tag can be NAME, for a URI written as in "edm:Place", or a datatype such as "xsd:double".
Triple = tuple[str, str, str, str]
NAME = "@name"
TYPE = "rdf:type"

# Reading a member of an Enum costs as much as making a triple.
_LANGUAGE_MAP, _LITERAL = Form.LANGUAGE_MAP, Form.LITERAL


def _double(number: float) -> str:
    """The lexical form that the JSON-LD standard prescribes."""
    digits, _, exponent = f"{number:.15E}".partition("E")
    digits = digits.rstrip("0")
    return f"{digits}{'0' if digits.endswith('.') else ''}E{int(exponent)}"


def _literal(value: Any, datatype: str) -> tuple[str, str]:
    if isinstance(value, str):
        return value, datatype
    if isinstance(value, bool):
        return str(value).lower(), "xsd:boolean"
    if isinstance(value, float) or datatype == "xsd:double":
        return _double(value), "xsd:double"
    return str(value), "xsd:integer"


def _describe(node: Document, found: list[Triple], typed: bool) -> None:
    # One flat loop, since an export runs it for every statement of the collection.
    subject, add, nested = node["id"], found.append, []
    if typed and node.get("type") in TYPES:
        add((subject, TYPE, TYPES[node["type"]], NAME))
    for key, content in node.items():
        if key not in TERMS:
            continue
        name, form, datatype, hides_type = TERMS[key]
        if form is _LANGUAGE_MAP:
            for tag, texts in content.items():
                for text in texts if type(texts) is list else (texts,):
                    add((subject, name, text, tag.lower()))
            continue
        for value in content if type(content) is list else (content,):
            if form is _LITERAL:
                add((subject, name, *_literal(value, datatype)))
            elif type(value) is str:
                add((subject, name, value, URI))
            elif "id" in value:
                add((subject, name, value["id"], URI))
                nested.append((value, not hides_type))
            else:
                add((subject, name, value["@value"], value.get("@language", PLAIN).lower()))
    for place, (inner, inner_typed) in enumerate(nested):
        # One picture can be both the depiction and what the entity is shown by.
        if nested.index((inner, inner_typed)) == place:
            _describe(inner, found, inner_typed)


def triples(document: Document) -> list[Triple]:
    """The triples of a published document: the entity's own, then those of each node inside it."""
    found: list[Triple] = []
    _describe(document, found, True)
    return found
