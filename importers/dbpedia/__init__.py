"""DBpedia, from dump files, descriptions of single resources, or its SPARQL endpoints."""

from collections.abc import Callable, Iterator, Mapping

from importers.base import Fields, Reading, RequestError, SourceRecord
from importers.dbpedia.harvest import DbpediaOptions, Harvest
from importers.dbpedia.iris import edition_of
from importers.dbpedia.joining import EDITION, LABELS, Joiner
from importers.rdf.additions import Resource
from importers.rdf.following import follow_references
from importers.rdf.graph import open_graph
from importers.rdf.linked import files_at
from importers.rdf.parsing import Parser
from importers.rdf.selecting import Selector, wanted_values
from importers.rdf.terms import TYPE, expand, iris
from importers.web import WebClient, read_options

KEYS = {"type": TYPE, "edition": EDITION, "category": expand("dct:subject")}
FOLLOWED_BY_DEFAULT = iris(
    "dbo:birthPlace dbo:deathPlace dbo:occupation dbo:movement dbo:genre dbo:isPartOf dbo:country"
)
UNDESCRIBED = "has neither a type nor a label"

_Wanted = Mapping[str, frozenset[str]]


def read(reading: Reading) -> Iterator[SourceRecord]:
    options, wanted = read_options(reading.options, DbpediaOptions), wanted_values(reading.selection, KEYS, "dbo:")
    selects = Selector(wanted, reading)
    with open_graph(reading) as graph, WebClient(options, reading.progress) as web:
        joiner = Joiner(graph, reading)
        if all(map(edition_of, reading.locations)):
            _harvest(Harvest(web, joiner, reading, options), joiner, reading, options, wanted)
            yield from _records(joiner, reading, lambda uri, fields: uri in reading.followed)
        else:
            if options.query or options.limit or any(map(edition_of, reading.locations)):
                raise RequestError("Files cannot be combined with a query, a limit or the URIs of resources.")
            joiner.add(Parser(reading.tally).files(files_at(reading.locations, web, reading)))
            selected = (fields for uri, fields in joiner.resources() if selects(uri, fields))
            reading.followed |= follow_references(options, FOLLOWED_BY_DEFAULT, selected, joiner.described)
            yield from _records(joiner, reading, selects)
        yield from joiner.withdrawals()


def _harvest(harvest: Harvest, joiner: Joiner, reading: Reading, options: DbpediaOptions, wanted: _Wanted) -> None:
    include = {*reading.locations, *reading.selection.include}
    if not (include or options.query or wanted.keys() - {EDITION}):
        raise RequestError(
            "Say what to take from DBpedia: give files, a selection such as type=dbo:Painter or include=dbr:Rome, "
            "or the option query."
        )

    def obtain(uris: list[str]) -> Iterator[Resource]:
        return joiner.described(harvest.fetch(filter(edition_of, uris)))

    taken = harvest.take(wanted, include)
    selected = (fields for _, fields in joiner.described(taken - reading.selection.exclude))
    reading.followed |= taken | follow_references(options, FOLLOWED_BY_DEFAULT, selected, obtain)


def _records(joiner: Joiner, reading: Reading, selects: Callable[[str, Fields], bool]) -> Iterator[SourceRecord]:
    tally, usable = reading.tally, False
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
