"""The formats of an export: how a file starts and ends, and what it holds for each entity."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from app.formats import rdf, table
from app.formats.dcat import as_rdf, graph_descriptions
from app.formats.shaping import with_context
from app.services.exporting.by_source import nquads
from app.services.exporting.snapshot import Batch, Snapshot

_N_QUADS = "application/n-quads"


class ExportFormat(NamedTuple):
    name: str
    suffix: str
    media_type: str
    pieces: Callable[[Batch], list[bytes]]
    # From the snapshot, and whether the file is of live entities.
    start: Callable[[Snapshot, bool], bytes] = lambda snapshot, live: b""
    end: bytes = b""


def _json_lines(batch: Batch) -> list[bytes]:
    uris, site = batch.snapshot.uris, batch.snapshot.site
    return [with_context(uris.publish_json(stored.body), site) + b"\n" for stored in batch.entities]


def _headers(snapshot: Snapshot, live: bool) -> Sequence[str]:
    return table.headers(snapshot.selection.entity_class, snapshot.languages) if live else table.RETIRED_HEADERS


def _csv_rows(batch: Batch) -> list[bytes]:
    rows = table.rows(batch.documents, _headers(batch.snapshot, batch.live), batch.snapshot.languages)
    return [row.encode() for row in rows]


EXPORT_FORMATS = {
    one.name: one
    for one in (
        ExportFormat("jsonl", ".jsonl", "application/jsonl", _json_lines),
        ExportFormat(
            "ntriples",
            ".nt",
            "application/n-triples",
            lambda batch: [rdf.ntriples(found).encode() for found in batch.triples],
        ),
        ExportFormat(
            "nquads",
            ".nq",
            _N_QUADS,
            lambda batch: [text.encode() for text in nquads(batch)],
            lambda snapshot, live: as_rdf(graph_descriptions(snapshot.contents), _N_QUADS) if live else b"",
        ),
        ExportFormat(
            "turtle",
            ".ttl",
            "text/turtle",
            lambda batch: [rdf.turtle(found).encode() for found in batch.triples],
            lambda snapshot, live: rdf.TURTLE_START.encode(),
        ),
        ExportFormat(
            "rdfxml",
            ".rdf",
            "application/rdf+xml",
            lambda batch: [rdf.rdfxml(found).encode() for found in batch.triples],
            lambda snapshot, live: rdf.RDFXML_START.encode(),
            rdf.RDFXML_END.encode(),
        ),
        ExportFormat(
            "csv", ".csv", "text/csv", _csv_rows, lambda snapshot, live: table.line(_headers(snapshot, live)).encode()
        ),
    )
}
