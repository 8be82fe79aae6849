"""Wikidata: JSON dumps and API replies as files, or the live services."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import IO

import msgspec
from isal import igzip
from pyroaring import BitMap

from onoma.model.edm import URI
from onoma_importers.base import ImportRun, SourceRecord, read_options
from onoma_importers.http.client import WebClient, local_files
from onoma_importers.wikidata.classes import Parents, Superclasses
from onoma_importers.wikidata.item_files import Dumps
from onoma_importers.wikidata.item_harvest import Harvest, paced
from onoma_importers.wikidata.item_selection import Wanted, WikidataOptions
from onoma_importers.wikidata.items import Redirects
from onoma_importers.wikidata.shapes import item_id, item_number

_open_packed: Callable[[Path, str], IO[bytes]] = igzip.open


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


def _classified(records: Iterable[SourceRecord], parents: Parents, run: ImportRun) -> Iterator[SourceRecord]:
    """Held back to the end, when all their classes are known, and all the ids that redirect to them."""
    superclasses, spool, total = Superclasses(run), run.scratch / "items.jsonl.gz", 0
    with _open_packed(spool, "wb") as file:
        for record in records:
            superclasses.note(record)
            file.write(msgspec.json.encode(record) + b"\n")
            total += 1
    superclasses.climb(parents)
    with _open_packed(spool, "rb") as file:
        for done, record in enumerate(map(msgspec.json.Decoder(SourceRecord).decode, file)):
            run.progress("classifying", done, total)
            yield superclasses.applied(record)


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options, wanted = read_options(run.options, WikidataOptions), Wanted.of(run.selection, run.tally)
    redirects = Redirects(run.memory.setdefault("redirects", {}))
    if run.locations:
        with closing(Dumps(local_files(run, options), run, options, redirects)) as dumps:
            records = with_references(dumps, wanted, run, options)
            yield from map(redirects.applied, _classified(records, dumps.parents, run))
    else:
        with WebClient(paced(options, run), run.progress) as web:
            harvest = Harvest(web, run, options, redirects)
            records = harvest.settled(with_references(harvest, wanted, run, options))
            yield from map(redirects.applied, _classified(records, harvest.parents, run))
