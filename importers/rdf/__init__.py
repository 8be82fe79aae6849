"""SKOS, EDM and authority records in any common RDF syntax, from files or from their URIs."""

from collections.abc import Iterator

from importers.base import Reading, SourceRecord
from importers.files import open_files
from importers.rdf.graph import open_graph
from importers.rdf.parsing import Parser
from importers.rdf.resources import Resources
from importers.rdf.selecting import selector, wanted_values
from importers.rdf.terms import TYPE, expand

KEYS = {"type": TYPE, "scheme": expand("skos:inScheme"), "collection": "^" + expand("skos:member")}


def read(reading: Reading) -> Iterator[SourceRecord]:
    selects = selector(wanted_values(reading.selection, KEYS, "edm:"), reading.selection.include)
    with open_graph(reading) as graph:
        resources = Resources(graph, reading)
        resources.add(Parser(reading.tally).files(open_files(reading.locations, reading.progress)))
        yield from resources.records(selects)
