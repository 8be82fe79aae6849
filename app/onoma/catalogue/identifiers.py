"""Identifiers for records that have none, and those that a row may have had in an earlier load."""

import re
from collections import Counter
from collections.abc import Sequence

import orjson
from pyroaring import BitMap, BitMap64
from sqlalchemy import Connection
from xxhash import xxh3_64_hexdigest, xxh3_64_intdigest

from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.record_mapping import RecordMapping
from onoma.catalogue.tables import find_records, records_by_id
from onoma.catalogue.views import cleaned, column_key
from onoma_importers.readers.json_records import Item


class ContentIds:
    """Hashes of content. In one file, equal records are several things, and are numbered from the second on."""

    def __init__(self, numbered: bool) -> None:
        self._numbered, self._seen, self._repeats = numbered, BitMap64(), Counter[int]()

    def of(self, content: bytes) -> str:
        number = xxh3_64_intdigest(content)
        if number in self._seen:
            self._repeats[number] += 1
            return f"{number:016x}-{self._repeats[number] + 1}"
        if self._numbered:
            self._seen.add(number)
        return f"{number:016x}"


def former_ids(mapping: RecordMapping, item: Item, record: CatalogueRecord) -> tuple[str, ...]:
    """Its hash, from before a column was named as its id; and both as read without number formats."""
    former = [xxh3_64_hexdigest(item.original)]
    if item.plain:
        former.append(xxh3_64_hexdigest(orjson.dumps(item.plain)))
    if item.plain or ":" in record.identifier:
        # 0.1.0 also kept the rest of a colour code, and all URIs of a list.
        cells = {column_key(header)[0]: text for header, text in reversed(item.plain or item.cells) if text}
        plain = next(filter(None, (cells.get(column_key(name)[0]) for name in mapping.fields.identifier)), "")
        former.append(cleaned(plain.replace("\x1b", "").split(mapping.separator or "\x1d")[0]))
    return tuple(one for one in former if one and one != record.identifier)


def _is_same(record: CatalogueRecord, held: CatalogueRecord) -> bool:
    """0007 is 7, but 1979.10 need not be 1979.1."""
    by_content = re.fullmatch("[0-9a-f]{16}", held.identifier)
    return bool(by_content) or record.identifier.lstrip("0") == held.identifier or record.titles == held.titles


def held_formerly(
    connection: Connection, dataset: str, rows: Sequence[tuple[CatalogueRecord, Sequence[str]]], taken: BitMap
) -> dict[str, tuple[int, int]]:
    """For rows with their former identifiers: by the new one, the id and digest of the record that it was."""
    found = {
        row.key: row
        for row in find_records(connection, dataset, "identifier", {one for _, some in rows for one in some})
    }
    stored, used, held = records_by_id(connection, [row.id for row in found.values()]), BitMap(), {}
    for record, former in rows:
        for row in (found[one] for one in former if one in found):
            if row.id not in taken and row.id not in used and _is_same(record, stored[row.id].record):
                used.add(row.id)
                held[record.identifier] = row.id, row.digest
                break
    return held
