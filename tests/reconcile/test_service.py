import json

import jsonschema
from referencing import Registry, Resource
from referencing.jsonschema import DRAFT7

from onoma.search.index import catch_up
from tests.catalogue.world import X, uri
from tests.support import load, record


def _id(collection, name):
    return collection.uris.path(uri(collection, name))


def _reconciled(client, **queries):
    answer = client.post("/reconcile", data={"queries": json.dumps(queries)})
    assert answer.status_code == 200, answer.text
    return {key: one["result"] for key, one in answer.json().items()}


def _hinted(query, kind, **hints):
    return {"query": query, "type": kind, "properties": [{"pid": key, "v": given} for key, given in hints.items()]}


def test_a_match_needs_a_clear_margin(world, client):
    found = _reconciled(
        client,
        sure={"query": "Manet, Édouard"},
        namesakes={"query": "Francis Bacon"},
        largest={"query": "Paris", "type": "Place", "limit": 2},
        typo={"query": "Berthe Morissot", "type": ["Agent", "Organization"]},
        near={"query": "Barnes, United Kingdom", "type": "Place"},
        other_type={"query": "Paris", "type": "Agent"},
        after={"query": "after Édouard Manet"},
        number={"query": 1850, "type": "TimeSpan"},
    )
    assert found["sure"][0].items() >= {"id": _id(world, "manet"), "name": "Édouard Manet", "match": True}.items()
    assert [one["match"] for one in found["namesakes"]] == [False, False]
    assert {one["description"][:4] for one in found["namesakes"]} == {"1909", "1561"}
    assert [(one["name"], one["match"]) for one in found["near"]] == [("Barnet", False)]
    best, second = found["largest"]
    assert (best["id"], best["match"], 100 >= best["score"] > second["score"] + 10) == (_id(world, "paris"), True, True)
    assert found["typo"][0]["id"] == _id(world, "morisot") and found["typo"][0]["score"] < found["sure"][0]["score"]
    assert (found["other_type"], found["after"][0]["match"], found["number"][0]["name"]) == ([], False, "19th century")


def test_hints_tell_namesakes_apart(world, client):
    expected = {
        "bacon-philosopher": _hinted("Francis Bacon", "Agent", dateOfBirth=1561),
        "bacon-painter": _hinted("Francis Bacon", "Agent", professionOrOccupation=["sculptor", "Painter"]),
        "springfield-il": _hinted("Springfield", "Place", isPartOf={"id": _id(world, "il"), "name": "Illinois"}),
        "springfield-ma": _hinted("Springfield", "Place", lat=42.1, long="-72.6"),
        "paris-tx": _hinted("Paris", "Place", countryCode="US"),
        "manet": {"properties": [{"pid": "sameAs", "v": "Q40599"}]},
    }
    found = _reconciled(client, **expected)
    assert {name: (one[0]["id"], one[0]["match"]) for name, one in found.items()} == {
        name: (_id(world, name), True) for name in expected
    }


def test_a_faulty_batch_is_told_why(world, client):
    for queries, message in (
        ("{", "queries: "),
        ("[]", "Expected `object`"),
        ('{"q": {}}', "needs a query"),
        ('{"q": {"query": "a", "type": "Person"}}', "unknown type 'Person'"),
        ('{"q": {"query": "a", "properties": [{"pid": "birthDate", "v": 1}]}}', "Unknown property 'birthDate'"),
    ):
        answer = client.get("/reconcile", params={"queries": queries})
        assert (answer.status_code, message in answer.json()["message"]) == (400, True), answer.text
    many = json.dumps({number: {"query": "a"} for number in range(1001)})
    assert client.post("/reconcile", data={"queries": many}).status_code == 413


def test_a_faulty_query_does_not_fail_its_batch(world, client):
    faulty = {
        "unknown type 'Q515'": {"query": "Paris", "type": "Q515"},
        "Unknown property 'P17'": _hinted("Paris", "Place", P17="France"),
        "needs a query": {},
        "$.limit": {"query": "Paris", "limit": "few"},
        "Expected `object`": None,
    }
    queries = faulty | {"good": {"query": "Berthe Morisot"}}
    answers = client.post("/reconcile", data={"queries": json.dumps(queries)}).json()
    assert list(answers) == list(queries)
    assert answers.pop("good")["result"][0]["id"] == _id(world, "morisot")
    assert [(one["result"], cause in one["error"]) for cause, one in answers.items()] == [([], True)] * len(faulty)


def test_the_suggest_services_keep_the_language(world, client):
    for lang, name in (("", "Paris"), ("it", "Parigi"), ("sv,it", "Parigi")):
        services = client.get("/reconcile", params={"lang": lang}).json()["suggest"]
        found = {
            kind: client.get(f"{one['service_url']}{one['service_path']}?prefix=p").json()["result"]
            for kind, one in services.items()
        }
        assert all(found.values())
        assert {one["id"]: one["name"] for one in found["entity"]}[_id(world, "paris")] == name


def _extension(collection):
    wanted = [{"id": key} for key in ("dateOfBirth", "placeOfBirth", "lat", "population", "uri")]
    wanted += [{"id": "sameAs", "settings": {"contains": "viaf"}}, {"id": "prefLabel", "settings": {"language": "it"}}]
    names = [_id(collection, name) for name in ("manet", "paris", "springfield-il")]
    return {"extend": json.dumps({"ids": [*names, "agent/base/999"], "properties": wanted})}


def test_data_extension(world, client):
    manet, paris, springfield, unknown = client.post("/reconcile", data=_extension(world)).json()["rows"].values()
    assert manet["dateOfBirth"] == [{"str": "1832-01-23"}]
    assert manet["placeOfBirth"] == [{"id": _id(world, "paris"), "name": "Paris"}]
    assert manet["sameAs"] == [{"str": "http://viaf.org/viaf/97379936"}]
    assert (paris["prefLabel"], paris["population"]) == ([{"str": "Parigi"}], [{"int": 2_100_000}])
    assert springfield["lat"] == [{"float": 39.8}]
    assert not any(unknown.values())


def test_every_address_in_the_manifest_answers(world, client):
    manifest, manet = client.get("/reconcile").json(), _id(world, "manet")
    assert manifest["identifierSpace"] + manet == uri(world, "manet")
    assert client.get(manifest["view"]["url"].replace("{{id}}", manet)).status_code == 303
    assert "Édouard Manet" in client.get(manifest["preview"]["url"].replace("{{id}}", manet)).text
    for kind, prefix, first in (
        ("entity", "edou", manet),
        ("type", "ag", "Agent"),
        ("property", "birth", "dateOfBirth"),
    ):
        address = "".join(manifest["suggest"][kind].values())
        assert client.get(address, params={"prefix": prefix}).json()["result"][0]["id"] == first
        assert client.get(address, params={"prefix": prefix, "cursor": 50}).json()["result"] == []
    proposed = client.get("".join(manifest["extend"]["propose_properties"].values()), params={"type": "Place"}).json()
    assert {"population", "dateOfBirth"} & {one["id"] for one in proposed["properties"]} == {"population"}


def test_a_preview_is_text_and_may_be_framed(world, client):
    load(world, "more", [record(X + "odd", "concept", "<script>alert(1)</script>", note={"en": '"><img src=x>'})])
    catch_up(world)
    answer = client.get("/reconcile/preview", params={"id": _id(world, "odd")})
    assert "&lt;script&gt;" in answer.text and "<script" not in answer.text and "<img" not in answer.text
    assert "frame-ancestors *" in answer.headers["content-security-policy"] and "x-frame-options" not in answer.headers


def test_answers_follow_the_published_schemas(world, client, shared_data):
    folder = shared_data / "schemas/reconciliation/0.2/schemas"
    schemas = {file.stem: json.loads(file.read_text()) for file in folder.glob("*.json")}
    registry = Registry().with_resource(schemas["type"]["$id"], Resource(schemas["type"], DRAFT7))
    queries = {"queries": json.dumps({"a": {"query": "Paris"}, "b": {"query": "zzz"}})}
    for name, address, parameters in (
        ("manifest", "", {}),
        ("reconciliation-result-batch", "", queries),
        ("data-extension-response", "", _extension(world)),
        ("data-extension-property-proposal", "/properties", {"type": "Agent", "limit": 3}),
        ("suggest-entities-response", "/suggest/entity", {"prefix": "par"}),
        ("suggest-types-response", "/suggest/type", {"prefix": "p"}),
        ("suggest-properties-response", "/suggest/property", {"prefix": "d"}),
    ):
        answer = client.get(f"/reconcile{address}", params=parameters).json()
        jsonschema.Draft7Validator(schemas[name], registry=registry).validate(answer)
