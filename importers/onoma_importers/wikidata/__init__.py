"""Wikidata: JSON dumps and API replies as files, or the live services."""

from collections.abc import Iterator

from pyroaring import BitMap

from onoma.model.edm import URI
from onoma_importers.base import ImportRun, SourceRecord, read_options
from onoma_importers.http.client import WebClient, local_files
from onoma_importers.wikidata.item_files import Dumps
from onoma_importers.wikidata.item_harvest import Harvest
from onoma_importers.wikidata.item_selection import Wanted, WikidataOptions
from onoma_importers.wikidata.items import Redirects
from onoma_importers.wikidata.shapes import item_id, item_number


def _referred(record: SourceRecord, properties: list[str]) -> list[int]:
    values = (value for name in properties for value in (record.fields or {}).get(name, ()))
    return [item_number(text) for text, tag in values if tag == URI and item_id(text)]


def with_references(
    origin: Dumps | Harvest, wanted: Wanted, run: ImportRun, options: WikidataOptions
) -> Iterator[SourceRecord]:
    """The selection, then what it refers to, then what that refers to, down to the depth."""
    properties, taken = options.followed(), BitMap()
    steps = 0 if wanted.everything and run.locations else options.steps()
    records = origin.selected(wanted)
    for step in range(steps + 1):
        referred = BitMap()
        for record in records:
            taken.add(item_number(record.uri))
            if step < steps and record.uri not in run.selection.exclude:
                referred.update(_referred(record, properties))
            if step:
                run.followed.add(record.uri)
            yield record
        if not (new := referred - taken):
            return
        taken |= new
        records = origin.by_id({f"Q{number}" for number in new})


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options, wanted = read_options(run.options, WikidataOptions), Wanted.of(run.selection)
    redirects = Redirects(run.memory.setdefault("redirects", {}))
    with WebClient(options, run.progress) as web:
        if run.locations:
            dumps = Dumps(local_files(run, options), run, options, redirects)
            records = with_references(dumps, wanted, run, options)
        else:
            harvest = Harvest(web, run, options, redirects)
            records = harvest.settled(with_references(harvest, wanted, run, options))
        yield from map(redirects.applied, records)
