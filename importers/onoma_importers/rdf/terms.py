"""Statements as plain tuples, and the IRIs that the readers themselves need."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import repeat

from pyoxigraph import BlankNode, Literal, NamedNode, Quad

from onoma.model.edm import PLAIN, URI
from onoma_importers.base import SourceError

# Subject, predicate, and the object's text and tag.
Statement = tuple[str, str, str, str]
BLANK = "_:"

# For the readers and --select. Mapping files declare their own.
PREFIXES = {
    "bibo": "http://purl.org/ontology/bibo/",
    "bio": "http://purl.org/vocab/bio/0.1/",
    "crm": "http://www.cidoc-crm.org/cidoc-crm/",
    "dbc": "http://dbpedia.org/resource/Category:",
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dbr": "http://dbpedia.org/resource/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dct": "http://purl.org/dc/terms/",
    "dcterms": "http://purl.org/dc/terms/",
    "edm": "http://www.europeana.eu/schemas/edm/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "geosparql": "http://www.opengis.net/ont/geosparql#",
    "gn": "http://www.geonames.org/ontology#",
    "gndo": "https://d-nb.info/standards/elementset/gnd#",
    "gvp": "http://vocab.getty.edu/ontology#",
    "isothes": "http://purl.org/iso25964/skos-thes#",
    "kbv": "https://id.kb.se/vocab/",
    "lawd": "http://lawd.info/ontology/",
    "madsrdf": "http://www.loc.gov/mads/rdf/v1#",
    "ore": "http://www.openarchives.org/ore/terms/",
    "owl": "http://www.w3.org/2002/07/owl#",
    "pleiades": "https://pleiades.stoa.org/places/vocab#",
    "prov": "http://www.w3.org/ns/prov#",
    "rdaGr2": "http://rdvocab.info/ElementsGr2/",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "schema": "http://schema.org/",
    "sem": "http://semanticweb.cs.vu.nl/2009/11/sem/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "skosxl": "http://www.w3.org/2008/05/skos-xl#",
    "time": "http://www.w3.org/2006/time#",
    "vcard": "http://www.w3.org/2006/vcard/ns#",
    "wco": "https://id.oclc.org/worldcat/ontology/",
    "wdrs": "http://www.w3.org/2007/05/powder-s#",
    "wgs84_pos": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "yago": "http://dbpedia.org/class/yago/",
}
# Other namespaces in which a vocabulary circulates.
_RESPELT = {
    "schema": r"https://schema\.org/",
    "gndo": r"http://d-nb\.info/standards/elementset/gnd#",
    "gn": r"https://www\.geonames\.org/ontology#",
    "crm": r"http://erlangen-crm\.org/(?:current|\d+)/|https://(?:www\.)?cidoc-crm\.org/cidoc-crm/",
    "pleiades": r"http://pleiades\.stoa\.org/places/vocab#",
}
_OTHER_NAMESPACE = re.compile("|".join(f"(?P<{prefix}>{pattern})" for prefix, pattern in _RESPELT.items()))
_MARKUP_LANGUAGE = re.compile(r"""\s*<\w+\s(?:[^<>]*\s)?(?:xml:)?lang=["']([A-Za-z][\w-]*)["']""")


class NotRdfError(SourceError):
    """The file is of another kind altogether."""


def expand(term: str) -> str:
    """The IRI for a prefixed name. Anything else stays as it is."""
    prefix, colon, local = term.partition(":")
    return PREFIXES[prefix] + local if colon and prefix in PREFIXES else term


@lru_cache(maxsize=4096)
def usual_spelling(term: str) -> str:
    """A term or a path, in the namespaces that the mappings use."""
    return _OTHER_NAMESPACE.sub(lambda found: PREFIXES[found.lastgroup or ""], term)


def iris(terms: str) -> frozenset[str]:
    return frozenset(map(expand, terms.split()))


TYPE = expand("rdf:type")
LABEL = expand("rdfs:label")
SAME_AS = expand("owl:sameAs")
SUBCLASS_OF = expand("rdfs:subClassOf")


def statements_of(quads: Iterable[Quad], scope: str) -> Iterator[Statement]:
    """`scope` keeps apart the blank nodes of different documents. Statements about statements are left out."""
    return filter(None, map(_statement, quads, repeat(scope)))


def _language_in(text: str) -> str:
    """An HTML or XML literal cannot have a language tag, so its outer element says the language."""
    return found[1] if "lang=" in text and (found := _MARKUP_LANGUAGE.match(text)) else PLAIN


def _statement(quad: Quad, scope: str) -> Statement | None:
    node, value = quad.subject, quad.object
    if isinstance(node, NamedNode):
        subject = node.value
    elif isinstance(node, BlankNode):
        subject = BLANK + scope + node.value
    else:
        return None
    if isinstance(value, NamedNode):
        return subject, quad.predicate.value, value.value, URI
    if isinstance(value, Literal):
        # Only the lexical form is kept: published datatypes are often wrong.
        text = value.value
        return subject, quad.predicate.value, text, (value.language or _language_in(text)).lower()
    if isinstance(value, BlankNode):
        return subject, quad.predicate.value, BLANK + scope + value.value, URI
    return None
