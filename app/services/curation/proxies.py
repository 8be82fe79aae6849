"""Europeana's view of an entity: one proxy for what curators said, and one for each source's record."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection

from app.merging.edits import identity, slot_of
from app.merging.merge import Inputs, curated_in, in_source_order, merge, offered_by
from app.model.description import CURATOR, Action
from app.model.document import Document, statements_of, to_document
from app.model.edm import PLAIN, PROPERTIES, URI, Statements, Value
from app.model.errors import InvalidError
from app.model.identity import OWN, Entry, class_of
from app.model.rules import Rules
from app.model.uris import is_web_link, uri_key
from app.services.collection import Collection
from app.services.curation.changes import Change, property_named, value_of
from app.services.curation.deciding import Author, Expected, Outcome, deciding, live_entry
from app.services.curation.editing import apply_changes
from app.services.curation.judging import member_keys
from app.services.pipeline.inputs import gather_inputs
from app.services.pipeline.revision import Revision, rules_in_force
from app.store.entities import stored_by_id
from app.store.resolution import holders
from app.store.sources import read_sources

_FRAME = frozenset(("@context", "id", "type", "proxyFor", "proxyIn", "proxies", "isAggregatedBy"))
_CREATIVE_COMMONS = {
    "CC0-1.0": "https://creativecommons.org/publicdomain/zero/1.0/",
    **{
        f"CC-{terms.upper()}-{version}": f"https://creativecommons.org/licenses/{terms}/{version}/"
        for terms in ("by", "by-sa")
        for version in ("3.0", "4.0")
    },
}


def _curated(inputs: Inputs, rules: Rules) -> Statements:
    """With every co-reference of the entity, as Europeana's clients expect."""
    entity_class = class_of(inputs.path)
    said = {key: say.values for key, say in curated_in(inputs).items() if entity_class in say.row.classes}
    said["sameAs"] = merge(inputs, rules).statements.get("sameAs", [])
    return {key: values for key, values in said.items() if values and PROPERTIES[key].term}


def _proxy(path: str, proxy_id: str, statements: Statements, aggregation: Document) -> Document:
    document = to_document(path, statements) | {"id": proxy_id, "type": "Proxy", "proxyFor": OWN + path}
    return document | {"proxyIn": {"type": "Aggregation", **aggregation}}


def proxies_of(collection: Collection, connection: Connection, entry: Entry) -> list[Document]:
    """Of a live entity, with our URIs as marked paths."""
    inputs, own = gather_inputs(connection, {entry.id: entry})[entry.id], OWN + entry.path
    rules, sources = rules_in_force(collection, connection), read_sources(connection)
    aggregation = stored_by_id(connection, [entry.id])[entry.id].document()["isAggregatedBy"]
    times = {key: aggregation[key] for key in ("created", "modified")}
    curated = _curated(inputs, rules)
    proxies = [_proxy(entry.path, f"{own}#proxy_europeana", curated, {"id": f"{own}#aggr_europeana", **times})]
    for place, record in enumerate(in_source_order(inputs.descriptions, rules), 1):
        about = sources[record.source].about
        links = {"rights": _CREATIVE_COMMONS.get(about["licence"], about["licence"]), "source": about["homepage"]}
        within = {"id": f"{own}#aggr_source_{place}", **times} | {k: v for k, v in links.items() if is_web_link(v)}
        if record.source != CURATOR:
            proxies.append(_proxy(entry.path, record.uri, offered_by(record, inputs), within))
    return proxies


def _read(key: str, content: Any, proxy: Document) -> Statements:
    part = {key: content} | ({"long": proxy.get("long")} if key == "lat" else {})
    items = content if isinstance(content, list) else [content]
    try:
        statements = statements_of(part)
        texts = [text for values in statements.values() for value in values for text in value]
        if all(isinstance(text, str) for text in texts) and not any(isinstance(item, list | bool) for item in items):
            return statements
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        pass
    raise InvalidError(f"{key[:100]}: the value does not have the shape that this key has in an entity.")


def changes_in(proxy: Document, entity_class: str) -> list[Change]:
    """A change that adds each statement of a proxy, or of an entity in JSON."""
    address = proxy.get("hasAddress") or {}
    if not isinstance(address, dict):
        raise InvalidError("hasAddress: expected an object")
    changes = []
    for key, content in (*proxy.items(), *address.items()):
        if key in _FRAME or key == "hasAddress" or content is None or (key == "long" and "lat" in proxy):
            continue
        property_named("coordinates" if key in ("lat", "hasGeo") else key, entity_class)
        for name, values in _read(key, content, proxy).items():
            # An editor's form sends a field that was cleared as empty text.
            changes += [
                Change(Action.ADD, name, text, "" if tag in (PLAIN, URI) else tag)
                for text, tag in values
                if text.strip()
            ]
    return changes


def _check_links(revision: Revision, entry: Entry, before: list[Value], after: list[Value]) -> None:
    old, new = ({uri_key(text): text for text, _ in links} for links in (before, after))
    for key in member_keys(revision.connection, entry):
        if key in old and key not in new:
            raise InvalidError(f"The co-references must include the source {old[key]}.")
    for key, held in holders(revision.connection, new.keys() - old.keys()).items():
        if others := sorted({holder.path for holder in held} - {entry.path}):
            raise InvalidError(f"{new[key]} belongs to another entity: {revision.collection.uris.uri(others[0])}")


def _steps(collection: Collection, before: Statements, after: Statements) -> Iterator[Change]:
    for key in sorted(before.keys() | after.keys()):
        old, new = ({identity(value): value for value in side.get(key, ())} for side in (before, after))
        dropping = Action.REMOVE if key == "sameAs" else Action.RESET
        adding = Action.ADD if PROPERTIES[key].many else Action.SET
        for action, these, those in ((adding, new, old), (dropping, old, new)):
            for text, tag in (value for name, value in these.items() if name not in those):
                yield Change(action, key, collection.uris.publish(text), "" if tag == URI else tag)


def _cleaned(revision: Revision, entity_class: str, proxy: Document) -> Statements:
    statements: Statements = {}
    for change in changes_in(proxy, entity_class):
        row = property_named(change.property, entity_class)
        values = statements.setdefault(row.key, [])
        # Not as an addition: a reference that was there before may have lost its entity since.
        value = value_of(revision, row, Change(Action.RESET, row.key, change.value, change.language))
        if not row.many and any(slot_of(row, other[1]) == slot_of(row, value[1]) for other in values):
            raise InvalidError(f"{change.property} holds one value.")
        values.append(value)
    return statements


def replace_proxy(
    collection: Collection, reference: str, proxy: Document, author: Author, expected: Expected = None
) -> Outcome | None:
    """Make the curators' values those of a proxy. What curators removed stays removed. None when nothing differs."""
    with deciding(collection, "edit", author) as revision:
        entry = live_entry(revision, reference, expected)
        inputs = gather_inputs(revision.connection, {entry.id: entry})[entry.id]
        before, after = _curated(inputs, revision.work.rules), _cleaned(revision, class_of(entry.path), proxy)
        _check_links(revision, entry, before.get("sameAs", []), after.get("sameAs", []))
        if changes := list(_steps(collection, before, after)):
            return apply_changes(revision, entry, changes)
        revision.discard()
        return None
