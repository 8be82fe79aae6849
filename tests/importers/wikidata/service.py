"""Stand-ins for Wikidata's Action API and query service, with their limits and habits."""

import json
import re
from urllib.parse import parse_qs

import httpx
from pyoxigraph import Literal, NamedNode, Quad, QueryResultsFormat, Store

from tests.importers.wikidata.items import WD

API, ENDPOINT = "https://wikidata.example/w/api.php", "https://query.example/sparql"
TIMEOUT = (
    "SPARQL-QUERY: queryStr=SELECT\njava.util.concurrent.TimeoutException\n\tat java.util.concurrent.FutureTask.get"
)


def lagged(seconds=5):
    error = {"code": "maxlag", "info": "Waiting for wdqs1: 7.5 seconds lagged.", "host": "wdqs1", "lag": 7.5}
    return httpx.Response(200, json={"error": error}, headers={"Retry-After": str(seconds), "X-Database-Lag": "7"})


class Wikidata:
    """Replies put into `api_faults` and `query_faults` are sent first."""

    def __init__(self, entities):
        self.items = {entity["id"]: entity for entity in entities}
        self.redirects = {}
        self.api_faults, self.query_faults = [], []
        self.fetched, self.classes_fetched, self.queries = [], [], []
        self.max_result_bytes = 12 * 2**20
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
        for one in ids:
            if not re.fullmatch(r"Q[1-9]\d*", one) or int(one[1:]) >= 2**31:
                return httpx.Response(200, json={"error": {"code": "no-such-entity", "id": one}})
        return httpx.Response(200, json=self._result(ids, params["props"]))

    def _result(self, ids, props):
        """An entity that does not fit is left out whole, and a later, smaller one may still get in."""
        result, room = {"success": 1}, self.max_result_bytes
        for one in ids:
            entity = self._entity(one, props)
            if (size := len(json.dumps(entity))) > room:
                limit = f"larger than the limit of {self.max_result_bytes:,} bytes."
                result["warnings"] = {
                    "result": {"*": f"This result was truncated because it would otherwise be {limit}"}
                }
                continue
            room -= size
            result.setdefault("entities", {})[one] = entity
            if "labels" in entity:
                self.fetched.append(one)
            elif props == "claims":
                self.classes_fetched.append(one)
        return result

    def _steps(self, titles):
        steps = [{"from": title, "to": self.redirects[title]} for title in titles if title in self.redirects]
        return steps and steps + self._steps([step["to"] for step in steps])

    def _entity(self, asked, props):
        entity = self.items.get(self.redirects.get(asked, asked))
        if entity is None:
            return {"id": asked, "missing": ""}
        if props == "info":
            entity = {key: entity[key] for key in ("id", "type", "lastrevid")}
        elif props == "claims":
            entity = {key: entity[key] for key in ("id", "type", "claims")}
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
