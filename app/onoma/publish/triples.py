"""The triples of a document, as N-Triples, N-Quads, Turtle, RDF/XML and EDM's XML."""

import re
from collections.abc import Iterable
from typing import Any

from onoma.model.context import PREFIXES, TERMS, TYPES, Form, expand
from onoma.model.derived import derived_value
from onoma.model.document import Document
from onoma.model.edm import CLASSES, PLAIN, URI, Value, properties_of

# Subject, predicate as in "skos:note", and the object's text and tag. Besides a language, PLAIN and URI,
# the tag can be NAME, for a URI written as in "edm:Place", or a datatype such as "xsd:double".
Triple = tuple[str, str, str, str]
NAME = "@name"
TYPE = "rdf:type"

# Reading a member of an Enum costs as much as making a triple.
_LANGUAGE_MAP, _LITERAL = Form.LANGUAGE_MAP, Form.LITERAL

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_LABELS = "skos:prefLabel skos:altLabel skos:note"
_AGENT = f"""{_LABELS} dc:date dc:identifier dcterms:hasPart dcterms:isPartOf edm:begin? edm:end? edm:hasMet
    edm:isRelatedTo foaf:name rdaGr2:biographicalInformation rdaGr2:dateOfBirth? rdaGr2:dateOfDeath?
    rdaGr2:dateOfEstablishment? rdaGr2:dateOfTermination? rdaGr2:gender? rdaGr2:placeOfBirth rdaGr2:placeOfDeath
    rdaGr2:professionOrOccupation owl:sameAs"""

# A question mark means at most one.
_SEQUENCES = {
    element: [(name.removesuffix("?"), 1 if name.endswith("?") else None) for name in names.split()]
    for element, names in {
        **{one.term: " ".join(row.term for row in properties_of(name)) for name, one in CLASSES.items()},
        "edm:Agent": _AGENT,
        "foaf:Organization": f"{_AGENT} edm:acronym foaf:homepage? foaf:logo?",
        "edm:Place": f"""wgs84_pos:lat? wgs84_pos:long? wgs84_pos:alt? {_LABELS} dcterms:hasPart dcterms:isPartOf
            edm:isNextInSequence? owl:sameAs""",
        "edm:TimeSpan": f"""{_LABELS} dcterms:hasPart dcterms:isPartOf edm:begin? edm:end? edm:isNextInSequence?
            owl:sameAs""",
        "skos:Concept": f"""{_LABELS} skos:notation skos:broader skos:narrower skos:related skos:broadMatch
            skos:narrowMatch skos:relatedMatch skos:exactMatch skos:closeMatch skos:inScheme""",
    }.items()
}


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


def xml_namespaces(prefixes: Iterable[str]) -> str:
    return " ".join(f'xmlns:{prefix}="{PREFIXES[prefix]}"' for prefix in prefixes)


@derived_value
def turtle_start() -> str:
    return "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())


@derived_value
def rdfxml_start() -> str:
    return f"{XML_DECLARATION}<rdf:RDF {xml_namespaces(PREFIXES)}>\n"


RDFXML_END = "</rdf:RDF>\n"


@derived_value
def _bracketed(name: str) -> str:
    return f"<{expand(name)}>"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r")


def xml_text(text: str) -> str:
    """For an element's content or an attribute in double quotes."""
    if not text.isprintable():
        text = _NOT_XML.sub("\ufffd", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def ntriples(triples: Iterable[Triple], graph: str = "") -> str:
    """With a graph, N-Quads."""
    end = f" <{graph}> .\n" if graph else " .\n"
    lines = []
    for subject, predicate, text, tag in triples:
        if tag == URI:
            value = f"<{text}>"
        elif tag == NAME:
            value = _bracketed(text)
        elif ":" in tag:
            value = f'"{text}"^^{_bracketed(tag)}'
        else:
            value = f'"{_escaped(text)}"@{tag}' if tag else f'"{_escaped(text)}"'
        lines.append(f"<{subject}> {_bracketed(predicate)} {value}{end}")
    return "".join(lines)


def _turtle_value(text: str, tag: str) -> str:
    if tag == URI:
        return f"<{text}>"
    if tag in (NAME, "xsd:integer", "xsd:boolean"):
        return text
    if ":" in tag:
        return f'"{text}"^^{tag}'
    return f'"{_escaped(text)}"@{tag}' if tag else f'"{_escaped(text)}"'


def turtle(triples: Iterable[Triple]) -> str:
    """Statements to follow `turtle_start`."""
    parts: list[str] = []
    last_subject = last_predicate = ""
    for subject, predicate, text, tag in triples:
        if subject == last_subject and predicate == last_predicate:
            parts.append(f",\n    {_turtle_value(text, tag)}")
            continue
        start = " ;\n " if subject == last_subject else f" .\n<{subject}>" if parts else f"\n<{subject}>"
        parts.append(f"{start} {'a' if predicate == TYPE else predicate} {_turtle_value(text, tag)}")
        last_subject, last_predicate = subject, predicate
    return "".join(parts) + " .\n" if parts else ""


def xml_property(name: str, text: str, tag: str) -> str:
    if tag in (URI, NAME):
        return f'<{name} rdf:resource="{xml_text(text if tag == URI else expand(text))}"/>'
    if ":" in tag:
        return f'<{name} rdf:datatype="{expand(tag)}">{text}</{name}>'
    return f'<{name} xml:lang="{tag}">{xml_text(text)}</{name}>' if tag else f"<{name}>{xml_text(text)}</{name}>"


def _xml_node(subject: str, unwritten: dict[str, list[Triple]], indent: str, lines: list[str]) -> None:
    statements = unwritten.pop(subject)
    element = statements.pop(0)[2] if statements[0][1] == TYPE else "rdf:Description"
    lines.append(f'{indent}<{element} rdf:about="{xml_text(subject)}">\n')
    for _, name, text, tag in statements:
        if tag == URI and text in unwritten:
            lines.append(f"{indent}  <{name}>\n")
            _xml_node(text, unwritten, indent + "    ", lines)
            lines.append(f"{indent}  </{name}>\n")
        else:
            lines.append(f"{indent}  {xml_property(name, text, tag)}\n")
    lines.append(f"{indent}</{element}>\n")


def rdfxml(triples: Iterable[Triple]) -> str:
    """Elements to stand between `rdfxml_start` and RDFXML_END. As at Europeana, an entity encloses its nodes."""
    unwritten: dict[str, list[Triple]] = {}
    for triple in triples:
        unwritten.setdefault(triple[0], []).append(triple)
    lines: list[str] = []
    while unwritten:
        _xml_node(next(iter(unwritten)), unwritten, "  ", lines)
    return "".join(lines)


_NAMESPACES = {
    element: xml_namespaces(sorted({"rdf", element.partition(":")[0], *(name.partition(":")[0] for name, _ in names)}))
    for element, names in _SEQUENCES.items()
}


def edm_element(document: Document, internal: bool = False) -> str:
    """One element with its namespaces. Only the internal schema has organizations: elsewhere they are agents.

    Neither schema has events, so they are time spans.
    """
    element = TYPES["TimeSpan" if document["type"] == "Event" else document["type"]]
    if document["type"] == "Organization":
        element = "foaf:Organization" if internal else "edm:Agent"
    values: dict[str, list[Value]] = {}
    for subject, name, text, tag in triples(document):
        if subject == document["id"]:
            value = (repr(float(text)), PLAIN) if name.startswith("wgs84_pos:") else (text, tag)
            values.setdefault("skos:note" if name == "dc:description" else name, []).append(value)
    content = "".join(
        xml_property(name, *value) for name, most in _SEQUENCES[element] for value in values.get(name, [])[:most]
    )
    return f'<{element} {_NAMESPACES[element]} rdf:about="{xml_text(document["id"])}">{content}</{element}>'
