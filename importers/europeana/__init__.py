"""Entities as Europeana's Entity API gives them: JSON-LD of any generation, or EDM."""

from collections.abc import Iterator

from importers.base import Reading, SourceRecord
from importers.europeana.entities import EntityReader
from importers.files import open_files
from importers.rdf import KEYS
from importers.rdf.graph import open_graph
from importers.rdf.parsing import Parser
from importers.rdf.resources import Resources
from importers.rdf.selecting import selector, wanted_values


def read(reading: Reading) -> Iterator[SourceRecord]:
    selects = selector(wanted_values(reading.selection, KEYS, "edm:"), reading.selection.include)
    with open_graph(reading) as graph:
        resources = Resources(graph, reading)
        resources.add(
            Parser(reading.tally, EntityReader(reading.tally)).files(open_files(reading.locations, reading.progress))
        )
        yield from resources.records(selects)
