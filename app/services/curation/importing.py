"""Take decisions from SSSOM files."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from app.formats.sssom import expanded, is_header_line, read_prefixes
from app.model.description import Action, Decision, Judgement
from app.model.edm import PROPERTIES, expand
from app.model.errors import ConflictError, GoneError, InvalidError, NotFoundError, TooLargeError
from app.model.identity import Entry
from app.services.collection import Collection
from app.services.curation.changes import Change
from app.services.curation.deciding import Author, deciding
from app.services.curation.editing import draft_decision
from app.services.curation.identity import record_merge
from app.services.curation.judging import Verdicts, member_keys
from app.services.curation.series import Series
from app.services.lookup import key_of, uri_of
from app.services.pipeline.revision import Revision
from app.services.pipeline.work import Progress
from app.store.entities import stored_by_id
from app.store.resolution import holders, owners
from importers.base import SourceError
from importers.files import HEAD_BYTES, InputFile, open_files
from importers.tabular import TableOptions, open_table
from importers.text import text_lines

MAX_FILE_CHARACTERS = 64 * 2**20
MAX_LISTED_SKIPS = 100
_REQUIRED = ("subject_id", "predicate_id", "object_id")
_SAME = {expand(term) for term in ("skos:exactMatch", "owl:sameAs", "owl:equivalentClass")}
_DIFFERENT = expand("owl:differentFrom")
_LOOSER = {expand(row.term): key for key, row in PROPERTIES.items() if key.endswith("Match")}


class _Row(NamedTuple):
    where: str
    subject: str
    predicate: str
    object: str
    modifier: str
    problem: str


@dataclass
class DecisionsReport:
    read: int = 0
    applied: int = 0
    unchanged: int = 0
    skipped: int = 0
    rejected: list[str] = field(default_factory=list)  # the first ones, each with its place and reason


def _in_memory(name: str, content: bytes) -> InputFile:
    return InputFile(name, content[:HEAD_BYTES], io.BytesIO(content), True)


def _header_and_table(file: InputFile) -> tuple[list[str], InputFile]:
    header: list[str] = []
    body: list[str] = []
    size = 0
    for line in text_lines(file):
        if (size := size + len(line)) > MAX_FILE_CHARACTERS:
            raise TooLargeError(f"{file.name}: longer than {MAX_FILE_CHARACTERS:,} characters")
        (body if body or not is_header_line(line) else header).append(line)
    # Bytes that are not UTF-8 go on as they came, for the table reader to find their code page.
    return header, _in_memory(file.name, "".join(body).encode(errors="surrogateescape"))


def _rows(file: InputFile) -> Iterator[_Row]:
    header, rest = _header_and_table(file)
    prefixes = read_prefixes(header, file.name)
    with open_table(rest, TableOptions(), is_header=_REQUIRED.__contains__) as table:
        columns = [table.column(name) for name in _REQUIRED]
        modifiers = [place for place, name in enumerate(table.headers) if "modifier" in name.lower()]
        for row in table.rows():
            cells = ["", "", ""] if row.problem else [expanded(row.cells[place], prefixes) for place in columns]
            modifier = row.cells[modifiers[0]] if modifiers and not row.problem else ""
            yield _Row(
                f"{file.name}, row {row.number + len(header)}", cells[0], cells[1], cells[2], modifier, row.problem
            )


class _Applier:
    """Each method tells whether it made a decision, or raises with the reason why it cannot."""

    def __init__(self, revision: Revision) -> None:
        self._revision, self._connection = revision, revision.connection
        self.series = Series(revision)

    def _is_record(self, reference: str) -> bool:
        key = key_of(reference)
        return bool(self._revision.collection.uris.path(reference) or (key and owners(self._connection, [key])))

    def _change(self, entry: Entry, action: Action, key: str, uri: str) -> bool:
        self._revision.decide(entry.id, draft_decision(self._revision, entry, [Change(action, key, uri)]))
        return True

    def _relate(self, subject: str, key: str, uri: str) -> bool:
        (entry,) = self.series.entries(subject)
        document = stored_by_id(self._connection, [entry.id])[entry.id].document()
        return uri_of(uri) not in document.get(key, ()) and self._change(entry, Action.ADD, key, uri)

    def _cite(self, subject: str, uri: str, same: bool) -> bool:
        (entry,), key = self.series.entries(subject), key_of(uri) or ""
        cited = any(holder.path == entry.path for holder in holders(self._connection, [key]).get(key, ()))
        if same != cited:
            return self._change(entry, Action.ADD if same else Action.REMOVE, "sameAs", uri_of(uri) or uri)
        return not same and self._set_apart(entry, member_keys(self._connection, entry), (key,))

    def _set_apart(self, entry: Entry, left: tuple[str, ...], right: tuple[str, ...]) -> bool:
        if Verdicts(self._connection, left).clashes(left, set(right)):
            return False
        self._revision.decide(entry.id, Decision(judgements=(Judgement(False, left, right),)))
        return True

    def _judge(self, subject: str, other: str, same: bool) -> bool:
        one, two = self.series.entries(subject, other)
        if same:
            return one.id != two.id and bool(record_merge(self._revision, one, two))
        left, right = (
            member_keys(self._connection, entry)
            if self._revision.collection.uris.path(given)
            else (key_of(given) or "",)
            for given, entry in ((subject, one), (other, two))
        )
        if set(left) & set(right):
            raise ConflictError(f"both are {one.path}")
        return self._set_apart(one, left, right)

    def apply(self, row: _Row) -> bool:
        if row.problem or row.modifier.lower() not in ("", "not"):
            raise InvalidError(row.problem or f"unknown predicate_modifier '{row.modifier[:40]}'")
        for reference in (row.subject, row.object):
            if key_of(reference) is None and self._revision.collection.uris.path(reference) is None:
                raise InvalidError(f"'{reference[:200]}' is no URI, and curie_map lacks its prefix")
        if row.predicate in _LOOSER and not row.modifier:
            return self._relate(row.subject, _LOOSER[row.predicate], uri_of(row.object) or row.object)
        if row.predicate not in _SAME and (row.predicate != _DIFFERENT or row.modifier):
            raise InvalidError(f"nothing follows from {row.modifier} {row.predicate[:200]}".replace("  ", " "))
        same = row.predicate in _SAME and not row.modifier
        held = [reference for reference in (row.subject, row.object) if self._is_record(reference)]
        if len(held) == 2:
            return self._judge(row.subject, row.object, same)
        if not held:
            raise NotFoundError(f"the collection holds neither {row.subject[:200]} nor {row.object[:200]}")
        return self._cite(held[0], row.object if held[0] == row.subject else row.subject, same)


def _apply(
    collection: Collection, files: Iterable[InputFile], author: Author, progress: Progress | None
) -> DecisionsReport:
    try:
        # The differences go first, so that no merge takes along a record that they exclude.
        rows = sorted(
            (row for file in files for row in _rows(file)),
            key=lambda row: not row.modifier and row.predicate != _DIFFERENT,
        )
    except SourceError as error:
        raise InvalidError(str(error)) from None
    report = DecisionsReport(read=len(rows))
    with deciding(collection, "sssom", author, progress) as revision:
        applier = _Applier(revision)
        for done, row in enumerate(rows):
            revision.work.progress("deciding", done, len(rows))
            try:
                report.applied += applier.apply(row)
            except (ConflictError, GoneError, InvalidError, NotFoundError) as error:
                report.skipped += 1
                report.rejected += [f"{row.where}: {error}"][: MAX_LISTED_SKIPS - len(report.rejected)]
        if rows and report.skipped == len(rows):
            raise InvalidError(f"No mapping was usable. The first: {report.rejected[0]}")
        applier.series.finish()
    report.unchanged = report.read - report.applied - report.skipped
    return report


def import_decisions(
    collection: Collection, locations: Iterable[str], author: Author, progress: Progress | None = None
) -> DecisionsReport:
    """A row that cannot be applied, such as one that contradicts a decision, is skipped and listed."""
    return _apply(collection, open_files(list(locations)), author, progress)


def import_posted_decisions(collection: Collection, content: bytes, author: Author) -> DecisionsReport:
    return _apply(collection, [_in_memory("The request body", content)], author, None)
