"""Authority records in MARC 21 or UNIMARC."""

from collections.abc import Iterator

from onoma.model.edm import PLAIN
from onoma_importers.base import ImportRun, SourceError, SourceRecord, WebOptions, read_options
from onoma_importers.detection import own_files
from onoma_importers.marc.selectors import Selectors
from onoma_importers.outlines import Outline, records_of
from onoma_importers.readers.marc import Content, Flavour, content_of, flavour_of, marc_items, serialization_of


def _outlines(run: ImportRun) -> Iterator[Outline]:
    selectors = {flavour: Selectors(run, flavour) for flavour in Flavour if flavour in run.fields}
    for file in own_files("marc", run, read_options(run.options, WebOptions)):
        if (serialization := serialization_of(file)) is None:
            if file.named and b"<" not in file.head[:200]:
                raise SourceError(f"{file.name}: not MARC in ISO 2709, MARCXML, MARC-in-JSON or MarcEdit text")
            run.tally.warnings.append(f"Passed over {file.name}: it holds no MARC records.")
            continue
        for item in marc_items(file, serialization, run.tally):
            if item.deleted:
                # The header's identifier ends in the record's number.
                number = item.harvested.rpartition("/")[2].rpartition(":")[2]
                yield Outline(item.where, {"id": [(number, PLAIN)], "deleted": []})
            elif item.record:
                flavour = flavour_of(item.record)
                if (content := content_of(item.record, flavour)) is not Content.AUTHORITY:
                    advice = "Load it with `onoma records load`." if content is Content.BIBLIOGRAPHIC else ""
                    run.tally.skip(item.where, f"a {content} record", advice)
                elif flavour not in selectors:
                    run.tally.skip(item.where, "another kind of MARC", f"the mapping has no [fields.{flavour}]")
                else:
                    yield Outline(item.where, selectors[flavour].fields_of(item.record))


def read(run: ImportRun) -> Iterator[SourceRecord]:
    return records_of("marc", run, _outlines(run))
