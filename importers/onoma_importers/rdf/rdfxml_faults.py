"""Small faults of RDF/XML that other tools forgive, mended in place where their meaning is plain."""

from collections.abc import Iterator

from lxml import etree

from onoma_importers.rdf.terms import PREFIXES

_RDF = f"{{{PREFIXES['rdf']}}}"
_ABOUT, _RESOURCE, _PARSE_TYPE = (_RDF + name for name in ("about", "resource", "parseType"))
# The first RDF specification allowed most of these without a prefix.
_MEANT = {name: _RDF + name for name in ("about", "resource", "ID", "nodeID", "parseType", "datatype")} | {
    "lang": "{http://www.w3.org/XML/1998/namespace}lang"
}

# What was done, and the line.
Fault = tuple[str, int | None]


def mend(node: etree._Element) -> Iterator[Fault]:
    """Of an element that stands for a resource, and all within it."""
    yield from _attributes(node)
    yield from _properties(node)


def _attributes(element: etree._Element) -> Iterator[Fault]:
    for name in [name for name in map(str, element.attrib) if not name.startswith("{")]:
        value = element.attrib.pop(name, "")
        if name in _MEANT and _MEANT[name] not in element.attrib:
            element.set(_MEANT[name], value)
            yield f"the attribute '{name}' lacks its prefix, which was supplied", element.sourceline
        else:
            yield "attributes without a namespace mean nothing in RDF, and were left out", element.sourceline


def _properties(node: etree._Element) -> Iterator[Fault]:
    for element in list(node):
        yield from _attributes(element)
        if (parse_type := element.get(_PARSE_TYPE)) == "Resource":
            yield from _properties(element)
        elif parse_type in (None, "Collection"):
            yield from _object(element, listed=bool(parse_type))


def _object(element: etree._Element, listed: bool) -> Iterator[Fault]:
    line = element.sourceline
    if _ABOUT in element.attrib and not len(element):
        element.set(_RESOURCE, element.attrib.pop(_ABOUT, ""))
        yield "rdf:about on a property was read as rdf:resource", line
    if _RESOURCE in element.attrib and (element.text or "").strip():
        element.text = None
        yield "a property has both rdf:resource and a text; the text was left out", line
    if len(element) and not all(str(child.tag).startswith("{") for child in element):
        element.text = "".join(map(str, element.itertext()))
        del element[:]
        yield "a text has tags without rdf:parseType; they were left out", line
    for child in list(element):
        yield from mend(child)
    for child in [] if listed else element[1:]:
        repeated = element.makeelement(element.tag)
        repeated.append(child)
        element.addnext(repeated)
        yield "a property holds several resources; each was read as a value", line
