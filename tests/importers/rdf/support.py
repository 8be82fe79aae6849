"""Small inputs for the RDF kinds, and an endpoint with DBpedia's caps."""

import re
from urllib.parse import parse_qs

import httpx
import orjson
from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma_importers.rdf.terms import PREFIXES

DECLARED = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in (PREFIXES | {"ex": "http://v.example/"}).items())
DBR, EX = PREFIXES["dbr"], "http://v.example/"


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def turtle(folder, body, name="data.ttl"):
    return write(folder, name, DECLARED + body + "\n")


def run(collection, kind, *locations, **request):
    return import_source(collection, ImportRequest(kind=kind, locations=tuple(map(str, locations)), **request))


class Virtuoso:
    """A real SPARQL engine behind Virtuoso's limits. `fault(query, reply)` may put another reply in its place."""

    def __init__(self, body, max_rows=10, sort_cap=10):
        self.store, self.max_rows, self.sort_cap = Store(), max_rows, sort_cap
        self.store.load(DECLARED + body, RdfFormat.TURTLE)
        self.queries, self.fault, self.rewrite = [], lambda query, reply: None, lambda query: query

    def __call__(self, request):
        query = parse_qs(request.content.decode())["query"][0]
        self.queries.append(query)
        reply = self._answer(self.rewrite(query))
        return self.fault(query, reply) or reply

    def _answer(self, query):
        outer = query.rpartition("}")[2]
        limit, offset = (int((re.search(rf"{word} (\d+)", outer) or [0, 0])[1]) for word in ("LIMIT", "OFFSET"))
        if offset and not limit:
            return httpx.Response(500, text="Virtuoso 22023 Error SR350: TOP parameter < 0")
        if "ORDER BY" in outer and limit + offset > self.sort_cap:
            return httpx.Response(500, text="Virtuoso 22023 Error SR353: Sorted TOP clause specifies too many rows")
        try:
            data = orjson.loads(self.store.query(query).serialize(format=QueryResultsFormat.JSON))
        except SyntaxError as error:
            return httpx.Response(400, text=f"Virtuoso 37000 Error SP030: {error}\n\nSPARQL query:\n{query}")
        rows = data["results"]["bindings"]
        headers = {"X-SPARQL-MaxRows": str(self.max_rows)} if len(rows) >= self.max_rows else {}
        del rows[self.max_rows :]
        return httpx.Response(200, json=data, headers=headers)


def with_rows(reply, keep, status=200, **headers):
    data = reply.json()
    data["results"]["bindings"] = data["results"]["bindings"][keep]
    return httpx.Response(status, json=data, headers={name.replace("_", "-"): text for name, text in headers.items()})
