"""Harvest DBpedia: list the selected resources, then ask for their statements in batches."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Annotated

from msgspec import Meta

from onoma.model.edm import URI
from onoma_importers.base import ImportRun, RequestError
from onoma_importers.dbpedia.articles import (
    EDITION,
    ENGLISH,
    PAGE_PROPERTIES,
    REDIRECTS_TO,
    Joiner,
    edition_of,
    normalized,
)
from onoma_importers.dbpedia.virtuoso import Endpoint, Listing, Row, iri_list, listing_for
from onoma_importers.http.client import WebClient
from onoma_importers.rdf.selector import FollowOptions
from onoma_importers.rdf.terms import SAME_AS, Statement

RESOURCES_PER_QUERY = 25

_EDITION = re.compile(r"[a-z]+(-[a-z]+)*")


class DbpediaOptions(FollowOptions, frozen=True):
    query: str = ""
    editions: tuple[str, ...] = (ENGLISH,)
    endpoint: str = "https://dbpedia.org/sparql"
    endpoints: dict[str, str] = {}
    limit: Annotated[int, Meta(ge=1)] | None = None
    page_size: Annotated[int, Meta(ge=2)] = 10_000


class Harvest:
    def __init__(self, web: WebClient, joiner: Joiner, run: ImportRun, options: DbpediaOptions) -> None:
        self._web, self._joiner, self._run, self._options = web, joiner, run, options
        self._endpoints: dict[str, Endpoint] = {}
        self._asked: set[str] = set()

    def _endpoint(self, edition: str) -> Endpoint:
        if not _EDITION.fullmatch(edition):
            raise RequestError(f"'{edition}' is not the code of an edition, such as en or fr.")
        if edition not in self._endpoints:
            usual = self._options.endpoint if edition == ENGLISH else f"https://{edition}.dbpedia.org/sparql"
            url = self._options.endpoints.get(edition, usual)
            self._endpoints[edition] = Endpoint(self._web, url, self._options.page_size)
        return self._endpoints[edition]

    def take(self, wanted: Mapping[str, frozenset[str]], include: Iterable[str]) -> set[str]:
        """Fetch the selection and its articles in the other editions. Returns their IRIs."""
        listing, editions = (
            listing_for(wanted, self._options.query),
            sorted(wanted.get(EDITION, self._options.editions)),
        )
        taken = self.fetch(include)
        if listing:
            taken = taken.union(*(self._listed(self._endpoint(edition), listing) for edition in editions))
        counterparts = {
            text
            for uri in taken
            for text, _ in self._joiner.describe(uri).get(SAME_AS, ())
            if edition_of(text) in editions and edition_of(text) != edition_of(uri)
        }
        return taken | self.fetch(counterparts)

    def _listed(self, endpoint: Endpoint, listing: Listing) -> set[str]:
        uris: list[str] = []
        rows = endpoint.paged(listing.variable, listing.pattern, listing.prologue, listing.graphs)
        for ((uri, _),) in islice(rows, self._options.limit):
            if len(uris) % 1000 == 0:
                self._run.progress("querying", len(uris), None)
            uris.append(uri)
        return self._describe(endpoint, uris)

    def fetch(self, uris: Iterable[str]) -> set[str]:
        """Each from its own edition. Returns their IRIs, after redirects."""
        by_edition: dict[str | None, list[str]] = {}
        for uri in sorted(uris):
            by_edition.setdefault(edition_of(uri), []).append(normalized(uri))
        for uri in by_edition.pop(None, ()):
            self._run.tally.skip(uri, "not a DBpedia resource")
        return {
            uri for edition, some in by_edition.items() for uri in self._describe(self._endpoint(str(edition)), some)
        }

    def _describe(self, endpoint: Endpoint, uris: list[str]) -> set[str]:
        new = [uri for uri in uris if normalized(uri) not in self._asked]
        self._asked.update(map(normalized, new))
        for done in range(0, len(new), RESOURCES_PER_QUERY):
            self._run.progress("fetching", done, len(new))
            self._joiner.add(self._statements(endpoint, new[done : done + RESOURCES_PER_QUERY]))
        names = set(map(normalized, uris))
        targets = self._joiner.redirects.among(names)
        ends = set(targets.values())
        return (names - targets.keys()) | (ends & self._asked) | self.fetch(ends - self._asked)

    def _statements(self, endpoint: Endpoint, uris: list[str]) -> Iterator[Statement]:
        found = set()
        described = f"?s ?p ?o FILTER(?p NOT IN ({iri_list(PAGE_PROPERTIES, ', ')}))"
        for (subject, _), (predicate, _), (text, tag) in _rows(endpoint, "?s ?p ?o", described, uris):
            found.add(normalized(subject))
            yield subject, predicate, text, tag
        for (target, _), (page, _) in _rows(endpoint, "?s ?page", f"?page <{REDIRECTS_TO}> ?s", uris):
            yield page, REDIRECTS_TO, target, URI
        for uri in uris:
            if normalized(uri) not in found:
                self._run.tally.skip(uri, "unknown to the endpoint")


def _rows(endpoint: Endpoint, variables: str, pattern: str, uris: list[str]) -> list[Row]:
    """A batch that is too much for one reply is halved; a single resource is paged."""
    whole = f"VALUES ?s {{ {iri_list(uris)} }} {pattern}"
    if (rows := endpoint.at_once(variables, whole)) is not None:
        return rows
    if middle := len(uris) // 2:
        return _rows(endpoint, variables, pattern, uris[:middle]) + _rows(endpoint, variables, pattern, uris[middle:])
    return list(endpoint.paged(variables, whole))
