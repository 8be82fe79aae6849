"""Graphs as sets of exact terms, read by parsers that are not ours."""

import pyoxigraph as ox
from pyld import jsonld

from onoma.model.context import CONTEXT_PATH, jsonld_context

SYNTAXES = {"ttl": ox.RdfFormat.TURTLE, "nt": ox.RdfFormat.N_TRIPLES, "xml": ox.RdfFormat.RDF_XML}


def parsed(content, syntax):
    return {quad.triple for quad in ox.parse(content, syntax)}


def canonical(content, media_type):
    """With blank nodes named by their place in the graph."""
    dataset = ox.Dataset(ox.parse(content, ox.RdfFormat.from_media_type(media_type)))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def _load_context(url, options):
    assert url.endswith(CONTEXT_PATH)
    return {"contextUrl": None, "documentUrl": url, "document": jsonld_context()}


def expanded(document):
    quads = jsonld.to_rdf(document, {"format": "application/n-quads", "documentLoader": _load_context})
    return parsed(quads, ox.RdfFormat.N_QUADS)
