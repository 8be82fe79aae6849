"""What each source says of an entity: as provenance, and as Europeana's proxies."""

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.core.lookup import gone
from onoma.core.merge.inputs import gather_inputs
from onoma.core.merge.provenance import Trace, trace
from onoma.core.merge.statements import Inputs, curated_in, in_source_order, merge, offered_by
from onoma.core.transaction import rules_in_force
from onoma.model.dates import stored as dates
from onoma.model.description import CURATOR, Rules
from onoma.model.document import Document, to_document
from onoma.model.edm import PLAIN, PROPERTIES, URI, Kind, Statements
from onoma.model.own_uris import OWN, Entry, State, class_of
from onoma.model.uris import is_web_link
from onoma.store.coreferences import refusals_of
from onoma.store.entities import stored_by_id
from onoma.store.metadata import read_sources

_CREATIVE_COMMONS = {
    "CC0-1.0": "https://creativecommons.org/publicdomain/zero/1.0/",
    **{
        f"CC-{terms.upper()}-{version}": f"https://creativecommons.org/licenses/{terms}/{version}/"
        for terms in ("by", "by-sa")
        for version in ("3.0", "4.0")
    },
}


def _statement(collection: Collection, entity_class: str, traced: Trace) -> Document:
    text, tag = traced.value
    key = "exactMatch" if traced.key == "sameAs" and entity_class == "concept" else traced.key
    statement: Document = {"property": key, "value": collection.uris.publish(text)}
    if PROPERTIES[traced.key].kind is Kind.DATE:
        statement |= dates.about(traced.value)
    elif tag not in (PLAIN, URI):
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


def curated_statements(inputs: Inputs, rules: Rules) -> Statements:
    """With every co-reference of the entity, as Europeana's clients expect."""
    entity_class = class_of(inputs.path)
    said = {key: say.values for key, say in curated_in(inputs).items() if entity_class in say.row.classes}
    said["sameAs"] = merge(inputs, rules).statements.get("sameAs", [])
    return {key: values for key, values in said.items() if values and PROPERTIES[key].term}


def _proxy(path: str, proxy_id: str, statements: Statements, aggregation: Document) -> Document:
    document: Document = to_document(path, statements) | {"id": proxy_id, "type": "Proxy", "proxyFor": OWN + path}
    for node in document.get(dates.WRITTEN_DATES, ()):  # apart from the entity's own
        node["id"] = f"{aggregation['id']}_{node['id'].rpartition('#')[2]}"
    return document | {"proxyIn": {"type": "Aggregation", **aggregation}}


def proxies_of(collection: Collection, connection: Connection, entry: Entry) -> list[Document]:
    """Of a live entity, with our URIs as marked paths."""
    inputs, own = gather_inputs(connection, {entry.id: entry})[entry.id], OWN + entry.path
    rules, sources = rules_in_force(collection, connection), read_sources(connection)
    aggregation = stored_by_id(connection, [entry.id])[entry.id].document()["isAggregatedBy"]
    times = {key: aggregation[key] for key in ("created", "modified")}
    curated = curated_statements(inputs, rules)
    proxies = [_proxy(entry.path, f"{own}#proxy_europeana", curated, {"id": f"{own}#aggr_europeana", **times})]
    for place, record in enumerate(in_source_order(inputs.descriptions, rules), 1):
        about = sources[record.source].about
        links = {"rights": _CREATIVE_COMMONS.get(about["licence"], about["licence"]), "source": about["homepage"]}
        within = {"id": f"{own}#aggr_source_{place}", **times} | {k: v for k, v in links.items() if is_web_link(v)}
        if record.source != CURATOR:
            proxies.append(_proxy(entry.path, record.uri, offered_by(record, inputs), within))
    return proxies
