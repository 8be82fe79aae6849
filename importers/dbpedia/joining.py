"""Turn DBpedia's statements, from any mix of files and replies, into one record for each resource."""

import tomllib
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import islice
from urllib.parse import unquote

from importers.base import PLAIN, URI, Fields, Reading, SourceRecord
from importers.dbpedia.iris import WIKIDATA, edition_of, normalized
from importers.dbpedia.ordering import best_first
from importers.dbpedia.redirects import Redirects
from importers.rdf.additions import BATCH, Resource, held_among, with_held
from importers.rdf.graph import Graph
from importers.rdf.selecting import REDIRECT, ClassTree
from importers.rdf.terms import BLANK, LABEL, PREFIXES, SAME_AS, SUBCLASS_OF, TYPE, Statement, expand, iris
from importers.web import is_url

EDITION, TITLE = "edition", "title"
REDIRECTS_TO = expand("dbo:wikiPageRedirects")
LABELS = frozenset([LABEL, expand("skos:prefLabel")])
INVERTED = iris("dbo:musicSubgenre dbp:subgenres")
# These describe the wiki page. They are most of the data, and change with every edit.
PAGE_PROPERTIES = iris(
    "dbo:wikiPageWikiLink dbo:wikiPageWikiLinkText dbo:wikiPageExternalLink dbo:wikiPageInterLanguageLink "
    "dbo:wikiPageID dbo:wikiPageRevisionID dbo:wikiPageRevisionLink dbo:wikiPageLength dbo:wikiPageOutDegree "
    "dbo:wikiPageInDegree dbo:wikiPageEditLink dbo:wikiPageHistoryLink dbo:wikiPageModified dbo:wikiPageExtracted "
    "dbp:wikiPageUsesTemplate http://www.w3.org/ns/prov#wasDerivedFrom"
)


def shipped_classes() -> dict[str, list[str]]:
    table = tomllib.loads(files(__package__).joinpath("classes.toml").read_text())
    dbo = PREFIXES["dbo"]
    return {dbo + parent: [dbo + child for child in children.split()] for parent, children in table.items()}


def _is_addition(fields: Fields, held: Fields) -> bool:
    return (TYPE in held and TYPE not in fields) or (LABELS.isdisjoint(fields) and not LABELS.isdisjoint(held))


class Joiner:
    def __init__(self, graph: Graph, reading: Reading) -> None:
        self._graph, self._reading = graph, reading
        self.redirects = Redirects(graph.database)
        self._classes = ClassTree(shipped_classes())
        self._has_aliases = False

    def add(self, statements: Iterable[Statement]) -> None:
        self._graph.add(self._sorted_out(statements))

    def _sorted_out(self, statements: Iterable[Statement]) -> Iterator[Statement]:
        for subject, predicate, text, tag in statements:
            if predicate in PAGE_PROPERTIES or (tag == URI and text.startswith(BLANK)):
                continue
            subject, text = normalized(subject), normalized(text) if tag == URI else text
            if tag != URI:
                yield subject, predicate, text, tag
            elif predicate == REDIRECTS_TO:
                self.redirects.add(subject, text)
            elif predicate == SUBCLASS_OF:
                self._classes.add(subject, text)
            elif predicate == SAME_AS and edition_of(subject) in (WIKIDATA, None) and edition_of(text):
                # Link sets, such as sameas-all-wikis, often have the other side as their subject.
                if edition_of(text) != WIKIDATA:
                    yield text, predicate, subject, tag
            else:
                yield subject, predicate, text, tag
                if predicate in INVERTED:
                    yield text, f"^{predicate}", subject, tag

    def describe(self, uri: str) -> Fields:
        """With the redirects among its objects resolved."""
        return self._resolved(self._graph.describe(uri))

    def described(self, uris: Iterable[str]) -> Iterator[Resource]:
        return ((uri, self.describe(uri)) for uri in uris)

    def _resolved(self, fields: Fields) -> Fields:
        objects = (text for name, values in fields.items() if name != REDIRECT for text, tag in values if tag == URI)
        if not (targets := self.redirects.among(objects)):
            return fields
        return {
            name: values if name == REDIRECT else sorted({(targets.get(text, text), tag) for text, tag in values})
            for name, values in fields.items()
        }

    def _types_in(self, fields: Fields) -> set[str]:
        return self._classes.with_ancestors(text for text, _ in fields.get(TYPE, ()))

    def resources(self) -> Iterator[Resource]:
        if not self._has_aliases:
            self._graph.add((target, REDIRECT, page, URI) for page, target in self.redirects.every())
        self._has_aliases = True
        for uri, fields in with_held(self._articles(), self._reading, _is_addition):
            if TYPE in fields:
                fields[TYPE] = [(name, URI) for name in sorted(self._types_in(fields))]
            yield uri, fields | {EDITION: [(edition_of(uri) or uri.split("/")[2], PLAIN)]}

    def record(self, uri: str, fields: Fields) -> SourceRecord:
        """The work that only a selected resource is worth."""
        title = unquote(uri.partition("/resource/")[2]).replace("_", " ")
        fields = best_first(fields, title, lambda place: self._types_in(self._graph.describe(place)))
        fields[TITLE] = [(title, edition_of(uri) or PLAIN)]
        return SourceRecord(uri, dict(sorted(fields.items())))

    def _articles(self) -> Iterator[Resource]:
        for uri, fields in self._graph.resources():
            # Mirrors have hosts of their own. "__" marks a part of an article, such as a career station.
            if is_url(uri) and "/resource/" in uri and "__" not in uri and not self.redirects.among([uri]):
                yield uri, self._resolved(fields)

    def withdrawals(self) -> Iterator[SourceRecord]:
        """Held resources that have become redirects."""
        pages = (page for page, _ in self.redirects.every())
        if next(self._reading.all_held(), None) is not None:
            while batch := list(islice(pages, BATCH)):
                yield from (SourceRecord(page, None) for page in held_among(self._reading, batch))
