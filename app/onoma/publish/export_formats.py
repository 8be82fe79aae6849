"""The formats of an export, and its files, which are compressed and summed as they are written."""

import hashlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import IO, NamedTuple

import orjson
from isal import isal_zlib

from onoma.core.merge.provenance import trace
from onoma.core.merge.statements import Inputs
from onoma.model.context import TERMS
from onoma.model.document import to_document
from onoma.model.edm import Statements
from onoma.publish import csv_rows
from onoma.publish.csv_rows import RETIRED_HEADERS, headers, line
from onoma.publish.dcat import DumpFile, as_rdf, graph_descriptions, graph_of
from onoma.publish.jsonld import published, with_context
from onoma.publish.marc import COLLECTION_END, COLLECTION_START, authority_records, marcxml
from onoma.publish.snapshot import Batch, Snapshot, source_names_of
from onoma.publish.triples import RDFXML_END, Triple, ntriples, rdfxml, rdfxml_start, triples, turtle, turtle_start
from onoma.store.decisions import any_decisions, decisions_on

_graph_of = lru_cache(maxsize=1024)(graph_of)
_AGGREGATED_BY = TERMS["isAggregatedBy"].name

_N_QUADS = "application/n-quads"

# A gzip header with no name and no time, so that the same data gives the same bytes.
_GZIP = 16 + isal_zlib.MAX_WBITS


def _traced(snapshot: Snapshot, inputs: Inputs, whole: list[Triple]) -> dict[str, list[Triple]]:
    said: dict[str, Statements] = {}
    for one in trace(inputs, snapshot.rules):
        for source in () if one.lost else {origin.source for origin in one.origins}:
            said.setdefault(source, {}).setdefault(one.key, []).append(one.value)
    graphs = {}
    for source in sorted(said):
        given = set(triples(published(orjson.dumps(to_document(inputs.path, said[source])), snapshot.uris)))
        graphs[source] = [triple for triple in whole if triple in given]
    claimed = set().union(*graphs.values())
    return graphs | {"": [triple for triple in whole if triple not in claimed]}


def _from_one(source: str, whole: list[Triple]) -> dict[str, list[Triple]]:
    aggregation = whole[0][0] + "#aggregation"
    graphs: dict[str, list[Triple]] = {source: [], "": []}
    for triple in whole:
        graphs["" if triple[0] == aggregation or triple[1] == _AGGREGATED_BY else source].append(triple)
    return graphs


def nquads(batch: Batch) -> list[str]:
    snapshot, ids = batch.snapshot, [stored.id for stored in batch.entities]
    connection, base = snapshot.connection, snapshot.uris.base
    if not batch.live:
        return [ntriples(found, _graph_of(base)) for found in batch.triples]
    sources = {number: names - snapshot.left_out for number, names in source_names_of(connection, ids).items()}
    decided = decisions_on(connection, ids, inherited=True) if any_decisions(connection) else {}
    # Most entities have one source and no curator, and need no second merge.
    inputs = snapshot.inputs([number for number in ids if len(sources[number]) > 1 or number in decided])
    texts = []
    for number, whole in zip(ids, batch.triples, strict=True):
        graphs = (
            _traced(snapshot, inputs[number], whole) if number in inputs else _from_one(min(sources[number]), whole)
        )
        texts.append("".join([ntriples(found, _graph_of(base, source)) for source, found in graphs.items()]))
    return texts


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
    return headers(snapshot.selection.entity_class, snapshot.languages) if live else RETIRED_HEADERS


def _csv_rows(batch: Batch) -> list[bytes]:
    snapshot = batch.snapshot
    names, chosen = _headers(snapshot, batch.live), bool(snapshot.selection.languages)
    rows = csv_rows.rows(batch.documents, names, snapshot.languages, chosen)
    return [row.encode() for row in rows]


EXPORT_FORMATS = {
    one.name: one
    for one in (
        ExportFormat("jsonl", ".jsonl", "application/jsonl", _json_lines),
        ExportFormat(
            "ntriples",
            ".nt",
            "application/n-triples",
            lambda batch: [ntriples(found).encode() for found in batch.triples],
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
            lambda batch: [turtle(found).encode() for found in batch.triples],
            lambda snapshot, live: turtle_start().encode(),
        ),
        ExportFormat(
            "rdfxml",
            ".rdf",
            "application/rdf+xml",
            lambda batch: [rdfxml(found).encode() for found in batch.triples],
            lambda snapshot, live: rdfxml_start().encode(),
            RDFXML_END.encode(),
        ),
        ExportFormat(
            "csv", ".csv", "text/csv", _csv_rows, lambda snapshot, live: line(_headers(snapshot, live)).encode()
        ),
        ExportFormat(
            "marcxml",
            ".marcxml",
            "application/marcxml+xml",
            lambda batch: [f"{marcxml(record)}\n".encode() for record in authority_records(batch)],
            lambda snapshot, live: COLLECTION_START.encode(),
            COLLECTION_END.encode(),
        ),
    )
}


class Output:
    def __init__(self, file: IO[bytes], name: str, export_format: ExportFormat, compress: bool, start: bytes) -> None:
        self._file, self._format = file, export_format
        self._compressor = isal_zlib.compressobj(2, wbits=_GZIP) if compress else None
        self._hash = hashlib.sha256()
        self._described = DumpFile(name, export_format.media_type, compress, 0, "", 0)
        self._write(start)

    def _write(self, data: bytes) -> None:
        self._put(self._compressor.compress(data) if self._compressor else data)

    def _put(self, data: bytes) -> None:
        self._file.write(data)
        self._hash.update(data)
        self._described.size += len(data)

    def add(self, pieces: list[bytes]) -> None:
        if pieces:
            self._described.entities += len(pieces)
            self._write(b"".join(pieces))

    def finish(self) -> DumpFile:
        self._write(self._format.end)
        if self._compressor:
            self._put(self._compressor.flush())
        self._file.flush()
        self._described.sha256 = self._hash.hexdigest()
        return self._described
