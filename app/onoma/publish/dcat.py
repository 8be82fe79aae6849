"""Describe a dump in DCAT and VoID, and its sources in PROV. It is JSON-LD that also reads as plain JSON."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from msgspec import Struct

from onoma.model.context import PREFIXES
from onoma.model.description import CURATOR
from onoma.model.document import Document
from onoma.model.edm import CLASSES
from onoma.model.uris import canonical_uri

_PREFIXES = {prefix: PREFIXES[prefix] for prefix in ("dcterms", "edm", "foaf", "onoma", "skos", "xsd")} | {
    "dcat": "http://www.w3.org/ns/dcat#",
    "prov": "http://www.w3.org/ns/prov#",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
    "spdx": "http://spdx.org/rdf/terms#",
    "void": "http://rdfs.org/ns/void#",
}
_LITERALS = "dcterms:title dcterms:rights void:entities void:triples void:uriSpace onoma:position \
    onoma:epoch onoma:shareAlike"
_LINKS = "dcat:distribution dcat:downloadURL dcat:mediaType dcat:compressFormat dcterms:license foaf:homepage \
    spdx:checksum prov:wasDerivedFrom void:classPartition void:dataDump void:sparqlEndpoint \
    onoma:changes"
_CONTEXT = {
    **_PREFIXES,
    "id": "@id",
    "type": "@type",
    **{name.partition(":")[2]: name for name in _LITERALS.split()},
    **{name.partition(":")[2]: {"@id": name, "@type": "@id"} for name in _LINKS.split()},
    "class": {"@id": "void:class", "@type": "@id"},
    "algorithm": {"@id": "spdx:algorithm", "@type": "@id"},
    "modified": {"@id": "dcterms:modified", "@type": "xsd:dateTime"},
    "byteSize": {"@id": "dcat:byteSize", "@type": "xsd:nonNegativeInteger"},
    "checksumValue": {"@id": "spdx:checksumValue", "@type": "xsd:hexBinary"},
}
_MEDIA_TYPES = "https://www.iana.org/assignments/media-types/"
_SPDX_ID = re.compile(r"[A-Za-z][A-Za-z0-9-]*-\d\.\d")


class DumpFile(Struct):
    name: str
    media_type: str
    compressed: bool
    size: int
    sha256: str
    entities: int


class Contents(Struct):
    """What one snapshot held."""

    epoch: str  # the collection's id, within which positions have a meaning
    base: str
    position: int
    modified: str | None
    sources: dict[str, dict[str, Any]]
    counts: dict[str, int] = {}
    triples: int = 0
    files: list[DumpFile] = []


def graph_of(base: str, source: str = "") -> str:
    """The graph of a source's statements. Without a source, that of Onoma's own: times and ranks."""
    return canonical_uri(f"{base}/dumps#graph-{source}" if source else f"{base}/dumps#graph")


def _link(text: str) -> str | None:
    with suppress(ValueError):
        return canonical_uri(text)
    return None


def _filled(node: Mapping[str, Any]) -> Document:
    return {key: value for key, value in node.items() if value not in (None, "", [])}


def _source(base: str, name: str, about: Mapping[str, Any]) -> Document:
    licence = about["licence"]
    link = f"https://spdx.org/licenses/{licence}" if _SPDX_ID.fullmatch(licence) else _link(licence)
    origin = {
        "id": canonical_uri(f"{base}/dumps#source-{name}"),
        "type": ["dcat:Dataset", "prov:Entity"],
        "title": about["title"] or name,
        "homepage": _link(about["homepage"]),
        "license": link or (licence and {"@value": licence}),
        "rights": about["credit"],
        "shareAlike": about["share_alike"],
    }
    return _filled(origin)


def graph_descriptions(contents: Contents) -> Document:
    """Where the statements of each named graph come from."""
    base = contents.base
    graphs: list[Document] = [
        {"id": graph_of(base, name), "type": "prov:Entity", "wasDerivedFrom": _source(base, name, about)}
        for name, about in contents.sources.items()
    ]
    if CURATOR not in contents.sources:
        graphs.append({"id": graph_of(base, CURATOR), "type": "prov:Entity", "title": "What curators have stated"})
    graphs.append({"id": graph_of(base), "type": "prov:Entity", "title": "Times and ranks of the entities"})
    return {"@context": _CONTEXT, "@graph": graphs}


def _distribution(file: DumpFile, address: str) -> Document:
    checksum = {"type": "spdx:Checksum", "algorithm": "spdx:checksumAlgorithm_sha256", "checksumValue": file.sha256}
    distribution = {
        "type": "dcat:Distribution",
        "title": file.name,
        "downloadURL": address,
        "mediaType": _MEDIA_TYPES + file.media_type,
        "compressFormat": _MEDIA_TYPES + "application/gzip" if file.compressed else None,
        "byteSize": file.size,
        "checksum": checksum,
        "entities": file.entities,
    }
    return _filled(distribution)


def describe(contents: Contents, title: str, site: str, addresses: Mapping[str, str], sparql: bool) -> Document:
    """`addresses` says where each file is, by name."""
    whole_rdf = ("entities.nt.gz", "entities.ttl.gz", "entities.rdf.gz")
    dataset = {
        "@context": _CONTEXT,
        "id": f"{contents.base}/dumps#dataset",
        "type": ["dcat:Dataset", "void:Dataset"],
        "title": title,
        "modified": contents.modified,
        "epoch": contents.epoch,
        "position": contents.position,
        "changes": f"{site}/changes?after={contents.position}&epoch={contents.epoch}",
        "uriSpace": contents.base + "/",
        "sparqlEndpoint": f"{site}/sparql" if sparql else None,
        "entities": sum(contents.counts.values()),
        "triples": contents.triples or None,
        "classPartition": [{"class": CLASSES[name].term, "entities": contents.counts.get(name, 0)} for name in CLASSES],
        "wasDerivedFrom": [_source(contents.base, name, about) for name, about in contents.sources.items()],
        "dataDump": [addresses[name] for name in whole_rdf if name in addresses],
    }
    return _filled(dataset) | {"distribution": [_distribution(file, addresses[file.name]) for file in contents.files]}


def as_rdf(description: Document, media_type: str) -> bytes:
    """In a syntax of lines, the same description gives the same bytes unless it has blank nodes."""
    from rdflib import DCTERMS, XSD, Graph, Literal, URIRef  # slow to load
    from rdflib.plugins.parsers.jsonld import to_rdf

    graph = Graph()
    to_rdf(description, graph)
    if modified := description.get("modified"):
        # rdflib has respelled its final Z as +00:00.
        exact = Literal(modified, datatype=XSD.dateTime, normalize=False)
        graph.set((URIRef(description["id"]), DCTERMS.modified, exact))
    if media_type in ("application/n-triples", "application/n-quads"):
        return b"".join(sorted(graph.serialize(format="nt", encoding="utf-8").splitlines(keepends=True)))
    return graph.serialize(format=media_type, encoding="utf-8")
