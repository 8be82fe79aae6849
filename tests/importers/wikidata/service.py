"""Stand-ins for Wikidata's Action API and query service, with their limits and habits."""

from urllib.parse import parse_qs

import httpx
from pyoxigraph import Literal, NamedNode, Quad, QueryResultsFormat, Store

from tests.importers.wikidata.items import WD

API, ENDPOINT = "https://wikidata.example/w/api.php", "https://query.example/sparql"
TIMEOUT = (
    "SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.util.concurrent.FutureTask.get"
)


class Wikidata:
    """Replies put into `api_faults` and `query_faults` are sent first."""

    def __init__(self, entities):
        self.items = {entity["id"]: entity for entity in entities}
        self.redirects = {}
        self.api_faults, self.query_faults = [], []
        self.fetched, self.queries = [], []
        self.is_too_slow = lambda query: False

    def merge(self, origin, target):
        self.items.pop(origin, None)
        self.redirects[origin] = target

    def api(self, request):
        if self.api_faults:
            return self.api_faults.pop(0)
        params = request.url.params
        assert params["maxlag"] == "5"
        if params["action"] == "query":
            return httpx.Response(200, json={"query": {"redirects": self._steps(params["titles"].split("|"))}})
        ids = params["ids"].split("|")
        if len(ids) > 50:
            return httpx.Response(200, json={"error": {"code": "toomanyvalues", "info": "Too many values"}})
        return httpx.Response(200, json={"entities": {one: self._entity(one, params["props"]) for one in ids}})

    def _steps(self, titles):
        steps = [{"from": title, "to": self.redirects[title]} for title in titles if title in self.redirects]
        return steps and steps + self._steps([step["to"] for step in steps])

    def _entity(self, asked, props):
        entity = self.items.get(self.redirects.get(asked, asked))
        if entity is None:
            return {"id": asked, "missing": ""}
        if props == "info":
            entity = {key: entity[key] for key in ("id", "type", "lastrevid")}
        else:
            self.fetched.append(asked)
        return entity if entity["id"] == asked else entity | {"redirects": {"from": asked, "to": entity["id"]}}

    def sparql(self, request):
        query = parse_qs(request.content.decode())["query"][0]
        self.queries.append(query)
        if self.query_faults:
            return self.query_faults.pop(0)
        try:
            answer = self._store().query(query, prefixes={"wd": WD, "wdt": "http://www.wikidata.org/prop/direct/"})
        except SyntaxError as error:
            return httpx.Response(400, text=f"SPARQL-QUERY: {query}\nMalformedQueryException: {error}\n\tat a.b")
        content = answer.serialize(format=QueryResultsFormat.JSON)
        return httpx.Response(200, content=content[:-9] + TIMEOUT.encode() if self.is_too_slow(query) else content)

    def _store(self):
        store = Store()
        for entity in self.items.values():
            for name, statements in entity["claims"].items():
                for statement in statements:
                    if statement["rank"] != "deprecated":
                        predicate = NamedNode(f"http://www.wikidata.org/prop/direct/{name}")
                        store.add(Quad(NamedNode(WD + entity["id"]), predicate, _term(statement["mainsnak"])))
        return store


def _term(snak):
    if "datavalue" not in snak:
        return NamedNode("http://www.wikidata.org/.well-known/genid/0a1b")
    value = snak["datavalue"]["value"]
    return Literal(value) if isinstance(value, str) else NamedNode(WD + value["id"])
