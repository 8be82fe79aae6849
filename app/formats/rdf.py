"""Write triples as N-Triples, N-Quads, Turtle and RDF/XML. Stored URIs are valid IRIs already."""

import re
from collections.abc import Iterable
from functools import cache

from app.formats import terms
from app.formats.triples import NAME, TYPE, Triple
from app.model.edm import URI

TURTLE_START = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in terms.PREFIXES.items())
XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_namespaces(prefixes: Iterable[str]) -> str:
    return " ".join(f'xmlns:{prefix}="{terms.PREFIXES[prefix]}"' for prefix in prefixes)


RDFXML_START = f"{XML_DECLARATION}<rdf:RDF {xml_namespaces(terms.PREFIXES)}>\n"
RDFXML_END = "</rdf:RDF>\n"


@cache
def _bracketed(name: str) -> str:
    return f"<{terms.expand(name)}>"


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
    """Statements to follow TURTLE_START."""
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
        return f'<{name} rdf:resource="{xml_text(text if tag == URI else terms.expand(text))}"/>'
    if ":" in tag:
        return f'<{name} rdf:datatype="{terms.expand(tag)}">{text}</{name}>'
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
    """Elements to stand between RDFXML_START and RDFXML_END. As at Europeana, an entity encloses its nodes."""
    unwritten: dict[str, list[Triple]] = {}
    for triple in triples:
        unwritten.setdefault(triple[0], []).append(triple)
    lines: list[str] = []
    while unwritten:
        _xml_node(next(iter(unwritten)), unwritten, "  ", lines)
    return "".join(lines)
