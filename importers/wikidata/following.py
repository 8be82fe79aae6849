"""Take the items that a selection refers to as well."""

from collections.abc import Iterator

from pyroaring import BitMap

from importers.base import URI, Reading, SourceRecord
from importers.wikidata.dumps import Dumps
from importers.wikidata.harvest import Harvest
from importers.wikidata.options import WikidataOptions
from importers.wikidata.selecting import Wanted
from importers.wikidata.shapes import item_id, item_number


def _referred(record: SourceRecord, properties: list[str]) -> list[int]:
    values = (value for name in properties for value in (record.fields or {}).get(name, ()))
    return [item_number(text) for text, tag in values if tag == URI and item_id(text)]


def with_references(
    origin: Dumps | Harvest, wanted: Wanted, reading: Reading, options: WikidataOptions
) -> Iterator[SourceRecord]:
    """The selection, then what it refers to, then what that refers to, down to the depth."""
    properties, taken = options.followed(), BitMap()
    steps = 0 if wanted.everything and reading.locations else options.steps()
    records = origin.selected(wanted)
    for step in range(steps + 1):
        referred = BitMap()
        for record in records:
            taken.add(item_number(record.uri))
            if step < steps and record.uri not in reading.selection.exclude:
                referred.update(_referred(record, properties))
            if step:
                reading.followed.add(record.uri)
            yield record
        if not (new := referred - taken):
            return
        taken |= new
        records = origin.by_id({f"Q{number}" for number in new})
