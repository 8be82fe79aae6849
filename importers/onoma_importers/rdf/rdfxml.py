"""RDF/XML, also inside another format's wrapper.

lxml reads the XML, since it knows every encoding and refuses entity bombs. The RDF parser sees
one resource at a time with no DTD, so a faulty resource costs only itself.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from lxml import etree
from pyoxigraph import Quad, RdfFormat, parse

from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.rdf.rdfxml_faults import mend
from onoma_importers.rdf.terms import PREFIXES, NotRdfError
from onoma_importers.rdf.turtle import cause_of

_RDF, _ABOUT = (f"{{{PREFIXES['rdf']}}}{name}" for name in ("RDF", "about"))
_LANG, _BASE = (f"{{http://www.w3.org/XML/1998/namespace}}{name}" for name in ("lang", "base"))
_HAS_ABOUT_ON_A_PROPERTY = etree.XPath("boolean(*/@rdf:about)", namespaces={"rdf": PREFIXES["rdf"]})


def read_xml(name: str, stream: IO[bytes], tally: Tally, base: str | None) -> Iterator[Quad]:
    first_lines: dict[str, int | None] = {}
    try:
        for element in _resources(name, stream):
            try:
                yield from _quads(element, base, first_lines)
            except SyntaxError as error:
                tally.skip(f"{name}, line {element.sourceline}", "invalid RDF/XML", cause_of(error))
    except etree.XMLSyntaxError as error:
        raise SourceError(f"{name}, line {error.lineno}: {_xml_cause(error.msg)}") from None
    tally.warnings += [f"{name}, from line {line}: {fault}." for fault, line in first_lines.items()]


def _quads(element: etree._Element, base: str | None, first_lines: dict[str, int | None]) -> list[Quad]:
    """Only a resource that the parser refuses is searched for faults that can be mended."""
    # It would take rdf:about on a property for an empty text.
    if not _HAS_ABOUT_ON_A_PROPERTY(element):
        with suppress(SyntaxError):
            return list(parse(_standalone(element), RdfFormat.RDF_XML, base_iri=base, lenient=True))
    faults = list(mend(element))
    quads = list(parse(_standalone(element), RdfFormat.RDF_XML, base_iri=base, lenient=True))
    for fault, line in faults:
        first_lines.setdefault(fault, line)
    return quads


def _xml_cause(message: str) -> str:
    if "amplification" in message or "entity reference loop" in message:
        return "its XML entities expand to many times its size, so it is refused"
    if message.startswith("Entity '") and "not defined" in message:
        return f"{message}. External entities are never loaded."
    if "Text node too long" in message:
        return "a text is longer than 10 MB"
    if message.startswith(("Premature end", "Couldn't find end")):
        return f"the file is cut short ({message})"
    return f"not well-formed XML: {message}"


def _resources(name: str, stream: IO[bytes]) -> Iterator[etree._Element]:
    """The children of rdf:RDF, and outside it the outermost elements that have rdf:about."""
    # lxml's type stubs do not know "internal".
    events = etree.iterparse(  # type: ignore[call-overload]
        stream, ("start", "end"), resolve_entities="internal", no_network=True, remove_comments=True, remove_pis=True
    )
    resource, is_rdf = None, False
    for event, element in events:
        if resource is not None and element is not resource:
            continue
        parent = element.getparent()
        if event == "start":
            if element.tag != _RDF and (_ABOUT in element.attrib or (parent is not None and parent.tag == _RDF)):
                resource = element
            is_rdf = is_rdf or resource is not None or element.tag == _RDF
            continue
        if resource is not None:
            yield element
            resource = None
        if parent is not None:
            element.clear()
            del parent[: parent.index(element)]
    if not is_rdf:
        raise NotRdfError(f"{name}: XML with the root <{etree.QName(element).localname}>, which holds no RDF")


def _standalone(element: etree._Element) -> bytes:
    for attribute in (_LANG, _BASE):
        for holder in (element, *element.iterancestors()):
            if (value := holder.get(attribute)) is not None:
                element.set(attribute, value)
                break
    return etree.tostring(element, encoding="utf-8", with_tail=False)
