"""Sitemaps of the entity pages, and robots.txt."""

from collections.abc import Iterator
from urllib.parse import urlsplit

from sqlalchemy import Connection, func, select

from onoma.core.collection import Collection
from onoma.model.errors import NotFoundError
from onoma.publish.representations import page_path
from onoma.publish.triples import XML_DECLARATION, xml_text
from onoma.store.entities import STORED, Stored
from onoma.store.tables import documents

# By id, so that an entity stays in its sitemap. An index of 50,000 then reaches 250 million entities.
PAGES_PER_SITEMAP = 5000

_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"
# Endless or costly, and nothing that a search engine would show.
_NOT_FOR_CRAWLERS = (
    "/changes",
    "/dumps/",
    "/entity/search",
    "/entity/suggest",
    "/oai",
    "/sru",
    "/reconcile",
    "/search",
    "/sparql",
)


def occupied_blocks(connection: Connection, size: int) -> Iterator[int]:
    """The number of each block of `size` ids that has a live entity."""
    lowest, block = select(func.min(documents.c.entity_id)), 0
    while (found := connection.scalar(lowest.where(documents.c.entity_id >= block * size))) is not None:
        yield found // size
        block = found // size + 1


def stored_in_block(connection: Connection, block: int, size: int) -> Iterator[Stored]:
    query = STORED.where(documents.c.entity_id.between(block * size, (block + 1) * size - 1))
    return (Stored(*row) for row in connection.execute(query.order_by(documents.c.entity_id)))


def _document(root: str, entries: list[str]) -> bytes:
    return f'{XML_DECLARATION}<{root} xmlns="{_NAMESPACE}">\n{"".join(entries)}</{root}>\n'.encode()


def sitemap_index(collection: Collection, site: str) -> bytes:
    with collection.database.read() as connection:
        addresses = [f"{site}/sitemap-{block}.xml" for block in occupied_blocks(connection, PAGES_PER_SITEMAP)]
    return _document("sitemapindex", [f"<sitemap><loc>{xml_text(one)}</loc></sitemap>\n" for one in addresses])


def sitemap(collection: Collection, site: str, block: int) -> bytes:
    entries = []
    with collection.database.read() as connection:
        for stored in stored_in_block(connection, block, PAGES_PER_SITEMAP):
            document = stored.document()
            address, modified = site + page_path(stored.path, document), document["isAggregatedBy"]["modified"]
            entries.append(f"<url><loc>{xml_text(address)}</loc><lastmod>{modified}</lastmod></url>\n")
    if not entries:
        raise NotFoundError(f"There is no sitemap {block}. /sitemap.xml lists them.")
    return _document("urlset", entries)


def robots(site: str) -> str:
    closed = "".join(f"Disallow: {urlsplit(site).path}{path}\n" for path in _NOT_FOR_CRAWLERS)
    return f"User-agent: *\n{closed}\nSitemap: {site}/sitemap.xml\n"
