"""Our own URIs in a source, as in a table that was reconciled against the collection."""

from collections.abc import Iterable, Iterator
from functools import lru_cache, partial

from app.model.uris import uri_key
from app.services.collection import Collection
from app.store.entities import entries_by_path, survivors
from app.store.mentions import member_descriptions
from importers.base import SourceRecord

# The other kinds are public datasets, which are too large to search through for nothing.
USERS_OWN_KINDS = ("table", "rdf")


def _record_behind(collection: Collection, uri: str) -> str:
    """The URI of the record that founded the entity, or else of another of its records."""
    if (path := collection.uris.path(uri.strip())) is None:
        return uri
    with collection.database.read() as connection:
        if (entry := entries_by_path(connection, [path]).get(path)) is None:
            return uri
        survivor = survivors(connection, [path])[path].id
        held = [one.uri for _, one in member_descriptions(connection, [survivor]).get(survivor, ())]
    return min(held, key=lambda one: uri_key(one) != entry.founder, default=uri)


def with_source_uris(collection: Collection, records: Iterable[SourceRecord]) -> Iterator[SourceRecord]:
    """In place of ours. Links run between records, and nothing that is stored may depend on the base URI."""
    ours = tuple(f"{scheme}://{collection.uris.base.partition('://')[2]}/" for scheme in ("http", "https"))
    behind = lru_cache(maxsize=10_000)(partial(_record_behind, collection))
    for record in records:
        # In an export, perhaps of another collection at this address, the URIs mean the other rows.
        if record.fields and not record.uri.startswith(ours):
            for name, values in record.fields.items():
                if any(text.startswith(ours) for text, _ in values):
                    record.fields[name] = [
                        (behind(text) if text.startswith(ours) else text, tag) for text, tag in values
                    ]
        yield record
