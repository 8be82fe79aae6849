"""The XML of OAI-PMH 2.0, and an entity in each of its metadata formats."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import NamedTuple

from app.formats.edm_xml import edm_element
from app.formats.rdf import XML_DECLARATION, xml_namespaces, xml_property, xml_text
from app.formats.terms import PREFIXES
from app.model.dates import timestamp
from app.model.document import Document, statements_of
from app.model.edm import PLAIN, URI

_OAI = "http://www.openarchives.org/OAI/2.0/"
_XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
_DUBLIN_CORE = {
    "dc:title": "prefLabel altLabel acronym",
    "dc:description": "description biographicalInformation note",
    "dc:date": "dateOfBirth dateOfEstablishment begin dateOfDeath dateOfTermination end date",
    "dc:subject": "professionOrOccupation broader",
    "dc:coverage": "coordinates placeOfBirth placeOfDeath country",
    "dc:identifier": "identifier sameAs",
    "dc:relation": "isPartOf hasPart narrower related isRelatedTo homepage",
}


class MetadataFormat(NamedTuple):
    schema: str
    namespace: str
    root: str
    namespaces: str
    content: Callable[[Document], str]

    def element(self, document: Document) -> str:
        location = f'{_XSI} xsi:schemaLocation="{self.namespace} {self.schema}"'
        return f"<{self.root} {self.namespaces} {location}>{self.content(document)}</{self.root}>"


def _dublin_core(document: Document) -> str:
    statements = statements_of(document)
    elements = [tag("dc:identifier", document["id"]), tag("dc:type", document["type"])]
    for name, keys in _DUBLIN_CORE.items():
        values = dict.fromkeys(value for key in keys.split() for value in statements.get(key, ()))
        elements += [xml_property(name, text, PLAIN if language == URI else language) for text, language in values]
    return "".join(elements)


METADATA_FORMATS = {
    "oai_dc": MetadataFormat(
        f"{_OAI}oai_dc.xsd",
        f"{_OAI}oai_dc/",
        "oai_dc:dc",
        f'xmlns:oai_dc="{_OAI}oai_dc/" {xml_namespaces(["dc"])}',
        _dublin_core,
    ),
    "edm": MetadataFormat(
        PREFIXES["edm"] + "EDM.xsd", PREFIXES["rdf"], "rdf:RDF", xml_namespaces(["rdf"]), edm_element
    ),
}


def tag(name: str, text: str) -> str:
    return f"<{name}>{xml_text(text)}</{name}>"


def header(identifier: str, moment: datetime, set_name: str, deleted: bool) -> str:
    status = ' status="deleted"' if deleted else ""
    content = tag("identifier", identifier) + tag("datestamp", timestamp(moment)) + tag("setSpec", set_name)
    return f"<header{status}>{content}</header>"


def reply(moment: datetime, address: str, arguments: Mapping[str, str], content: str) -> bytes:
    attributes = "".join(f' {name}="{xml_text(value)}"' for name, value in arguments.items())
    return (
        f'{XML_DECLARATION}<OAI-PMH xmlns="{_OAI}" {_XSI} xsi:schemaLocation="{_OAI} {_OAI}OAI-PMH.xsd">\n'
        f"{tag('responseDate', timestamp(moment))}\n<request{attributes}>{xml_text(address)}</request>\n"
        f"{content}\n</OAI-PMH>\n"
    ).encode()
