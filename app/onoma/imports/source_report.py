"""Measure a source by the criteria for choosing one: size, coverage, links, ambiguity and overlap."""

import sqlite3
from collections import Counter
from collections.abc import Sequence
from contextlib import closing

from msgspec import Struct, field
from sqlalchemy import Connection, select

from onoma.core.collection import Collection
from onoma.model.description import Description
from onoma.model.edm import PROPERTIES
from onoma.model.errors import NotFoundError, did_you_mean
from onoma.model.folding import fold
from onoma.model.reports import Progress, no_progress
from onoma.runtime.folders import scratch_folder
from onoma.store.blobs import unpack_description
from onoma.store.bulk import pages, rows_among
from onoma.store.metadata import read_sources
from onoma.store.tables import descriptions, members

LISTED_NAMES = 10
_LABELS = ("prefLabel", "altLabel")
_LINKS = ("sameAs", "closeMatch", "broadMatch", "narrowMatch", "relatedMatch")
_SHARED_NAMES = "SELECT min(written) AS written, count(*) AS bearers FROM names GROUP BY class, name HAVING bearers > 1"


class SourceReport(Struct, kw_only=True):
    """Every table counts records, the commonest key first."""

    source: str
    licence: str
    records: int = 0
    statements: int = 0
    classes: dict[str, int] = field(default_factory=Counter)
    properties: dict[str, int] = field(default_factory=Counter)
    # Records with a label in each language, and how many labels there are in all.
    languages: dict[str, int] = field(default_factory=Counter)
    labels: int = 0
    # Records that link to another dataset, and to which hosts.
    linking: int = 0
    links: dict[str, int] = field(default_factory=Counter)
    # Records that share a preferred name with another of their class, and the names that most share.
    ambiguous: int = 0
    shared_names: dict[str, int] = field(default_factory=Counter)
    # Records in an entity that another source describes too, and which sources those are.
    overlapping: int = 0
    overlap: dict[str, int] = field(default_factory=Counter)


def _count(table: dict[str, int], keys: set[str]) -> None:
    for key in keys:
        table[key] += 1


def _add(report: SourceReport, description: Description) -> None:
    statements = description.statements
    published = {key for key in statements if PROPERTIES[key].term}
    labels = [value for key in _LABELS for value in statements.get(key, ())]
    links = {uri for key in _LINKS for uri, _ in statements.get(key, ())} - {description.uri}
    report.records += 1
    report.statements += sum(len(statements[key]) for key in published)
    report.labels += len(labels)
    report.linking += bool(links)
    report.classes[description.entity_class] += 1
    _count(report.properties, published)
    _count(report.languages, {language for _, language in labels})
    _count(report.links, {uri.split("/")[2] if "://" in uri else uri.partition(":")[0] for uri in links})


def _add_overlap(report: SourceReport, connection: Connection, ids: Sequence[int]) -> None:
    others = members.alias("others")
    query = (
        select(members.c.description_id, descriptions.c.source)
        .join(
            others, (others.c.entity_id == members.c.entity_id) & (others.c.description_id != members.c.description_id)
        )
        .join(descriptions, descriptions.c.id == others.c.description_id)
        .where(descriptions.c.body.is_not(None))
    )
    rows = rows_among(connection, query, members.c.description_id, ids)
    pairs = {(number, source) for number, source in rows if source != report.source}
    report.overlapping += len({number for number, _ in pairs})
    for _, source in pairs:
        report.overlap[source] += 1


def _names(number: int, description: Description) -> list[tuple[str, str, str, int]]:
    names = {fold(text): text for text in {text for text, _ in description.statements.get("prefLabel", ())}}
    return [(description.entity_class, name, written, number) for name, written in names.items() if name]


def _add_ambiguity(report: SourceReport, names: sqlite3.Connection) -> None:
    bearers = "SELECT record, count(*) OVER (PARTITION BY class, name) AS bearers FROM names"
    report.ambiguous = names.execute(f"SELECT count(DISTINCT record) FROM ({bearers}) WHERE bearers > 1").fetchone()[0]
    for written, count in names.execute(f"{_SHARED_NAMES} ORDER BY bearers DESC, written LIMIT {LISTED_NAMES}"):
        report.shared_names.setdefault(written, count)


def measure_source(collection: Collection, connection: Connection, name: str, progress: Progress) -> SourceReport:
    sources = read_sources(connection)
    if name not in sources:
        advice = did_you_mean(name, sources) if sources else "Nothing has been imported yet."
        raise NotFoundError(f"There is no source '{name}'. {advice}")
    report = SourceReport(source=name, licence=sources[name].about["licence"])
    query = select(descriptions.c.id, descriptions.c.body).where(
        descriptions.c.source == name, descriptions.c.body.is_not(None)
    )
    # Names are counted on disk, so that memory does not grow with the source.
    with scratch_folder(collection.settings.home) as scratch, closing(sqlite3.connect(scratch / "names")) as names:
        names.executescript("PRAGMA journal_mode = OFF; CREATE TABLE names (class, name, written, record)")
        for page in pages(connection, query, descriptions.c.id):
            progress("measuring", report.records, None)
            for number, body in page:
                _add(report, description := unpack_description(body))
                names.executemany("INSERT INTO names VALUES (?, ?, ?, ?)", _names(number, description))
            _add_overlap(report, connection, [number for number, _ in page])
        _add_ambiguity(report, names)
    for table in ("classes", "properties", "languages", "links", "shared_names", "overlap"):
        setattr(report, table, dict(sorted(getattr(report, table).items(), key=lambda item: (-item[1], item[0]))))
    return report


def report_source(collection: Collection, name: str, progress: Progress = no_progress) -> SourceReport:
    with collection.database.read() as connection:
        return measure_source(collection, connection, name, progress)
