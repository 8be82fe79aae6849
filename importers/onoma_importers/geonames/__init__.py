"""GeoNames: dump files, daily files and the web service."""

from collections.abc import Callable, Iterator
from contextlib import closing

from onoma_importers.base import ImportRun, SourceError, SourceRecord, read_options
from onoma_importers.geonames.dump_harvest import EVERYWHERE, Harvester
from onoma_importers.geonames.gazetteer import Gazetteer
from onoma_importers.geonames.joiner import Joiner
from onoma_importers.geonames.layouts import load_files
from onoma_importers.geonames.places import COUNTRY, Row, held_row, place_id, place_uri
from onoma_importers.geonames.row_selection import GeoNamesOptions, checked_terms, fingerprint, included_ids, row_test
from onoma_importers.geonames.web_service import fetch_places
from onoma_importers.http.client import WebClient, local_files


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options, selection = read_options(run.options, GeoNamesOptions), run.selection
    with closing(Gazetteer(run.scratch)) as gazetteer:
        content, daily = _load(gazetteer, run, options)
        gazetteer.finish()
        selected = row_test(selection, gazetteer.countries.values())
        if daily:
            selected = _held_or(None if options.files else selected, gazetteer, run)
        else:
            _check_places(gazetteer, run)
        patching = _builds_on_held(run, content and fingerprint(selection, content), daily)
        for record in Joiner(gazetteer, run, patching).records(selected, whole=daily):
            if selection.include:
                run.followed.add(record.uri)
            yield record


def _load(gazetteer: Gazetteer, run: ImportRun, options: GeoNamesOptions) -> tuple[str | None, bool]:
    """A digest of the files that were read, and whether they were the daily ones."""
    terms, included = checked_terms(run.selection), included_ids(run.selection)
    if run.locations:
        return load_files(gazetteer, local_files(run, options), run, options.encoding), False
    with WebClient(options, run.progress) as web:
        if options.username and included and not terms and not options.files:
            fetch_places(gazetteer, included, web, options, run)
            return None, False
        harvest = Harvester(web, options, run).harvest()
    content = load_files(gazetteer, harvest.paths, run, options.encoding)
    # A row that could not be read is no deletion.
    if harvest.complete_for and not run.replace and not run.tally.skipped:
        _note_missed_deletions(gazetteer, run, harvest.complete_for)
    return content, harvest.daily


def _note_missed_deletions(gazetteer: Gazetteer, run: ImportRun, countries: frozenset[str]) -> None:
    for record in run.all_held():
        number = place_id(record.uri)
        if not number or number in gazetteer.places or number in gazetteer.outlines:
            continue
        if {EVERYWHERE, held_row(number, record.fields or {})[COUNTRY]} & countries:
            gazetteer.deleted.add(number)


def _check_places(gazetteer: Gazetteer, run: ImportRun) -> None:
    if gazetteer.places or gazetteer.outlines or not (gazetteer.patched or gazetteer.deleted):
        return
    if run.replace and run.locations:
        raise SourceError("The files hold names or changes but no places, so they cannot replace the source.")
    if gazetteer.patched:
        run.tally.warnings.append("Without a file of places, names and parents go only to places held already.")


def _builds_on_held(run: ImportRun, given: str | None, daily: bool) -> bool:
    """Looking up held records is slow, and needless when they all came from this very input."""
    replacing = run.replace and not daily
    patching = not replacing and next(run.all_held(), None) is not None
    if given and given == run.memory.get("built_from") and not daily:
        return False
    run.memory["built_from"] = None if patching else given
    return patching


def _held_or(
    selected: Callable[[int, Row], bool] | None, gazetteer: Gazetteer, run: ImportRun
) -> Callable[[int, Row], bool]:
    """The daily files cover the whole world, of which the source is a part."""
    held = run.held(map(place_uri, gazetteer.places))
    return lambda number, row: place_uri(number) in held or (selected is not None and selected(number, row))
