"""MARC records as the items of a catalogue."""

from collections.abc import Iterator
from dataclasses import replace

from pymarc import Record

from onoma.model.reports import Tally
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_records import Format, Item
from onoma_importers.readers.marc import (
    DAMAGED,
    Content,
    Serialization,
    content_of,
    flavour_of,
    marc_elements,
    marc_items,
    record_of_element,
)
from onoma_importers.readers.xml_records import serialized

_REFUSALS = {
    Content.AUTHORITY: ("authority record", "a MARC authority record, not a catalogue record. Use `onoma import`."),
    Content.OTHER: ("holdings record", "a MARC holdings or classification record, not a catalogue record"),
}


def is_catalogue_record(record: Record, where: str, tally: Tally) -> bool:
    """Any other is listed."""
    if refusal := _REFUSALS.get(content_of(record, flavour_of(record))):
        tally.skip(where, *refusal)
    return refusal is None


def file_records(file: InputFile, serialization: Serialization, tally: Tally) -> Iterator[Item]:
    for one in marc_items(file, serialization, tally):
        if one.record is not None and is_catalogue_record(one.record, one.where, tally):
            yield Item(one.where, Format.MARC, one.original, marc=one.record)


def records_in(item: Item, tally: Tally) -> Iterator[Item]:
    """Of an item in MARCXML, which a file or a harvest gave."""
    elements = [] if item.tree is None else marc_elements(item.tree)
    for element in elements:
        try:
            record = record_of_element(element)
        except ValueError as error:
            tally.skip(item.where, DAMAGED, str(error))
            continue
        if is_catalogue_record(record, item.where, tally):
            original = item.original if len(elements) == 1 else serialized(element)
            yield replace(item, format=Format.MARC, original=original, tree=None, marc=record)
