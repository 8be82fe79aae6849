"""Give a MARC file back as it came, with our URI added to each heading that names an entity."""

import codecs
import mmap
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from pymarc import Record, Subfield

from onoma.catalogue.fields import FieldReader
from onoma.catalogue.linker import BY_URI, CORRECTED, Link, Linker, Outcome, date_of_work, value_of
from onoma.catalogue.marc_view import Found
from onoma.catalogue.record_mapper import Mappers
from onoma.matching.queries import Mention, MentionField, Value, parses_of
from onoma.model.errors import InvalidError, UsageError
from onoma.model.folding import fold
from onoma.model.names.labels import texts_of
from onoma.model.own_uris import UriSpace, class_of
from onoma.model.reports import Progress, Tally
from onoma.store.bulk import batched
from onoma_importers.catalogue.marc_insertions import Located, located_records
from onoma_importers.catalogue.marc_records import is_catalogue_record
from onoma_importers.readers.files import open_files
from onoma_importers.readers.json_records import Format, Item, WrongKindError
from onoma_importers.readers.marc import DAMAGED, Flavour, Serialization, flavour_of, serialization_of
from onoma_importers.readers.text import unicode_encoding

PART_ONLY = "not the whole"
_BATCH = 500
_COPIED_BYTES = 2**20
# In MARC 21, $0 is for a term and $1 for a thing in the world.
_TERMS = ("concept", "timespan")


class _Heading(NamedTuple):
    place: int
    value: Value


class _Read(NamedTuple):
    where: str
    located: Located
    record: Record
    headings: list[_Heading]


def _headings(item: Item, mappers: Mappers, uris: UriSpace) -> list[_Heading]:
    """The values that a field's own identifier would stand for, unless it has ours already."""
    mapper = mappers.fitting(item)
    mapping, view = mapper.mapping, mapper.marc_view(item)
    reader = FieldReader(mapping, view)
    every: list[tuple[MentionField, Mention]] = []
    whole: dict[int, tuple[MentionField, Mention]] = {}
    for field, role, rule in mapping.rules():
        for found in view.select(rule.source):
            every.append((field, mention := reader.mention(found, role, rule)))
            if isinstance(found, Found) and view.may_cite(found, rule.uri or mapping.values.uri):
                whole.setdefault(found.place, (field, mention))
    made = date_of_work([mention for field, mention in every if field is MentionField.DATE])
    places = frozenset(mention for field, mention in every if field is MentionField.PLACE)
    return [
        _Heading(place, value_of(field, mention, made, places))
        for place, (field, mention) in whole.items()
        if not any("://" in text and uris.path(text.strip()) for _, text in view.field(place).subfields)
    ]


def _is_of_whole(link: Link, value: Value) -> bool:
    """Not of one of several names, of a town for an address, of a master for a pupil, or of a period for a year."""
    if link.query is None or link.note:
        return link.note in (BY_URI, CORRECTED)
    if link.query.years:
        return fold(value.mention.text) in {fold(name) for name, _ in texts_of(link.entity.document())}
    parses = parses_of(value)
    return [link.query] in (parses[:1] if "--" in value.mention.text else parses)


def _spooled(location: str, spool: IO[bytes], progress: Progress) -> tuple[Serialization, str | None]:
    """Unpacks the file. One in UTF-16 is held in UTF-8 meanwhile, and its own encoding is returned."""
    refusal = UsageError(f"{location}: MARC is given back for one file at a time. Name one, or give --format edm.")
    serialization, encoding = None, None
    for file in open_files([location], progress) if Path(location).is_file() or Path(location).is_dir() else ():
        if serialization or not (serialization := serialization_of(file)):
            raise refusal
        if serialization is Serialization.ISO_2709 or unicode_encoding(file.head).startswith("utf-8"):
            shutil.copyfileobj(file.stream, spool)
            continue
        # With its byte order, so that the mark stays.
        encoding = "utf-16-be" if file.head.startswith((codecs.BOM_UTF16_BE, b"\0")) else "utf-16-le"
        shutil.copyfileobj(codecs.EncodedFile(file.stream, "utf-8", encoding), spool)
    if not serialization:
        raise refusal
    spool.flush()
    return serialization, encoding


class MarcEnricher:
    def __init__(
        self, linker: Linker, mappers: Mappers, uris: UriSpace, note: Callable[[Value, Outcome], None]
    ) -> None:
        """`note` is told what came of each heading."""
        self._linker, self._mappers, self._uris, self._note = linker, mappers, uris, note
        self.tally, self.records = Tally(), 0

    def _readable(self, name: str, records: Iterator[Located]) -> Iterator[_Read]:
        for number, located in enumerate(records, 1):
            where = f"{name}, record {number}"
            try:
                record = located.read()
            except ValueError as error:
                self.tally.skip(where, DAMAGED, str(error))
                continue
            if is_catalogue_record(record, where, self.tally):
                try:
                    headings = _headings(Item(where, Format.MARC, marc=record), self._mappers, self._uris)
                except WrongKindError as error:
                    self.tally.skip(where, "no mapping fits", str(error).removeprefix(where).lstrip(": "))
                else:
                    yield _Read(where, located, record, headings)

    def _additions(self, one: _Read, outcomes: Iterator[Outcome]) -> dict[int, Subfield]:
        additions = {}
        for place, value in one.headings:
            outcome = next(outcomes)
            if len(outcome.links) == 1 and _is_of_whole(outcome.links[0], value):
                path = outcome.links[0].entity.path
                # UNIMARC's $0 and $1 mean other things.
                code = "R" if flavour_of(one.record) is Flavour.UNIMARC else "0" if class_of(path) in _TERMS else "1"
                additions[place] = Subfield(code, self._uris.uri(path))
            elif outcome.links:
                outcome = Outcome(doubt=PART_ONLY)
            self._note(value, outcome)
        return additions

    def _changed(self, data: mmap.mmap, batch: Sequence[_Read]) -> Iterator[tuple[Located, bytes]]:
        outcomes = iter(self._linker.link([value for one in batch for _, value in one.headings]))
        self.records += len(batch)
        for one in batch:
            if additions := self._additions(one, outcomes):
                try:
                    yield one.located, one.located.extended(data[one.located.start : one.located.end], additions)
                except ValueError as error:
                    self.tally.skip(one.where, "left unchanged", str(error))

    def _pieces(self, name: str, data: mmap.mmap, records: Iterator[Located], progress: Progress) -> Iterator[bytes]:
        def copied(start: int, end: int) -> Iterator[bytes]:
            return (data[at : min(at + _COPIED_BYTES, end)] for at in range(start, end, _COPIED_BYTES))

        done = 0
        for batch in batched(self._readable(name, records), _BATCH):
            for located, changed in self._changed(data, batch):
                yield from copied(done, located.start)
                yield changed
                done = located.end
            progress("linking", batch[-1].located.end, len(data))
        yield from copied(done, len(data))

    def write(self, location: str, folder: Path, output: IO[bytes], progress: Progress) -> None:
        with tempfile.TemporaryFile(dir=folder) as spool:
            serialization, encoding = _spooled(location, spool, progress)
            recode = codecs.getincrementaldecoder("utf-8")().decode
            with mmap.mmap(spool.fileno(), 0, access=mmap.ACCESS_READ) as data:
                records = located_records(data, serialization, encoding and "utf-8")
                try:
                    for piece in self._pieces(location, data, records, progress):
                        output.write(recode(piece).encode(encoding) if encoding else piece)
                except ValueError as error:
                    raise InvalidError(f"{location}: {error}") from None
        if not self.records:
            raise UsageError(f"{location}: its records are packed as text inside the XML. Give --format edm.")
