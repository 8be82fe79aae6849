"""Bring in one record by its URI, and fetch an entity's records anew."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from urllib.parse import urlsplit

from msgspec.structs import replace
from sqlalchemy import select

from onoma.core.collection import Collection
from onoma.core.lookup import find_entity, gone, resolve_many
from onoma.core.transaction import transact
from onoma.curation.acts import Author, Outcome, deciding, live_entry, outcome_of
from onoma.curation.edits import Change, draft_decision
from onoma.curation.proxies import changes_in
from onoma.curation.settings import CurationSettings
from onoma.imports.intake import IMPORT, REFRESH, apply_staged
from onoma.imports.request import INCLUDE, ImportRequest
from onoma.imports.spool import stage
from onoma.jobs.settings import JobSettings
from onoma.model.description import Action, Description
from onoma.model.document import Document
from onoma.model.edm import PROPERTIES, class_named
from onoma.model.errors import InvalidError, TooLargeError
from onoma.model.own_uris import Entry, State, class_of
from onoma.model.uris import is_web_link, uri_key, uri_of
from onoma.store.bulk import rows_among
from onoma.store.entities import descriptions_of
from onoma.store.metadata import Source, read_sources
from onoma.store.tables import descriptions
from onoma_importers.kinds import KINDS

MAX_REFRESHED = 50
# An import that replaces its source must not withdraw what a curator registered.
REGISTERED = "registered-"
# Of a declared source, the options that say how to reach it rather than what to take.
_ACCESS = ("contact", "requests_per_minute", "retries", "timeout", "api", "endpoint", "endpoints", "username")


@dataclass(frozen=True)
class Registration:
    paths: list[str]  # several when entities cite the URI and none has it as a record
    outcome: Outcome | None  # None when it was known


@dataclass(frozen=True)
class Refreshed:
    fetched: list[str]
    skipped: list[str]  # records that cannot be fetched by their URI
    changed: int


def _kind_of(collection: Collection, uri: str) -> str | None:
    host = urlsplit(uri).netloc if is_web_link(uri) else ""
    for kind in KINDS.values():
        if kind.fetches and re.match(kind.fetches, uri):
            return kind.name
    return "rdf" if host in collection.settings_of(CurationSettings).register_from else None


def _request(collection: Collection, kind: str, source: str, uris: list[str], as_class: str | None) -> ImportRequest:
    declared = collection.settings_of(JobSettings).sources
    alike = [one for one in (declared.get(source), *declared.values()) if one and one.kind == kind]
    options = {key: value for key, value in alike[0].options.items() if key in _ACCESS} if alike else {}
    if kind == "wikidata":
        options["lag_minutes"] = 1  # a curator is waiting, and cannot cancel
    return ImportRequest(
        kind=kind,
        locations=tuple(uris) if kind == "rdf" else (),
        source=source,
        as_class=as_class,
        select={INCLUDE: uris},
        options=options,
    )


def _known(collection: Collection, uri: str) -> list[Entry]:
    with collection.database.read() as connection:
        entries = resolve_many(collection, connection, [uri]).get(uri, [])
        if entries and entries[0].state in (State.DEPRECATED, State.ERASED):
            raise gone(collection, connection, entries[0])
    return [entry for entry in entries if entry.state is State.LIVE]


def _overriding(proxy: Document, entity_class: str) -> list[Change]:
    return [
        change
        if PROPERTIES[change.property].many
        else Change(Action.SET, change.property, change.value, change.language)
        for change in changes_in(proxy, entity_class)
    ]


def register_uri(
    collection: Collection, reference: str, author: Author, entity_class: str = "", proxy: Document | None = None
) -> Registration:
    """Fetch the record at a URI, unless an entity has or cites it. `proxy` holds a curator's statements."""
    entity_class = entity_class and class_named(entity_class)
    if known := _known(collection, reference):
        return Registration([entry.path for entry in known], None)
    uri = uri_of(reference)
    if uri is None or (kind := _kind_of(collection, uri)) is None:
        raise InvalidError(f"{reference[:200]} is no URI of Wikidata, GeoNames, DBpedia or a host in register_from.")
    request = _request(collection, kind, REGISTERED + kind, [uri], None)
    with stage(collection, request) as staged, deciding(collection, "register", author) as transaction:
        apply_staged(transaction, staged)
        entry = live_entry(transaction, uri)
        if entity_class and class_of(entry.path) != entity_class:
            raise InvalidError(f"{uri} is of the class {class_of(entry.path)}, not {entity_class}.")
        records = descriptions_of(transaction.connection, [entry.id])[entry.id]
        key = next(uri_key(one.uri) for one in records if one.source == request.source)
        decision = draft_decision(transaction, entry, _overriding(proxy or {}, class_of(entry.path)))
        number = transaction.decide(entry.id, replace(decision, created=(request.source, key)))
        return Registration([entry.path], outcome_of(transaction, number, [entry]))


def _refresh_requests(
    collection: Collection, references: Sequence[str]
) -> tuple[list[ImportRequest], list[Description], dict[str, Source]]:
    with collection.database.read() as connection:
        ids = {find_entity(collection, connection, reference).id for reference in references}
        records = [one for held in descriptions_of(connection, ids).values() for one in held]
        query = select(descriptions.c.key, descriptions.c.source, descriptions.c.as_class)
        rows = rows_among(connection, query, descriptions.c.key, {uri_key(one.uri) for one in records})
        sources, as_classes = read_sources(connection), {(key, source): as_class for key, source, as_class in rows}
    wanted: dict[tuple[str, str | None], list[str]] = {}
    skipped = []
    for one in records:
        if _kind_of(collection, one.uri) == sources[one.source].kind:
            wanted.setdefault((one.source, as_classes[uri_key(one.uri), one.source]), []).append(one.uri)
        else:
            skipped.append(one)
    requests = [
        _request(collection, sources[name].kind, name, uris, as_class) for (name, as_class), uris in wanted.items()
    ]
    return requests, skipped, sources


def refresh_entities(collection: Collection, references: Sequence[str], author: Author) -> Refreshed:
    """One import for each source. Nothing changes unless every source has answered."""
    if len(references) > MAX_REFRESHED:
        raise TooLargeError(f"Refresh at most {MAX_REFRESHED} entities at once, not {len(references)}.")
    requests, skipped, sources = _refresh_requests(collection, references)
    changed = 0
    with ExitStack() as stack:
        for staged in [stack.enter_context(stage(collection, request)) for request in requests]:
            name = staged.manifest.source.name
            # Where the source's next harvest starts is not for a few records to move.
            staged.manifest.source.memory = sources[name].memory
            with transact(collection, IMPORT, actor=author.name, note=REFRESH, source=name) as transaction:
                report = apply_staged(transaction, staged)
            changed += report.created + report.updated + report.withdrawn
    fetched = [uri for request in requests for uri in request.select[INCLUDE]]
    return Refreshed(fetched, [one.uri for one in skipped], changed)
