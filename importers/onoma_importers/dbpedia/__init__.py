"""DBpedia, from dump files, descriptions of single resources, or its SPARQL endpoints."""

from collections.abc import Callable, Iterator, Mapping

from onoma_importers.base import Fields, ImportRun, RequestError, SourceRecord, read_options
from onoma_importers.dbpedia.articles import EDITION, LABELS, Joiner, edition_of
from onoma_importers.dbpedia.harvest import DbpediaOptions, Harvest
from onoma_importers.http.client import WebClient
from onoma_importers.rdf.graph import Resource, open_graph
from onoma_importers.rdf.linked_data import files_at
from onoma_importers.rdf.parser import Parser
from onoma_importers.rdf.selector import Selector, follow_references, wanted_values
from onoma_importers.rdf.terms import TYPE, expand, iris

KEYS = {"type": TYPE, "edition": EDITION, "category": expand("dct:subject")}
FOLLOWED_BY_DEFAULT = iris(
    "dbo:birthPlace dbo:deathPlace dbo:occupation dbo:movement dbo:genre dbo:isPartOf dbo:country"
)
UNDESCRIBED = "has neither a type nor a label"

_Wanted = Mapping[str, frozenset[str]]


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options, wanted = read_options(run.options, DbpediaOptions), wanted_values(run.selection, KEYS, "dbo:")
    selects = Selector(wanted, run)
    with open_graph(run) as graph, WebClient(options, run.progress) as web:
        joiner = Joiner(graph, run)
        if all(map(edition_of, run.locations)):
            _harvest(Harvest(web, joiner, run, options), joiner, run, options, wanted)
            yield from _records(joiner, run, lambda uri, fields: uri in run.followed)
        else:
            if options.query or options.limit or any(map(edition_of, run.locations)):
                raise RequestError("Files cannot be combined with a query, a limit or the URIs of resources.")
            joiner.add(Parser(run.tally).files(files_at(run.locations, web, run)))
            selected = (fields for uri, fields in joiner.resources() if selects(uri, fields))
            run.followed |= follow_references(options, FOLLOWED_BY_DEFAULT, selected, joiner.described)
            yield from _records(joiner, run, selects)
        yield from joiner.withdrawals()


def _harvest(harvest: Harvest, joiner: Joiner, run: ImportRun, options: DbpediaOptions, wanted: _Wanted) -> None:
    include = {*run.locations, *run.selection.include}
    if not (include or options.query or wanted.keys() - {EDITION}):
        raise RequestError(
            "Say what to take from DBpedia: give files, a selection such as type=dbo:Painter or include=dbr:Rome, "
            "or the option query."
        )

    def obtain(uris: list[str]) -> Iterator[Resource]:
        return joiner.described(harvest.fetch(filter(edition_of, uris)))

    taken = harvest.take(wanted, include)
    selected = (fields for _, fields in joiner.described(taken - run.selection.exclude))
    run.followed |= taken | follow_references(options, FOLLOWED_BY_DEFAULT, selected, obtain)


def _records(joiner: Joiner, run: ImportRun, selects: Callable[[str, Fields], bool]) -> Iterator[SourceRecord]:
    tally, usable = run.tally, False
    for uri, fields in joiner.resources():
        if not selects(uri, fields):
            tally.unselected += 1
        elif TYPE not in fields and LABELS.isdisjoint(fields):
            tally.skip(uri, UNDESCRIBED)
        else:
            usable = True
            yield joiner.record(uri, fields)
    if not usable and UNDESCRIBED in tally.reasons:
        tally.warnings.append(
            "DBpedia splits its data by property. Import this together with the files of types and labels, "
            "or into a source that already holds its resources."
        )
