"""Why each statement of an entity is there."""

from sqlalchemy import Connection

from app.merging.merge import in_source_order
from app.merging.provenance import Trace, trace
from app.model.document import Document
from app.model.edm import PLAIN, URI
from app.model.identity import Entry, State, class_of
from app.services.collection import Collection
from app.services.lookup import gone
from app.services.pipeline.inputs import gather_inputs
from app.services.pipeline.revision import rules_in_force
from app.store.refusals import refusals_of
from app.store.sources import read_sources


def _statement(collection: Collection, entity_class: str, traced: Trace) -> Document:
    text, tag = traced.value
    key = "exactMatch" if traced.key == "sameAs" and entity_class == "concept" else traced.key
    statement: Document = {"property": key, "value": collection.uris.publish(text)}
    if tag not in (PLAIN, URI):
        statement["language"] = tag
    statement["sources"] = list(dict.fromkeys(origin.source for origin in traced.origins))
    statement["records"] = [origin.record for origin in traced.origins if origin.record]
    if traced.lost:
        statement["reason"] = traced.lost
    return statement


def provenance(collection: Collection, connection: Connection, entry: Entry) -> Document:
    if entry.state is not State.LIVE:
        raise gone(collection, connection, entry)
    rules, sources = rules_in_force(collection, connection), read_sources(connection)
    inputs = gather_inputs(connection, {entry.id: entry})[entry.id]
    traces, entity_class = trace(inputs, rules), class_of(entry.path)
    return {
        "id": collection.uris.uri(entry.path),
        "strategy": rules.strategy_for(entity_class, "").value,
        "sources": [
            {"source": one.source, "record": one.uri}
            | {key: about[key] for key in ("title", "licence", "credit", "homepage") if about[key]}
            for one in in_source_order(inputs.descriptions, rules)
            for about in [sources[one.source].about]
        ],
        "statements": [_statement(collection, entity_class, one) for one in traces if not one.lost],
        "lost": [_statement(collection, entity_class, one) for one in traces if one.lost],
        "refused": [
            {"record": refusal.left_uri, "other": refusal.right_uri, "reason": refusal.reason, "detail": refusal.detail}
            for refusal in refusals_of(connection, entry.id)
        ],
    }
