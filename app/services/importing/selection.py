"""Work out the parts of a selection that are the same for every kind of source."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select

from app.mapping.schema import MappingFile, parse_mapping
from app.model.edm import REFERENCE_KEYS, URI
from app.model.errors import InvalidError, UsageError, did_you_mean
from app.model.uris import canonical_uri
from app.services.collection import Collection
from app.services.importing.request import EXCLUDE, INCLUDE, ImportRequest
from app.store.bulk import pages
from app.store.packing import unpack_description
from app.store.sources import Source, read_sources
from app.store.tables.core import descriptions
from importers.base import Selection

CITED_BY = "cited_by"


def _uri(text: str, mapping: MappingFile) -> str:
    prefix, colon, local = text.partition(":")
    if prefix in mapping.prefixes:
        text = mapping.prefixes[prefix] + local
    try:
        return canonical_uri(text if colon else mapping.source.base + text)
    except ValueError as error:
        raise UsageError(f"--select: {error}") from None


def _cited(collection: Collection, names: Sequence[str]) -> Iterator[str]:
    """Every URI that the records of these sources give as a co-reference or refer to."""
    query = select(descriptions.c.id, descriptions.c.body).where(
        descriptions.c.source.in_(names), descriptions.c.body.is_not(None)
    )
    with collection.database.read() as connection:
        known = read_sources(connection)
        for name in set(names) - known.keys():
            raise InvalidError(f"{CITED_BY}: the source '{name}' has not been imported. {did_you_mean(name, known)}")
        for page in pages(connection, query, descriptions.c.id):
            for _, body in page:
                for key, values in unpack_description(body).statements.items():
                    if key == "sameAs" or key in REFERENCE_KEYS:
                        yield from (text for text, tag in values if tag == URI)


def selection_for(collection: Collection, request: ImportRequest, source: Source) -> Selection:
    mapping, terms = parse_mapping(source.mapping, source.name), dict(request.select)
    include, exclude = ({_uri(text, mapping) for text in terms.pop(key, ())} for key in (INCLUDE, EXCLUDE))
    if names := terms.pop(CITED_BY, None):
        include.update(uri for uri in _cited(collection, names) if uri.startswith(mapping.source.base))
    # Or an empty list would select everything.
    if not include and (INCLUDE in request.select or names):
        raise InvalidError(
            f"Nothing is selected: {', '.join(names)} cites nothing here." if names else "The list to include is empty."
        )
    return Selection(terms, frozenset(include), frozenset(exclude))
