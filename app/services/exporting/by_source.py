"""N-Quads: each statement in the graph of every source that gives it."""

from functools import lru_cache

import orjson

from app.formats.dcat import graph_of
from app.formats.rdf import ntriples
from app.formats.shaping import published
from app.formats.terms import TERMS
from app.formats.triples import Triple, triples
from app.merging.merge import Inputs
from app.merging.provenance import trace
from app.model.document import to_document
from app.model.edm import Statements
from app.services.exporting.snapshot import Batch, Snapshot
from app.store.decisions import any_decisions, decisions_on
from app.store.publishing import source_names_of

_graph_of = lru_cache(maxsize=1024)(graph_of)
_AGGREGATED_BY = TERMS["isAggregatedBy"].name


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
