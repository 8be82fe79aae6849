"""Entities as Europeana's Entity API gives them: JSON-LD of any generation, or EDM."""

from collections.abc import Iterator

from importers.base import Reading, RequestError, SourceRecord
from importers.europeana.entities import EntityReader
from importers.europeana.pages import is_api_call, pages_from
from importers.rdf.graph import open_graph
from importers.rdf.linked import files_at
from importers.rdf.parsing import Parser
from importers.rdf.resources import KEYS, Resources
from importers.rdf.selecting import Selector, wanted_values
from importers.web import WebClient, WebOptions, read_options


def read(reading: Reading) -> Iterator[SourceRecord]:
    options = read_options(reading.options, WebOptions)
    selects = Selector(wanted_values(reading.selection, KEYS, "edm:"), reading)
    if not reading.locations:
        raise RequestError("Say what to take: give files, or the URL of an entity or of a search in the Entity API.")
    with open_graph(reading) as graph, WebClient(options, reading.progress) as web:
        parser, resources = Parser(reading.tally, EntityReader(reading.tally)), Resources(graph, reading)
        files = [location for location in reading.locations if not is_api_call(location)]
        resources.add(parser.files(files_at(files, web, reading)))
        for url in filter(is_api_call, reading.locations):
            resources.add(parser.files(pages_from(url, web, reading)))
        yield from resources.records(selects)
