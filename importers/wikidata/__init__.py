"""Wikidata: JSON dumps and API replies as files, or the live services."""

from collections.abc import Iterable, Iterator

from pyroaring import BitMap

from importers.base import Reading, SourceRecord
from importers.web import WebClient, local_files, read_options
from importers.wikidata.dumps import Dumps
from importers.wikidata.harvest import Harvest
from importers.wikidata.options import WikidataOptions
from importers.wikidata.records import Redirects, referred_items
from importers.wikidata.selecting import Wanted
from importers.wikidata.shapes import BASE, item_id

__all__ = ["item_id", "read"]


def read(reading: Reading) -> Iterator[SourceRecord]:
    options, wanted = read_options(reading.options, WikidataOptions), Wanted.of(reading.selection)
    redirects = Redirects(reading.memory.setdefault("redirects", {}))
    with WebClient(options, reading.progress) as web:
        origin = (
            Dumps(local_files(reading, options), reading, options, redirects)
            if reading.locations
            else Harvest(web, reading, options, redirects)
        )
        taken = _Taken(reading, redirects, options.followed() if options.steps() else [])
        yield from taken.new(origin.selected(wanted))
        for _ in range(0 if wanted.everything and reading.locations else options.steps()):
            if referred := taken.next_step():
                yield from taken.new(origin.by_id(referred))


class _Taken:
    """The items yielded so far, and those that they refer to."""

    def __init__(self, reading: Reading, redirects: Redirects, followed: list[str]) -> None:
        self._excluded, self._redirects, self._followed = reading.selection.exclude, redirects, followed
        self._seen = BitMap()
        self._referred: set[str] = set()

    def new(self, records: Iterable[SourceRecord]) -> Iterator[SourceRecord]:
        for record in records:
            self._seen.add(int(record.uri.removeprefix(BASE + "Q")))
            if record.uri not in self._excluded:
                self._referred |= referred_items(record, self._followed)
            yield self._redirects.applied(record)

    def next_step(self) -> set[str]:
        referred, self._referred = self._referred, set()
        return {item for item in referred if int(item[1:]) not in self._seen}
