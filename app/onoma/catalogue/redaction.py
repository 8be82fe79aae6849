"""Take erased people out of our copy of catalogue records. The records themselves stay."""

import html
import re

import msgspec
from pyroaring import BitMap
from sqlalchemy import Connection, delete, select, update

from onoma.catalogue.linker import value_key
from onoma.catalogue.mentions import MentionRow, replace_mentions
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.tables import corrections, records
from onoma.core.screen import ERASED, Screen
from onoma.matching.queries import Mention, MentionField
from onoma.store.blobs import pack, unpack
from onoma.store.bulk import pages
from onoma.store.rewrites import rewrite_table, rewritten
from onoma.store.tables import mentions

_JSON_ESCAPES = re.compile(r"(?:\\u[0-9a-fA-F]{4})+")
_TAG = re.compile(r"\s*(?:<[^<>]*>\s*)+")
_URI = re.compile(r"https?://[^\s\"'<>]+")
_NAMING_RECORDS = ("identifier", "parent", "link", "unit")


class Redactor:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen

    def identifier(self, text: str) -> str:
        """One that holds a name becomes a digest, so that the next load finds the record again."""
        if not self._screen.holds_name(text):
            return text
        return f"{ERASED}-{self._screen.ledger.marks('record', text)[0]}"

    def _is_erased(self, dataset: str, identifier: str, field: MentionField, mention: Mention) -> bool:
        screen = self._screen
        return (
            screen.was_linked(dataset, identifier, value_key(mention))
            or any(map(screen.is_reference, (mention.uri, *mention.equivalents)))
            or screen.holds_name(mention.text)
            or (field is MentionField.AGENT and screen.is_name(mention.text))
        )

    def _names_them(self, original: bytes) -> bool:
        text = _JSON_ESCAPES.sub(
            lambda found: found[0].encode().decode("unicode_escape"), original.decode(errors="replace")
        )
        forms = html.unescape(text), html.unescape(_TAG.sub(" ", text))
        return any(map(self._screen.holds_name, forms)) or any(map(self._screen.is_reference, _URI.findall(forms[0])))

    def redacted(
        self, dataset: str, record: CatalogueRecord, original: bytes
    ) -> tuple[CatalogueRecord, bytes, list[int]]:
        """With the positions of the mentions that stay.

        An original that names them is given up whole: it may part a name, or give their dates beside it.
        """
        placed = enumerate(record.mentions())
        kept = {place: one for place, one in placed if not self._is_erased(dataset, record.identifier, *one)}
        lists = {f"{field}s": [one for its, one in kept.values() if its is field] for field in MentionField}

        def rewrite(text: str, key: str) -> str | None:
            if key in _NAMING_RECORDS:
                return self.identifier(text) if key != "link" or self.identifier(text) == text else None
            return None if self._screen.is_reference(text) else self._screen.redacted(text)

        content = msgspec.json.decode(msgspec.json.encode(msgspec.structs.replace(record, **lists)))
        new = msgspec.convert(rewritten(content, rewrite), CatalogueRecord)
        return new, original if new == record and not self._names_them(original) else b"", list(kept)


def redact_loaded(connection: Connection, screen: Screen) -> tuple[int, BitMap]:
    """Returns how many records it changed, and the entities whose record counts may have changed."""
    redactor, count, touched = Redactor(screen), 0, BitMap()
    for page in pages(connection, select(records), records.c.id, 500):
        for row in page:
            record, original = msgspec.json.decode(unpack(row.body), type=CatalogueRecord), unpack(row.original)
            new, new_original, kept = redactor.redacted(row.dataset, record, original)
            if (new, new_original, unit := redactor.identifier(row.unit)) == (record, original, row.unit):
                continue
            count += 1
            names = {"identifier": new.identifier, "unit": unit, "link": new.link or None, "parent": new.parent or None}
            blobs = {"body": pack(msgspec.json.encode(new)), "original": pack(new_original)}
            connection.execute(update(records).where(records.c.id == row.id).values(**names, **blobs))
            held = connection.execute(
                select(mentions).where(mentions.c.record_id == row.id).order_by(mentions.c.number)
            )
            rows = [MentionRow(kept.index(one.position), *one[3:]) for one in held if one.position in kept]
            touched |= replace_mentions(connection, {row.id: rows})
    for value, text in connection.execute(select(corrections.c.value, corrections.c.text)).all():
        if screen.holds_name(text) or screen.is_name(text):
            connection.execute(delete(corrections).where(corrections.c.value == value))
    rewrite_table(
        connection, mentions, lambda text, _: screen.redacted(text), spared=("field", "role", "value", "text")
    )
    return count, touched
