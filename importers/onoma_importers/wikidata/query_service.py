"""Ask the Wikidata Query Service which items to fetch. Only standard SPARQL is sent."""

from collections.abc import Iterable

import httpx
import orjson

from onoma_importers.base import ImportRun, SourceError
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import HttpError, TryAgain
from onoma_importers.wikidata.item_selection import ANY
from onoma_importers.wikidata.shapes import BASE, item_id

MAX_RESULT_BYTES = 256 * 2**20
VALUES_PER_QUERY = 200

_PREFIXES = f"PREFIX wd: <{BASE}>\nPREFIX wdt: <http://www.wikidata.org/prop/direct/>\n"
_TIMEOUT = b"java.util.concurrent.TimeoutException"
_TOO_SLOW = "Narrow the selection, split it over several sources, or import a dump."


class QueryTimeoutError(SourceError):
    pass


def _first_column(reply: httpx.Response) -> list[dict[str, str]]:
    try:
        data = orjson.loads(reply.content)
        names = data["head"]["vars"]
        name = "item" if "item" in names else names[0]
        return [dict(row[name]) for row in data["results"]["bindings"] if name in row]
    except (LookupError, TypeError, ValueError):
        if reply.content.lstrip().startswith(b"{") and b'"boolean"' in reply.content[:200]:
            raise SourceError("The option 'query' must be a SELECT query.") from None
        if _TIMEOUT in reply.content or (not reply.is_success and b"timeout" in reply.content.lower()):
            raise QueryTimeoutError(f"The query service ran out of time. {_TOO_SLOW}") from None
        raise TryAgain(f"the answer (HTTP {reply.status_code}) is cut short or is not SPARQL JSON") from None


def _term(value: str) -> str:
    return f"wd:{value}" if item_id(value) == value else orjson.dumps(value).decode()


def _pattern(name: str, values: Iterable[str], subclasses: bool) -> str:
    if ANY in values:
        return f"?item wdt:{name} ?{name} ."
    path = f"wdt:{name}/wdt:P279*" if subclasses else f"wdt:{name}"
    return f"VALUES ?{name} {{ {' '.join(map(_term, sorted(values)))} }} ?item {path} ?{name} ."


class QueryService:
    def __init__(self, web: WebClient, endpoint: str, run: ImportRun) -> None:
        self._web, self._endpoint, self._run = web, endpoint, run

    def items(self, query: str) -> set[str]:
        """Those in the column ?item, or else in the first. Unknown values and literals are left out."""
        self._run.progress("querying", 0, None)
        try:
            cells = self._web.fetch_parsed(
                self._endpoint,
                _first_column,
                method="POST",
                data={"query": query},
                headers={"Accept": "application/sparql-results+json"},
                max_bytes=MAX_RESULT_BYTES,
                # A timeout has these statuses, and is not worth repeating at a minute a time.
                accept=(500, 504),
            )
        except HttpError as error:
            if error.status == 400:
                cause = error.body.rpartition("MalformedQueryException: ")[2].partition("\n\tat ")[0]
                raise SourceError(f"The query service refuses the query: {' '.join(cause.split())[:300]}") from None
            raise
        items = {item for cell in cells if cell.get("type") == "uri" and (item := item_id(str(cell.get("value"))))}
        if cells and not items:
            raise SourceError("The query's column ?item, or else its first, must hold Wikidata items.")
        return items

    def matching(self, claims: dict[str, set[str]], subclasses: bool) -> set[str]:
        """A query that runs out of time is asked again in parts."""
        patterns = "\n".join(_pattern(name, values, subclasses) for name, values in claims.items())
        widest = max(claims, key=lambda name: len(claims[name]))
        values = sorted(claims[widest])
        if len(values) <= VALUES_PER_QUERY:
            try:
                return self.items(f"{_PREFIXES}SELECT DISTINCT ?item WHERE {{\n{patterns}\n}}")
            except QueryTimeoutError:
                if subclasses:
                    return self.matching({name: self._below(roots) for name, roots in claims.items()}, False)
                if len(values) == 1:
                    raise
        halves = values[: len(values) // 2], values[len(values) // 2 :]
        return {item for half in halves for item in self.matching(claims | {widest: set(half)}, subclasses)}

    def _below(self, values: set[str]) -> set[str]:
        roots = " ".join(_term(value) for value in sorted(values) if item_id(value))
        if not roots or ANY in values:
            return values
        pattern = f"VALUES ?root {{ {roots} }} ?item wdt:P279+ ?root"
        return values | self.items(f"{_PREFIXES}SELECT DISTINCT ?item WHERE {{ {pattern} }}")
