"""Turn DBpedia's statements, from any mix of files and replies, into one record for each resource."""

import re
import sqlite3
import tomllib
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from importlib.resources import files
from itertools import islice
from urllib.parse import quote, unquote

import orjson

from onoma.model.edm import PLAIN, URI
from onoma_importers.base import Fields, ImportRun, SourceRecord
from onoma_importers.http.client import is_url
from onoma_importers.rdf.graph import BATCH, Graph, Resource, held_among, with_held
from onoma_importers.rdf.selector import REDIRECT, ClassTree
from onoma_importers.rdf.terms import BLANK, LABEL, PREFIXES, SAME_AS, SUBCLASS_OF, TYPE, Statement, expand, iris

ENGLISH = "en"
WIKIDATA = "wikidata"

_RESOURCE = re.compile(r"https?://(?:www\.|([a-z-]+)\.)?dbpedia\.org/(?:resource|page)/(.+)", re.DOTALL)
_ESCAPED = re.compile(r"[\"#%<>?\[\\\]^`{|}]")

_PLACE_PROPERTIES = iris(
    "dbo:birthPlace dbo:deathPlace dbp:birthPlace dbp:deathPlace dbp:placeOfBirth dbp:placeOfDeath"
)
_COUNTRY, _REGION, _SETTLEMENT = map(expand, ("dbo:Country", "dbo:Region", "dbo:Settlement"))
_OF_COUNTRY = iris("dbo:nationality dbo:citizenship dbo:stateOfOrigin dbo:country")

MAX_HOPS = 20

EDITION, TITLE = "edition", "title"
REDIRECTS_TO = expand("dbo:wikiPageRedirects")
# What is the same as a page, or differs from it, need not be so of the article that it redirects to.
_AS_WRITTEN = frozenset([REDIRECT, SAME_AS, expand("owl:differentFrom")])
LABELS = frozenset([LABEL, expand("skos:prefLabel")])
INVERTED = iris("dbo:musicSubgenre dbp:subgenres")
# These describe the wiki page. They are most of the data, and change with every edit.
PAGE_PROPERTIES = iris(
    "dbo:wikiPageWikiLink dbo:wikiPageWikiLinkText dbo:wikiPageExternalLink dbo:wikiPageInterLanguageLink "
    "dbo:wikiPageID dbo:wikiPageRevisionID dbo:wikiPageRevisionLink dbo:wikiPageLength dbo:wikiPageOutDegree "
    "dbo:wikiPageInDegree dbo:wikiPageEditLink dbo:wikiPageHistoryLink dbo:wikiPageModified dbo:wikiPageExtracted "
    "dbp:wikiPageUsesTemplate http://www.w3.org/ns/prov#wasDerivedFrom"
)


def resource_base(edition: str) -> str:
    return "http://dbpedia.org/resource/" if edition == ENGLISH else f"http://{edition}.dbpedia.org/resource/"


def edition_of(iri: str) -> str | None:
    found = _RESOURCE.fullmatch(iri)
    return (found[1] or ENGLISH) if found else None


@lru_cache(maxsize=2**16)
def normalized(iri: str) -> str:
    found = _RESOURCE.fullmatch(iri)
    if not found:
        return iri
    title = _ESCAPED.sub(lambda character: quote(character[0]), unquote(found[2]).replace(" ", "_"))
    return resource_base(found[1] or ENGLISH) + title


def best_first(fields: Fields, title: str, types_of: Callable[[str], set[str]]) -> Fields:
    """An infobox lists "Kirkcaldy, Fife, Scotland", which arrives as three birthplaces in no order."""
    countries = {text for name in _OF_COUNTRY for text, _ in fields.get(name, ())}

    def extent(place: str) -> tuple[int, bool]:
        types = types_of(place)
        if _COUNTRY in types or place in countries:
            return 3, True
        # Wikipedia names a small place after the larger one that holds it: "Gary, Indiana".
        return 0 if _SETTLEMENT in types else 2 if _REGION in types else 1, "," not in place

    ordered = {
        name: sorted(fields[name], key=lambda value: extent(value[0]))
        for name in _PLACE_PROPERTIES & fields.keys()
        if len(fields[name]) > 1
    }
    if LABEL in fields:
        # Editions attach the labels of pages that merely redirect here.
        ordered[LABEL] = sorted(fields[LABEL], key=lambda value: value[0] != title)
    return fields | ordered


class Redirects:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._any = False
        database.execute("CREATE TABLE redirects (page TEXT PRIMARY KEY, target TEXT) WITHOUT ROWID")

    def add(self, page: str, target: str) -> None:
        if page != target:
            self._any = True
            # Of two targets the first in the alphabet wins, whichever file comes first.
            self._database.execute(
                "INSERT INTO redirects VALUES (?, ?) ON CONFLICT DO UPDATE SET target = min(target, excluded.target)",
                (page, target),
            )

    def _end_of(self, target: str) -> str | None:
        for _ in range(MAX_HOPS):
            row = self._database.execute("SELECT target FROM redirects WHERE page = ?", [target]).fetchone()
            if row is None:
                return target
            (target,) = row
        return None

    def _followed(self, rows: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        """Each page with the end of its chain. Pages in a circle are no redirects."""
        return ((page, end) for page, target in rows if (end := self._end_of(target)))

    def every(self) -> Iterator[tuple[str, str]]:
        return self._followed(self._database.execute("SELECT page, target FROM redirects"))

    def among(self, pages: Iterable[str]) -> dict[str, str]:
        if not self._any:
            return {}
        query = "SELECT page, target FROM redirects WHERE page IN (SELECT value FROM json_each(?))"
        return dict(self._followed(self._database.execute(query, [orjson.dumps(list(pages)).decode()])))


def shipped_classes() -> dict[str, list[str]]:
    table = tomllib.loads(files(__package__).joinpath("classes.toml").read_text())
    dbo = PREFIXES["dbo"]
    return {dbo + parent: [dbo + child for child in children.split()] for parent, children in table.items()}


def _is_addition(fields: Fields, held: Fields) -> bool:
    return (TYPE in held and TYPE not in fields) or (LABELS.isdisjoint(fields) and not LABELS.isdisjoint(held))


class Joiner:
    def __init__(self, graph: Graph, run: ImportRun) -> None:
        self._graph, self._run = graph, run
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
        objects = (
            text for name, values in fields.items() if name not in _AS_WRITTEN for text, tag in values if tag == URI
        )
        if not (targets := self.redirects.among(objects)):
            return fields
        return {
            name: values if name in _AS_WRITTEN else sorted({(targets.get(text, text), tag) for text, tag in values})
            for name, values in fields.items()
        }

    def _types_in(self, fields: Fields) -> set[str]:
        return self._classes.with_ancestors(text for text, _ in fields.get(TYPE, ()))

    def resources(self) -> Iterator[Resource]:
        if not self._has_aliases:
            self._graph.add((target, REDIRECT, page, URI) for page, target in self.redirects.every())
        self._has_aliases = True
        for uri, fields in with_held(self._articles(), self._run, _is_addition):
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
        if next(self._run.all_held(), None) is not None:
            while batch := list(islice(pages, BATCH)):
                yield from (SourceRecord(page, None) for page in held_among(self._run, batch))
