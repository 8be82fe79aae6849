"""SKOS, EDM and authority records in any common RDF syntax, from files or from their URIs."""

from collections.abc import Iterator

from importers.base import Reading, RequestError, SourceRecord
from importers.rdf.additions import Resource
from importers.rdf.following import FollowOptions, follow_references
from importers.rdf.graph import open_graph
from importers.rdf.linked import LinkedData, files_at, is_resource
from importers.rdf.parsing import Parser
from importers.rdf.resources import KEYS, Resources
from importers.rdf.selecting import Selector, wanted_values
from importers.rdf.terms import iris
from importers.web import WebClient, is_url, read_options

FOLLOWED_BY_DEFAULT = iris(
    "skos:broader gvp:broaderPreferred madsrdf:hasBroaderAuthority dct:isPartOf gn:parentFeature "
    "rdaGr2:placeOfBirth rdaGr2:placeOfDeath rdaGr2:professionOrOccupation schema:birthPlace schema:deathPlace "
    "gndo:placeOfBirth gndo:placeOfDeath gndo:professionOrOccupation madsrdf:birthPlace madsrdf:deathPlace"
)


class RdfOptions(FollowOptions, frozen=True):
    base: str = ""
    language: str = ""

    def __post_init__(self) -> None:
        if self.base and not (is_url(self.base) and " " not in self.base):
            raise ValueError("The option 'base' must be an http(s) address.")


def read(reading: Reading) -> Iterator[SourceRecord]:
    options = read_options(reading.options, RdfOptions)
    selects = Selector(wanted_values(reading.selection, KEYS, "edm:"), reading)
    if not reading.locations and not reading.selection.include:
        raise RequestError("Say what to take: give files, URLs, or a selection include=URI.")
    with open_graph(reading) as graph, WebClient(options, reading.progress) as web:
        parser, resources = Parser(reading.tally), Resources(graph, reading, options.language.lower())
        linked = LinkedData(web, parser, reading)
        files = [location for location in reading.locations if not is_resource(location)]
        resources.add(parser.files(files_at(files, web, reading), options.base or None))
        for uri in filter(is_resource, reading.locations):
            resources.add(linked.named(uri))
        if not reading.locations:
            resources.add(linked.cited(sorted(reading.selection.include)))

        def obtain(uris: list[str]) -> Iterator[Resource]:
            resources.add(linked.cited([uri for uri in uris if not any(resources.under(uri))]))
            return (resource for uri in uris for resource in resources.under(uri))

        selected = (fields for uri, fields in resources.named() if selects(uri, fields))
        reading.followed |= follow_references(options, FOLLOWED_BY_DEFAULT, selected, obtain)
        yield from resources.records(selects)
