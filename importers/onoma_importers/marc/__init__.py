"""Authority records in MARC 21 or UNIMARC."""

import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

import msgspec

from onoma.model.edm import PLAIN
from onoma.model.reports import Tally
from onoma_importers.base import ImportRun, SourceError, SourceRecord, WebOptions, read_options
from onoma_importers.detection import own_files
from onoma_importers.marc.selectors import Selectors
from onoma_importers.outlines import Outline, records_of
from onoma_importers.readers import marc
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.marc import Content, Flavour, MarcItem, Serialization

_BATCH = 500
# Only a longer file is worth helper processes.
_BATCHES_ALONE = 6
_decode_outlines = msgspec.msgpack.Decoder(list[Outline]).decode


@lru_cache(maxsize=4)
def _selectors(fields: bytes) -> dict[Flavour, Selectors]:
    run = ImportRun((), Path(), fields=msgspec.msgpack.decode(fields))
    return {flavour: Selectors(run, flavour) for flavour in Flavour if flavour in run.fields}


def _outlines_of(items: Iterable[MarcItem], fields: bytes, tally: Tally) -> Iterator[Outline]:
    selectors = _selectors(fields)
    for item in items:
        if item.deleted:
            # The header's identifier ends in the record's number.
            number = item.harvested.rpartition("/")[2].rpartition(":")[2]
            yield Outline(item.where, {"id": [(number, PLAIN)], "deleted": []})
        elif item.record is not None:
            flavour = marc.flavour_of(item.record)
            if (content := marc.content_of(item.record, flavour)) is not Content.AUTHORITY:
                advice = "Load it with `onoma records load`" if content is Content.BIBLIOGRAPHIC else ""
                tally.skip(item.where, f"a {content} record", advice)
            elif flavour not in selectors:
                tally.skip(item.where, "another kind of MARC", f"the mapping has no [fields.{flavour}]")
            else:
                yield Outline(item.where, selectors[flavour].fields_of(item.record))


def _read_batch(task: tuple[bytes, str, int, bytes]) -> tuple[bytes, Tally]:
    fields, name, before, data = task
    tally, part = Tally(), InputFile(name, b"", io.BytesIO(data), True)
    items = marc.marc_items(part, Serialization.ISO_2709, tally, before)
    return msgspec.msgpack.encode(list(_outlines_of(items, fields, tally))), tally


def _in_batches(file: InputFile, fields: bytes, run: ImportRun) -> Iterator[Outline]:
    parts = marc.iso_2709_parts(file)
    batches = enumerate(iter(lambda: b"".join(islice(parts, _BATCH)), b""))
    tasks = ((fields, file.name, number * _BATCH, data) for number, data in batches)
    for results in (map(_read_batch, islice(tasks, _BATCHES_ALONE)), run.parallel(_read_batch, tasks)):
        for outlines, tally in results:
            run.tally.add(tally)
            yield from _decode_outlines(outlines)


def _outlines(run: ImportRun) -> Iterator[Outline]:
    _selectors(fields := msgspec.msgpack.encode(run.fields))  # a faulty mapping is refused before anything is read
    for file in own_files("marc", run, read_options(run.options, WebOptions)):
        serialization = marc.serialization_of(file)
        if serialization is Serialization.ISO_2709:
            yield from _in_batches(file, fields, run)
        elif serialization or (file.named and b"<" in file.head[:200]):  # a reply may start with many deletions
            yield from _outlines_of(
                marc.marc_items(file, serialization or Serialization.XML, run.tally), fields, run.tally
            )
        elif file.named:
            raise SourceError(f"{file.name}: not MARC in ISO 2709, MARCXML, MARC-in-JSON or MarcEdit text")
        else:
            run.tally.warnings.append(f"Passed over {file.name}: it holds no MARC records.")


def read(run: ImportRun) -> Iterator[SourceRecord]:
    return records_of("marc", run, _outlines(run))
