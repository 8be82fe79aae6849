"""No route may fail on entities whose single-valued keys hold arrays, or on JSON that no database can store."""

import json

import pytest
from fastapi.testclient import TestClient

from onoma.admin.tokens import create_token
from onoma.model.edm import CLASSES, Kind, properties_of
from onoma.publish.export_formats import EXPORT_FORMATS
from onoma.search.index import catch_up
from onoma.server import create_app
from tests.support import load, record

AWKWARD = {
    "NUL": "Ro\0me",
    "NUL in a URI": "http://a.example/\0%00",
    "half a surrogate pair": "Ro\ud800me",
    "half a pair in a URI": "http://a.example/\udc00",
    "our own mark": "\x1fplace/base/99",
    "many digits": "9" * 5000,
    "a huge number": 10**400,
    "infinity": float("inf"),
    "deep nesting": json.loads("[" * 400 + "]" * 400),
}


def value_of(row, source, number):
    return {
        Kind.TEXT: {"en": f"Name {number}"},
        Kind.STRING: f"text {number}",
        Kind.DATE: str(1450 + number),
        Kind.NUMBER: 1000 * number,
        Kind.POINT: f"41.{number},12.5",
        Kind.REFERENCE: f"http://{source}.example/{'place' if number == 1 else 'concept'}",
    }.get(row.kind, f"http://elsewhere.example/{row.key}/{number}")


def disagreeing(entity_class, source, number):
    # One that is part of the other would be refused.
    rows = [row for row in properties_of(entity_class) if not (row.hierarchical or row.key in ("hasPart", "narrower"))]
    fields = {row.key: value_of(row, source, number) for row in rows} | {"sameAs": f"http://a.example/{entity_class}"}
    return record(f"http://{source}.example/{entity_class}", entity_class, fields.pop("prefLabel"), **fields)


@pytest.fixture
def admin(new_collection, database_url):
    collection = new_collection(database_url=database_url, strategy="unification", worker=False)
    for number, source in enumerate("ab", 1):
        load(collection, source, [disagreeing(name, source, number) for name in CLASSES])
    load(collection, "c", [record(f"http://c.example/{name}", name, "Name 1") for name in CLASSES])
    catch_up(collection)
    headers = {"Authorization": f"Bearer {create_token(collection, 'admin-a', 'admin')}"}
    with TestClient(create_app(collection), headers=headers, raise_server_exceptions=False) as client:
        yield client


def addresses_about(name):
    path = f"{name}/base/1"
    for tail in (".jsonld?profile=internal,dereference", ".ttl", ".xml", ".schema.jsonld", "/provenance", "/history"):
        yield f"/entity/{path}{tail}"
    yield from (f"/page/{path}", f"/desk/entity/{path}", f"/desk/entity/{path}/identity?other={name}/2")
    yield from (f"/desk/entity/{path}/history", f"/reconcile/preview?id={path}")
    yield from (f"/entity/suggest?text=name&type={name}", f"/entity/enrich?text=Name 1&type={name}")
    yield from (f"/entity/enrich?text=Name 1, 1451-1452&type={name}", f"/search?q=name&type={name}")
    yield f"/reconcile?queries={json.dumps({'q': {'query': 'Name 1', 'type': CLASSES[name].type}})}"
    extension = {"ids": [path], "properties": [{"id": row.key} for row in properties_of(name)]}
    yield f"/reconcile?extend={json.dumps(extension)}"


def test_every_view_takes_several_values_under_a_single_valued_key(admin):
    assert admin.get("/entity/agent/1").json()["dateOfBirth"] == ["1451", "1452"]
    assert admin.post("/curation/align", json={}).json()["candidates"]
    conflicts = admin.get("/curation/review?kind=conflict&pageSize=200").json()["total"]
    addresses = [
        *(address for name in CLASSES for address in addresses_about(name)),
        *(f"/dumps/search{one.suffix}?query=*" for one in EXPORT_FORMATS.values()),
        *(f"/oai?verb=ListRecords&metadataPrefix={prefix}" for prefix in ("edm", "oai_dc")),
        *(f"/curation/quality/properties/{key}" for key in ("dateOfBirth", "population", "country", "locality")),
        *(f"/desk/review?kind=conflict&page={page + 1}" for page in range(0, conflicts, 5)),
        *("/", "/curation/quality", "/entity/stats", "/entity/search?query=*&facet=gender,country&sort=population"),
    ]
    answers = {address: admin.get(address) for address in addresses}
    assert {address: answer.text[:200] for address, answer in answers.items() if answer.status_code != 200} == {}


def bodies_with(odd):
    entity = "/entity/place/base/1"
    for key in ("altLabel", "sameAs", "isPartOf", "population", "coordinates", "depiction"):
        yield "POST", f"{entity}/edits", [{"action": "add", "property": key, "value": odd}]
    yield "POST", f"{entity}/edits", [{"action": "remove", "property": odd}]
    yield "POST", f"{entity}/edits", [{"action": "remove", "property": "note", "language": odd}]
    yield "POST", f"{entity}/merge", {"other": odd}
    yield "POST", f"{entity}/different", {"other": odd}
    yield "POST", f"{entity}/split", {"records": [odd]}
    for proxy in ({"note": {"en": [odd]}}, {"note": {str(odd): ["x"]}}, {"lat": odd, "long": 1}, {str(odd): 1}):
        yield "PUT", entity, proxy
    yield "POST", "/entity/", {"type": "Place", "prefLabel": {"en": odd}, "isPartOf": [odd], "population": odd}
    yield "POST", "/entity/", {"type": odd, "id": odd}
    yield "POST", "/entity/management/update", [odd]
    yield "POST", "/entity/retrieve", [odd]
    yield "POST", "/entity/enrich", {"query": [{"text": odd}]}
    yield "POST", "/entity/enrich", {"query": [{"text": "Rome", "lang": odd}], "type": odd}
    yield "PUT", "/records/corrections", {"text": odd, "entity": None}
    yield "PUT", "/records/corrections", {"text": "Rome", "entity": odd}
    yield "POST", "/curation/review/conflict-1-gender", {"accept": False, "value": odd}
    yield "POST", "/curation/align", {"source": odd, "minScore": 1}
    yield "POST", "/jobs", {"source": odd}
    yield "POST", "/uploads/jobs", {"uploads": [odd], "kind": "table"}


def test_awkward_json_is_taken_or_refused_but_never_breaks_a_route(admin):
    upload, failures = admin.post("/uploads?name=a.csv", content=b"id,prefLabel\n1,Rome\n").json()["id"], []
    for name, odd in AWKWARD.items():
        job = {"uploads": [upload], "kind": "table", "select": {"type": [odd]}, "options": {"sheet": odd}}
        for method, address, body in (*bodies_with(odd), ("POST", "/uploads/jobs", job)):
            answer = admin.request(
                method, address, content=json.dumps(body), headers={"Content-Type": "application/json"}
            )
            if answer.status_code >= 500 or answer.status_code in (401, 403, 405):
                failures.append((name, address, answer.status_code))
        for query in ({"query": odd}, {"query": "Rome", "properties": [{"pid": "sameAs", "v": odd}]}):
            if admin.post("/reconcile", data={"queries": json.dumps({"q": query})}).status_code >= 500:
                failures.append((name, "/reconcile", query))
    assert failures == []
    assert admin.get("/entity/place/base/1.xml").status_code == admin.get("/jobs").status_code == 200
