"""An entity as the EDM XML schema has it, which fixes the order of properties and admits only some."""

from app.formats.rdf import xml_namespaces, xml_property, xml_text
from app.formats.terms import TYPES
from app.formats.triples import triples
from app.model.document import Document
from app.model.edm import PLAIN, Value

_LABELS = "skos:prefLabel skos:altLabel skos:note"
_AGENT = f"""{_LABELS} dc:date dc:identifier dcterms:hasPart dcterms:isPartOf edm:begin? edm:end? edm:hasMet
    edm:isRelatedTo foaf:name rdaGr2:biographicalInformation rdaGr2:dateOfBirth? rdaGr2:dateOfDeath?
    rdaGr2:dateOfEstablishment? rdaGr2:dateOfTermination? rdaGr2:gender? rdaGr2:placeOfBirth rdaGr2:placeOfDeath
    rdaGr2:professionOrOccupation owl:sameAs"""

# A question mark means at most one.
_SEQUENCES = {
    element: [(name.removesuffix("?"), 1 if name.endswith("?") else None) for name in names.split()]
    for element, names in {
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
_NAMESPACES = {
    element: xml_namespaces(sorted({"rdf", element.partition(":")[0], *(name.partition(":")[0] for name, _ in names)}))
    for element, names in _SEQUENCES.items()
}


def edm_element(document: Document, internal: bool = False) -> str:
    """One element with its namespaces. Only the internal schema has organizations: elsewhere they are agents."""
    element = TYPES[document["type"]]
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
