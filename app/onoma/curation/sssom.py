"""Exchange decisions as SSSOM/TSV: a table of mappings between CURIEs, under a commented YAML header."""

import csv
import io
import re
from collections.abc import Collection as Many
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple
from urllib.parse import urlsplit

import yaml
from sqlalchemy import Connection, select

from onoma.core.collection import Collection
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, deciding
from onoma.curation.edits import Change, draft_decision
from onoma.curation.merge_split import Judgements, Series, member_keys, record_merge
from onoma.model.description import Action, Decision, Description, Judgement
from onoma.model.edm import PROPERTIES, expand
from onoma.model.errors import ConflictError, GoneError, InvalidError, NotFoundError, TooLargeError
from onoma.model.own_uris import Entry
from onoma.model.reports import Progress
from onoma.model.uris import canonical_uri, key_of, uri_key, uri_of
from onoma.model.values import csv_cell
from onoma.store.blobs import unpack_description
from onoma.store.bulk import batched, rows_among
from onoma.store.coreferences import holders, owners
from onoma.store.decisions import Made, all_in_force
from onoma.store.entities import stored_by_id
from onoma.store.tables import descriptions
from onoma_importers.base import SourceError
from onoma_importers.readers.files import HEAD_BYTES, InputFile, open_files
from onoma_importers.readers.rows import TableOptions
from onoma_importers.readers.spreadsheets import open_table
from onoma_importers.readers.text import text_lines

MEDIA_TYPE = "text/tab-separated-values"
MAX_HEADER_CHARACTERS = 2**20
BUILT_IN_PREFIXES = {
    "owl": "http://www.w3.org/2002/07/owl#",
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "semapv": "https://w3id.org/semapv/vocab/",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "sssom": "https://w3id.org/sssom/",
}
COLUMNS = (
    "subject_id",
    "subject_label",
    "predicate_id",
    "predicate_modifier",
    "object_id",
    "object_label",
    "mapping_justification",
    "author_label",
    "mapping_date",
    "confidence",
    "comment",
)
_UNSPECIFIED_LICENCE = "https://w3id.org/sssom/license/unspecified"
_SPLIT = re.compile(r"(.*[/#:=])([^/#:=]+)/?")

_Verdict = tuple[str, str, bool, Made]

MAX_FILE_CHARACTERS = 64 * 2**20
MAX_LISTED_SKIPS = 100
_REQUIRED = ("subject_id", "predicate_id", "object_id")
_SAME = {expand(term) for term in ("skos:exactMatch", "owl:sameAs", "owl:equivalentClass")}
_SWALLOWED = "it is inside a cell of the row above. Are there two stray quotes?"
_DIFFERENT = expand("owl:differentFrom")
_LOOSER = {expand(row.term): key for key, row in PROPERTIES.items() if re.fullmatch(r"skos:\w+Match", row.term)}


class _Prefixes:
    def __init__(self) -> None:
        self.by_namespace: dict[str, str] = {}

    def curie(self, uri: str) -> str:
        found = _SPLIT.fullmatch(uri)
        namespace, local = found.groups() if found else (uri[:-1], uri[-1])
        if namespace not in self.by_namespace:
            host = (urlsplit(uri).hostname or "").split(".")
            stem = re.sub(r"^[^a-z]+|[^a-z0-9]", "", host[-2] if len(host) > 1 else host[0]) or "local"
            taken = {*self.by_namespace.values(), *BUILT_IN_PREFIXES}
            self.by_namespace[namespace] = f"{stem}_{len(taken)}" if stem in taken else stem
        return f"{self.by_namespace[namespace]}:{local}"


def write_sssom(mappings: Iterable[Mapping[str, str]], set_id: str) -> str:
    """Subjects and objects are given as URIs."""
    prefixes, table = _Prefixes(), io.StringIO()
    writer = csv.writer(table, delimiter="\t", lineterminator="\n")
    writer.writerow(COLUMNS)
    for mapping in mappings:
        row = {**mapping, **{key: prefixes.curie(mapping[key]) for key in ("subject_id", "object_id")}}
        writer.writerow(csv_cell(row.get(column, "")) for column in COLUMNS)
    curie_map = {prefix: namespace for namespace, prefix in prefixes.by_namespace.items()}
    about = {"curie_map": curie_map, "mapping_set_id": set_id, "license": _UNSPECIFIED_LICENCE}
    header = yaml.safe_dump(about, allow_unicode=True, sort_keys=False, width=2**20)
    return "".join(f"#{line}\n" for line in header.splitlines()) + table.getvalue()


def is_header_line(line: str) -> bool:
    return line.startswith(("#", '"#')) or not line.strip("\t,;\r\n ")


def _uncommented(line: str) -> str:
    # A spreadsheet pads the line with empty cells, and may quote it.
    line = line.rstrip("\t,;\r\n ")
    return (line[1:-1].replace('""', '"') if line.startswith('"') else line)[1:]


def read_prefixes(header: Sequence[str], name: str) -> dict[str, str]:
    text = "\n".join(map(_uncommented, header))
    if len(text) > MAX_HEADER_CHARACTERS:
        raise InvalidError(f"{name}: the header is longer than {MAX_HEADER_CHARACTERS:,} characters")
    try:
        about = yaml.load(text.encode(errors="replace"), yaml.BaseLoader)  # builds only strings, lists and maps
    except (yaml.YAMLError, RecursionError) as error:
        raise InvalidError(f"{name}: the header is not YAML: {' '.join(str(error).split())[:200]}") from None
    declared = about.get("curie_map") or {} if isinstance(about, dict) else {}
    if not isinstance(declared, dict) or not all(isinstance(namespace, str) for namespace in declared.values()):
        raise InvalidError(f"{name}: curie_map must give a URI for each prefix")
    return BUILT_IN_PREFIXES | declared


def expanded(curie: str, prefixes: Mapping[str, str]) -> str:
    """A URI, or a CURIE with an unknown prefix, stays as it is."""
    prefix, _, local = curie.partition(":")
    return prefixes[prefix] + local if prefix in prefixes and not local.startswith("//") else curie


def _verdicts(connection: Connection) -> list[_Verdict]:
    """The latest word on each pair of keys."""
    latest: dict[frozenset[str], _Verdict] = {}
    for made in all_in_force(connection):
        for judgement in made.decision.judgements:
            for one, other in product(judgement.left[: 1 if judgement.cites else None], judgement.right):
                latest.pop(frozenset((one, other)), None)
                latest[frozenset((one, other))] = one, other, judgement.same, made
    return list(latest.values())


def _records(connection: Connection, keys: Many[str]) -> dict[str, Description]:
    query = select(descriptions.c.key, descriptions.c.body).where(descriptions.c.body.is_not(None))
    return {key: unpack_description(body) for key, body in rows_among(connection, query, descriptions.c.key, keys)}


def _named(side: str, key: str, made: Made, records: dict[str, Description]) -> dict[str, str]:
    if key in records:
        return {f"{side}_id": records[key].uri, f"{side}_label": records[key].first("prefLabel") or ""}
    links = (edit.text for edit in made.decision.edits if edit.key == "sameAs" and edit.action is not Action.RESET)
    typed = next((link for link in links if uri_key(link) == key), None)
    for guess in (typed, key, f"http://{key}"):
        with suppress(ValueError):
            return {f"{side}_id": canonical_uri(guess or "")}
    return {f"{side}_id": key}


def _mappings(connection: Connection) -> Iterator[dict[str, str]]:
    for batch in batched(_verdicts(connection)):
        records = _records(connection, {key for verdict in batch for key in verdict[:2]})
        for one, other, same, made in batch:
            score = made.decision.score
            yield {
                **_named("subject", one, made, records),
                **_named("object", other, made, records),
                "predicate_id": "skos:exactMatch",
                "predicate_modifier": "" if same else "Not",
                "mapping_justification": "semapv:ManualMappingCuration"
                if score is None
                else "semapv:CompositeMatching",
                "author_label": made.actor,
                "mapping_date": made.time.date().isoformat(),
                "confidence": "" if score is None else str(score),
                "comment": made.note,
            }


def export_decisions(collection: Collection) -> str:
    """Between the sources' URIs, so that another collection of the same sources can take them."""
    with collection.database.read() as connection:
        return write_sssom(_mappings(connection), f"{collection.uris.base}/curation/decisions.sssom.tsv")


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
            if row.lines > 1:
                yield _Row(f"{file.name}, row {row.number + len(header) + 1}", "", "", "", "", _SWALLOWED)
            modifier = row.cells[modifiers[0]] if modifiers and not row.problem else ""
            yield _Row(
                f"{file.name}, row {row.number + len(header)}", cells[0], cells[1], cells[2], modifier, row.problem
            )


class _Applier:
    """Each method tells whether it made a decision, or raises with the reason why it cannot."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction, self._connection = transaction, transaction.connection
        self.series = Series(transaction)

    def _is_record(self, reference: str) -> bool:
        key = key_of(reference)
        return bool(self._transaction.collection.uris.path(reference) or (key and owners(self._connection, [key])))

    def _change(self, entry: Entry, action: Action, key: str, uri: str) -> bool:
        self._transaction.decide(entry.id, draft_decision(self._transaction, entry, [Change(action, key, uri)]))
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
        if Judgements(self._connection, left).clashes(left, set(right)):
            return False
        self._transaction.decide(entry.id, Decision(judgements=(Judgement(False, left, right),)))
        return True

    def _judge(self, subject: str, other: str, same: bool) -> bool:
        one, two = self.series.entries(subject, other)
        if same:
            return one.id != two.id and bool(record_merge(self._transaction, one, two))
        left, right = (
            member_keys(self._connection, entry)
            if self._transaction.collection.uris.path(given)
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
            if key_of(reference) is None and self._transaction.collection.uris.path(reference) is None:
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
    with deciding(collection, "sssom", author, progress) as transaction:
        applier = _Applier(transaction)
        for done, row in enumerate(rows):
            transaction.work.progress("deciding", done, len(rows))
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
