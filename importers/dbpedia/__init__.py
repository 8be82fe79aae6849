"""DBpedia, from dump files, descriptions of single resources, or its SPARQL endpoints."""

from collections.abc import Iterator

from importers.base import Reading, SourceRecord
from importers.dbpedia.joining import EDITION, LABELS, Joiner
from importers.files import open_files
from importers.rdf.graph import open_graph
from importers.rdf.parsing import Parser
from importers.rdf.selecting import selector, wanted_values
from importers.rdf.terms import TYPE, expand

KEYS = {"type": TYPE, "edition": EDITION, "category": expand("dct:subject")}


def read(reading: Reading) -> Iterator[SourceRecord]:
    selects = selector(wanted_values(reading.selection, KEYS, "dbo:"), reading.selection.include)
    with open_graph(reading) as graph:
        joiner = Joiner(graph, reading)
        joiner.add(Parser(reading.tally).files(open_files(reading.locations, reading.progress)))
        for uri, fields in joiner.resources():
            if not selects(uri, fields):
                reading.tally.unselected += 1
            elif TYPE not in fields and LABELS.isdisjoint(fields):
                reading.tally.skip(uri, "has neither a type nor a label")
            else:
                yield SourceRecord(uri, fields)
        yield from joiner.withdrawals()
