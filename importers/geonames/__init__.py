"""GeoNames: dump files, daily files and the web service."""

from collections.abc import Callable, Iterator
from contextlib import closing

from importers.base import Reading, SourceError, SourceRecord
from importers.geonames.gazetteer import Gazetteer
from importers.geonames.harvest import Harvester
from importers.geonames.joining import Joiner
from importers.geonames.loading import load_files
from importers.geonames.options import GeoNamesOptions
from importers.geonames.records import Row, place_id, place_uri
from importers.geonames.selecting import checked_terms, fingerprint, included_ids, row_test
from importers.geonames.service import fetch_places
from importers.web import WebClient, local_files, read_options

__all__ = ["place_id", "read"]


def read(reading: Reading) -> Iterator[SourceRecord]:
    options, selection = read_options(reading.options, GeoNamesOptions), reading.selection
    with closing(Gazetteer(reading.scratch)) as gazetteer:
        content, daily = _load(gazetteer, reading, options)
        gazetteer.finish()
        selected = row_test(selection, gazetteer.countries.values())
        if daily:
            selected = _held_or(None if options.files else selected, gazetteer, reading)
        else:
            _check_places(gazetteer, reading)
        patching = _builds_on_held(reading, content and fingerprint(selection, content), daily)
        for record in Joiner(gazetteer, reading, patching).records(selected, whole=daily):
            if selection.include:
                reading.followed.add(record.uri)
            yield record


def _load(gazetteer: Gazetteer, reading: Reading, options: GeoNamesOptions) -> tuple[str | None, bool]:
    """A digest of the files that were read, and whether they were the daily ones."""
    terms, included = checked_terms(reading.selection), included_ids(reading.selection)
    if reading.locations:
        return load_files(gazetteer, local_files(reading, options), reading, options.encoding), False
    with WebClient(options, reading.progress) as web:
        if options.username and included and not terms and not options.files:
            fetch_places(gazetteer, included, web, options, reading)
            return None, False
        harvest = Harvester(web, options, reading).harvest()
    return load_files(gazetteer, harvest.paths, reading, options.encoding), harvest.daily


def _check_places(gazetteer: Gazetteer, reading: Reading) -> None:
    if gazetteer.places or gazetteer.outlines or not (gazetteer.patched or gazetteer.deleted):
        return
    if reading.replace and reading.locations:
        raise SourceError("The files hold names or changes but no places, so they cannot replace the source.")
    if gazetteer.patched:
        reading.tally.warnings.append("Without a file of places, names and parents go only to places held already.")


def _builds_on_held(reading: Reading, given: str | None, daily: bool) -> bool:
    """Looking up held records is slow, and needless when they all came from this very input."""
    replacing = reading.replace and not daily
    patching = not replacing and next(reading.all_held(), None) is not None
    if given and given == reading.memory.get("built_from") and not daily:
        return False
    reading.memory["built_from"] = None if patching else given
    return patching


def _held_or(
    selected: Callable[[int, Row], bool] | None, gazetteer: Gazetteer, reading: Reading
) -> Callable[[int, Row], bool]:
    """The daily files cover the whole world, of which the source is a part."""
    held = reading.held(map(place_uri, gazetteer.places))
    return lambda number, row: place_uri(number) in held or (selected is not None and selected(number, row))
