"""Ask a Virtuoso endpoint for a selection. Users' values enter the SPARQL only as escaped IRIs and literals."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from urllib.parse import quote

import httpx
import orjson

from onoma.model.credentials import shown
from onoma.model.edm import Value
from onoma_importers.base import SourceError
from onoma_importers.dbpedia.articles import EDITION, shipped_classes
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import HttpError, TryAgain
from onoma_importers.rdf.rdfjson import term_value
from onoma_importers.rdf.selector import ANY, ClassTree
from onoma_importers.rdf.terms import PREFIXES, TYPE

_NOT_IN_IRI = re.compile(r"[\x00-\x20<>\"{}|^`\\]")
_PROLOGUE = re.compile(r"(?:\s|#[^\n]*\n|PREFIX\s+[\w.-]*:\s*<[^>]*>|BASE\s*<[^>]*>)*+", re.IGNORECASE)
_PROJECTION = re.compile(r"SELECT\s+(?:DISTINCT\s+|REDUCED\s+)?[?$](\w+)[^{]*", re.IGNORECASE)
_FROM = re.compile(r"\bFROM\s+(?:NAMED\s+)?<[^>]*>", re.IGNORECASE)

Row = tuple[Value, ...]

_PARTIAL_CONTENT = 206
_ADVICE = "Narrow the selection, or import the dump files."


@dataclass(frozen=True, slots=True)
class Listing:
    """A pattern that binds `variable` to each selected resource."""

    variable: str = "?s"
    pattern: str = ""
    prologue: str = ""
    graphs: str = ""


def iri_list(iris: Iterable[str], separator: str = " ") -> str:
    return separator.join(f"<{_NOT_IN_IRI.sub(lambda found: quote(found[0]), iri)}>" for iri in sorted(iris))


def _users_query(query: str) -> Listing:
    prologue = _PROLOGUE.match(query)
    declared = prologue[0] if prologue else ""
    projection = _PROJECTION.match(query, len(declared))
    if not projection:
        raise SourceError(
            "The option 'query' must start with SELECT and the variable for the resources, as in SELECT ?s."
        )
    # The endpoint's form knows these prefixes, so queries written there do not declare them.
    known = "".join(
        f"PREFIX {name}: <{iri}>\n"
        for name, iri in PREFIXES.items()
        if f"{name}:" in query and not re.search(rf"\s{name}:\s*<", declared)
    )
    # A sub-select may not name graphs.
    inner = _FROM.sub("", projection[0]) + query[projection.end() :]
    return Listing(
        f"?{projection[1]}", f"{{ {inner}\n}}", f"{known}{declared}\n", " ".join(_FROM.findall(projection[0]))
    )


def _condition(subject: str, field: str, values: frozenset[str], variable: str) -> str:
    statement = f"{subject} {iri_list([field])} {variable} ."
    if ANY in values:
        return statement
    if field == TYPE:
        values = frozenset(ClassTree(shipped_classes()).with_descendants(values))
    if all("://" in value for value in values):
        return f"VALUES {variable} {{ {iri_list(values)} }} {statement}"
    texts = ", ".join(orjson.dumps(value).decode() for value in sorted(values))
    return f"{statement} FILTER(STR({variable}) IN ({texts}))"


def listing_for(wanted: Mapping[str, frozenset[str]], query: str) -> Listing | None:
    start = _users_query(query) if query else Listing()
    conditions = [
        _condition(start.variable, field, values, f"?selected{number}")
        for number, (field, values) in enumerate(wanted.items())
        if field != EDITION
    ]
    if not query and not conditions:
        return None
    pattern = " ".join([start.pattern, *conditions, f"FILTER(isIRI({start.variable}))"])
    return Listing(start.variable, pattern, start.prologue, start.graphs)


class OutOfTimeError(SourceError):
    """The rows of such a reply are an arbitrary part of the answer, and its counts are wrong."""


@dataclass(frozen=True, slots=True)
class Answer:
    rows: list[Row]
    capped: bool


class Endpoint:
    def __init__(self, web: WebClient, url: str, page_size: int) -> None:
        self.url = url
        self._web, self._page_size = web, page_size

    def _ask(self, query: str, variables: str, patient: bool) -> Answer:
        """`patient` asks again after a timeout, which is worth it only when the query cannot be split."""
        try:
            return self._web.fetch_parsed(
                self.url,
                lambda reply: self._answer(reply, variables, patient),
                method="POST",
                data={"query": query},
                headers={"Accept": "application/sparql-results+json"},
                accept=(500,),
            )
        except HttpError as error:
            if error.status == httpx.codes.BAD_REQUEST:
                raise self._refusal(error.body) from None
            raise

    def _refusal(self, body: str) -> SourceError:
        cause = " ".join(body.partition("SPARQL query:")[0].split())[:300]
        return SourceError(f"{shown(self.url)} refuses the query: {cause}")

    def _answer(self, reply: httpx.Response, variables: str, patient: bool) -> Answer:
        state = reply.headers.get("X-SQL-State", "")
        failure = "" if reply.is_success else reply.text[:2000]
        if reply.status_code == _PARTIAL_CONTENT or state == "S1TAT" or "S1T" in failure or "estimated exec" in failure:
            if patient:
                raise TryAgain(f"it ran out of time and gave a partial answer. {_ADVICE}")
            raise OutOfTimeError(self.url)
        if "Error SR35" in failure or "Error SP0" in failure:
            raise self._refusal(failure)
        if failure or not reply.is_success:
            raise TryAgain(f"HTTP {reply.status_code}: {' '.join(failure.split())[:200]}")
        try:
            names = [name[1:] for name in variables.split()]
            rows = [
                tuple(term_value(row[name], "") for name in names)
                for row in orjson.loads(reply.content)["results"]["bindings"]
            ]
        except (LookupError, TypeError, ValueError, AttributeError):
            raise TryAgain("the answer is cut short or is not SPARQL JSON") from None
        return Answer(rows, "X-SPARQL-MaxRows" in reply.headers)

    def at_once(self, variables: str, pattern: str) -> list[Row] | None:
        """Every row, or None when one reply cannot hold them."""
        try:
            answer = self._ask(f"SELECT {variables} WHERE {{ {pattern} }} LIMIT {self._page_size}", variables, False)
        except OutOfTimeError:
            return None
        return None if answer.capped or len(answer.rows) >= self._page_size else answer.rows

    def paged(self, variables: str, pattern: str, prologue: str = "", graphs: str = "") -> Iterator[Row]:
        """Every distinct row, checked against the endpoint's own count."""
        distinct = f"SELECT DISTINCT {variables} WHERE {{ {pattern} }}"
        counted = self._ask(
            f"{prologue}SELECT (COUNT(*) AS ?total) {graphs} WHERE {{ {{ {distinct} }} }}", "?total", True
        )
        if len(counted.rows) != 1 or not (text := counted.rows[0][0][0]).isdecimal():
            raise SourceError(f"{shown(self.url)}: it does not say how many results there are")
        # Sorted in a sub-select, since an offset into a sorted outer query fails beyond the sort cap (SR353).
        ordered = f"{prologue}SELECT {variables} {graphs} WHERE {{ {{ {distinct} ORDER BY {variables} }} }}"
        total, offset, seen = int(text), 0, set[int]()
        while offset < total:
            rows = self._ask(f"{ordered} LIMIT {self._page_size} OFFSET {offset}", variables, True).rows
            if not rows or not seen.isdisjoint(map(hash, rows)):
                raise SourceError(
                    f"{shown(self.url)}: its pages {'overlap' if rows else 'end'} after {offset:,} of {total:,} "
                    f"results. {_ADVICE}"
                )
            # A page may be shorter than asked, or longer where the limit is ignored.
            offset += len(rows)
            seen.update(map(hash, rows))
            if offset < total:
                self._page_size = min(self._page_size, len(rows))
            yield from rows
