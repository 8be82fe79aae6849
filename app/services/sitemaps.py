"""Sitemaps of the entity pages, and robots.txt."""

from urllib.parse import urlsplit

from app.formats.addresses import page_path
from app.formats.rdf import XML_DECLARATION, xml_text
from app.model.errors import NotFoundError
from app.services.collection import Collection
from app.store.publishing import occupied_blocks, stored_in_block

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
    "/reconcile",
    "/search",
    "/sparql",
)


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
