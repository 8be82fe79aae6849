"""SKOS, EDM and authority records in any common RDF syntax, from files or from their URIs."""

from collections.abc import Iterator
from functools import partial

import orjson

from onoma.model.document import as_list
from onoma_importers.base import ImportRun, RequestError, SourceRecord, read_options
from onoma_importers.http.client import WebClient, is_url
from onoma_importers.rdf.graph import Resource, open_graph
from onoma_importers.rdf.jsonld import SHIPPED, Contexts
from onoma_importers.rdf.linked_data import LinkedData, files_at, is_resource
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.rdfjson import read_json
from onoma_importers.rdf.resources import KEYS, Resources
from onoma_importers.rdf.selector import FollowOptions, Selector, follow_references, wanted_values
from onoma_importers.rdf.terms import iris

FOLLOWED_BY_DEFAULT = iris(
    "skos:broader gvp:broaderPreferred madsrdf:hasBroaderAuthority dct:isPartOf gn:parentFeature "
    "isothes:broaderGeneric isothes:broaderPartitive isothes:broaderInstantial "
    "rdaGr2:placeOfBirth rdaGr2:placeOfDeath rdaGr2:professionOrOccupation schema:birthPlace schema:deathPlace "
    "gndo:placeOfBirth gndo:placeOfDeath gndo:professionOrOccupation madsrdf:birthPlace madsrdf:deathPlace"
)


class RdfOptions(FollowOptions, frozen=True):
    base: str = ""
    language: str = ""
    # The text of JSON-LD context documents.
    context: str | list[str] = ""

    def __post_init__(self) -> None:
        if self.base and not (is_url(self.base) and " " not in self.base):
            raise ValueError("The option 'base' must be an http(s) address.")


def _contexts(texts: list[str]) -> Contexts:
    try:
        parts = [part for text in texts for part in as_list(orjson.loads(text)["@context"])]
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise RequestError(
            "The option 'context' must be JSON with the key @context. Name its file as context=@FILE."
        ) from None
    return Contexts(other={"@context": parts})


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options = read_options(run.options, RdfOptions)
    selects = Selector(wanted_values(run.selection, KEYS, "edm:"), run)
    if not run.locations and not run.selection.include:
        raise RequestError("Say what to take: give files, URLs, or a selection include=URI.")
    contexts = _contexts(as_list(options.context)) if options.context else SHIPPED
    with open_graph(run) as graph, WebClient(options, run.progress) as web:
        parser = Parser(run.tally, partial(read_json, contexts=contexts))
        resources = Resources(graph, run, options.language.lower())
        linked = LinkedData(web, parser, run)
        files = [location for location in run.locations if not is_resource(location)]
        resources.add(parser.files(files_at(files, web, run), options.base or None))
        for uri in filter(is_resource, run.locations):
            resources.add(linked.named(uri))
        if not run.locations:
            resources.add(linked.cited(sorted(run.selection.include)))

        def obtain(uris: list[str]) -> Iterator[Resource]:
            resources.add(linked.cited([uri for uri in uris if not any(resources.under(uri))]))
            return (resource for uri in uris for resource in resources.under(uri))

        selected = (fields for uri, fields in resources.named() if selects(uri, fields))
        run.followed |= follow_references(options, FOLLOWED_BY_DEFAULT, selected, obtain)
        yield from resources.records(selects)
