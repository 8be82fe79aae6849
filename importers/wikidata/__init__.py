"""Wikidata: JSON dumps and API replies as files, or the live services."""

from collections.abc import Iterator

from importers.base import Reading, SourceRecord
from importers.web import WebClient, local_files, read_options
from importers.wikidata.dumps import Dumps
from importers.wikidata.following import with_references
from importers.wikidata.harvest import Harvest
from importers.wikidata.options import WikidataOptions
from importers.wikidata.records import Redirects
from importers.wikidata.selecting import Wanted
from importers.wikidata.shapes import item_id

__all__ = ["item_id", "read"]


def read(reading: Reading) -> Iterator[SourceRecord]:
    options, wanted = read_options(reading.options, WikidataOptions), Wanted.of(reading.selection)
    redirects = Redirects(reading.memory.setdefault("redirects", {}))
    with WebClient(options, reading.progress) as web:
        if reading.locations:
            dumps = Dumps(local_files(reading, options), reading, options, redirects)
            records = with_references(dumps, wanted, reading, options)
        else:
            harvest = Harvest(web, reading, options, redirects)
            records = harvest.settled(with_references(harvest, wanted, reading, options))
        yield from map(redirects.applied, records)
