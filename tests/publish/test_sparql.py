import select
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pyoxigraph as ox
import pytest
from fastapi.testclient import TestClient

from onoma.model.edm import CLASSES
from onoma.publish.sparql.endpoint import GRAPH_FORMATS
from onoma.publish.sparql.triple_store import FEW_CHANGES, current_edition, root_of
from onoma.server import create_app
from tests.publish.graphs import canonical, parsed
from tests.publish_fixtures import complete_record
from tests.servers import serving, wait_until
from tests.support import load, record

PICTURE = "http://commons.wikimedia.org/wiki/Special:FilePath/Forum.jpg"
EVERYTHING = "CONSTRUCT WHERE { ?s ?p ?o }"
RUNAWAY = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"


def place(name, **fields):
    return record(f"http://a.example/{name}", "place", name, **fields)


@pytest.fixture
def settings():
    return {}


@pytest.fixture
def collection(new_collection, settings):
    collection = new_collection(sparql=True, **settings)
    load(collection, "full", [complete_record(name) for name in CLASSES])
    return collection


def query(client, text, accept="*/*"):
    return client.get("/sparql", params={"query": text}, headers={"Accept": accept})


def counts(client):
    rows = query(client, "SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class").json()["results"]["bindings"]
    found = {row["class"]["value"].replace("#", "/").rpartition("/")[2]: int(row["n"]["value"]) for row in rows}
    return {name: found.get(entity_class.type, 0) for name, entity_class in CLASSES.items()}


def assert_follows(collection, client):
    assert counts(client).items() < client.get("/entity/stats").json()["perType"].items()
    served = ox.Store()
    for uri in {item["object"]["id"] for item in client.get("/changes?after=0").json()["orderedItems"]}:
        if (answer := client.get(uri.replace("testserver", "testserver/entity") + ".nt")).status_code == 200:
            served.load(answer.content, ox.RdfFormat.N_TRIPLES)
    assert parsed(query(client, EVERYTHING).content, ox.RdfFormat.TURTLE) == {quad.triple for quad in served}


def test_the_store_follows_every_kind_of_change(collection, client):
    load(collection, "a", [place("rome", depiction=PICTURE, coordinates="41.9,12"), place("forum", isShownBy=PICTURE)])
    load(collection, "b", [record("http://b.example/1", "place", "Rom")])
    assert_follows(collection, client)
    load(collection, "a", [place("rome", coordinates="41.89,12.48")])
    load(collection, "b", [record("http://b.example/1", "place", "Rom", sameAs="http://a.example/rome")])
    assert_follows(collection, client)
    load(collection, "a", [place("rome")], replace=True)
    assert_follows(collection, client)
    assert current_edition(collection).updates == 2


def test_a_damaged_store_is_built_again(collection, client):
    before = counts(client)
    for file in (root_of(collection) / current_edition(collection).folder).glob("*.sst"):
        file.write_bytes(b"damaged")
    assert query(client, EVERYTHING).status_code == 503
    assert counts(client) == before


@pytest.mark.parametrize(
    "media_type",
    ["application/sparql-results+json", "application/sparql-results+xml", "text/tab-separated-values"],
)
def test_result_formats(client, media_type):
    text = "SELECT ?label ?none { ?s a edm:Place ; skos:prefLabel ?label FILTER(lang(?label) = 'en') }"
    answer = query(client, text, media_type)
    (row,) = ox.parse_query_results(
        answer.content, ox.QueryResultsFormat.from_media_type(answer.headers["content-type"])
    )
    assert answer.headers["content-type"].startswith(media_type)
    assert (row["label"].value, row["none"]) == (client.get("/entity/place/1").json()["prefLabel"]["en"], None)


def test_other_kinds_of_result(client):
    assert query(client, "SELECT ('=1' AS ?text) (-2 AS ?number) {}", "text/csv").text == "text,number\r\n'=1,-2\r\n"
    assert query(client, "SELECT * {}").json()["results"]["bindings"] == [{}]
    assert query(client, "ASK { ?s a skos:Concept }").json()["boolean"] is True
    described = query(client, "DESCRIBE <http://testserver/place/base/1>", "application/rdf+xml")
    assert parsed(described.content, ox.RdfFormat.RDF_XML)
    assert "sd:endpoint <http://testserver/sparql>" in client.get("/sparql").text


@pytest.mark.parametrize("media_type", GRAPH_FORMATS)
def test_the_service_description(client, media_type):
    expected = """@prefix : <http://www.w3.org/ns/sparql-service-description#> .
    @prefix f: <http://www.w3.org/ns/formats/> . @base <http://testserver/> .
    <sparql#service> a :Service; :endpoint <sparql>; :supportedLanguage :SPARQL11Query;
        :resultFormat f:SPARQL_Results_JSON, f:SPARQL_Results_XML, f:SPARQL_Results_CSV, f:SPARQL_Results_TSV,
            f:Turtle, f:N-Triples, f:RDF_XML, f:JSON-LD;
        :defaultDataset [ a :Dataset; :defaultGraph <dumps#dataset> ] .
    <dumps#dataset> a :Graph ."""
    reply = client.get("/sparql", headers={"Accept": media_type})
    assert canonical(reply.content, media_type) == canonical(expected, "text/turtle")


def test_both_kinds_of_post(client):
    ask = "ASK { ?s ?p 'prefLabel 名'@zh-Hans }"
    assert client.post("/sparql", data={"query": ask}).json()["boolean"] is True
    assert client.post("/sparql", content=ask, headers={"Content-Type": "application/sparql-query"}).json()["boolean"]
    assert client.post("/sparql", json={"query": ask}).status_code == 415
    assert client.post("/sparql", data={"other": "x"}).status_code == 400


def test_updates_are_refused(client):
    before, headers = counts(client), {"Content-Type": "application/sparql-update"}
    assert client.post("/sparql", data={"update": "CLEAR ALL"}).status_code == 403
    assert client.post("/sparql", content="CLEAR ALL", headers=headers).status_code == 403
    assert "not a SPARQL 1.1 query" in query(client, "CLEAR ALL").json()["message"]
    assert counts(client) == before


def test_nothing_is_fetched(client):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        mock = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        for pattern in (
            f"SERVICE <{mock}> {{ ?s ?p ?o }}",
            f"sErViCe SILENT <{mock}> {{ ?s ?p ?o }}",
            "FILTER(1<2)SERVICE:x#>\n{ ?s ?p ?o }",
            f"BIND(<{mock}> AS ?at) FILTER EXISTS {{ SERVICE ?at {{}} }}",
            f"\\u0053ERVICE <{mock}> {{ ?s ?p ?o }}",
        ):
            assert "SERVICE is not allowed" in query(client, f"PREFIX : <{mock}> ASK {{ {pattern} }}").json()["message"]
        assert query(client, f"ASK FROM <{mock}> FROM NAMED <{mock}> {{ ?s ?p ?o }}").json()["boolean"] is False
        named = client.get("/sparql", params={"query": "ASK { ?s ?p ?o }", "default-graph-uri": mock})
        assert named.json()["boolean"] is False
        assert not select.select([listener], [], [], 0)[0]


def test_the_word_service_can_be_data(client):
    answer = query(client, "SELECT ?service { BIND('Civil Service' AS ?service) } # SERVICE")
    assert answer.json()["results"]["bindings"][0]["service"]["value"] == "Civil Service"


@pytest.mark.parametrize(
    ("settings", "text", "message"),
    [
        ({"sparql_seconds": 0.5}, f"SELECT (COUNT(*) AS ?all) {RUNAWAY}", "time limit of 0.5 s"),
        ({"sparql_seconds": 100, "sparql_memory_mib": 100}, f"SELECT * {RUNAWAY} ORDER BY ?o", "memory limit of 100"),
        ({"sparql_rows": 10}, f"SELECT * {RUNAWAY}", "more than 10 rows"),
        ({"sparql_rows": 10}, EVERYTHING, "more than 10 triples"),
        ({}, "ASK " + "{" * 100_000 + "}" * 100_000, "nested too deeply"),
    ],
    ids=["time", "memory", "rows", "triples", "depth"],
)
def test_a_query_past_a_limit_is_stopped(client, text, message):
    answer = client.post("/sparql", data={"query": text})
    assert answer.status_code == 400
    assert message in answer.json()["message"]
    assert not [
        child for child in psutil.Process().children() if "onoma.publish.sparql.query_process" in child.cmdline()
    ]


@pytest.mark.parametrize("settings", [{"sparql_rows": 10}])
def test_a_result_may_reach_the_limit(client):
    assert len(query(client, "SELECT * { ?s ?p ?o } LIMIT 10").json()["results"]["bindings"]) == 10


def test_it_is_off_by_default(new_collection):
    assert "sparql = true" in TestClient(create_app(new_collection())).get("/sparql").json()["message"]


def test_several_workers_share_a_store_that_is_built_in_the_background(collection):
    load(collection, "a", [place(f"p{number}") for number in range(FEW_CHANGES)])
    with (
        serving(collection.settings.home, "--workers", "2", sparql=True) as site,
        httpx.Client(base_url=site, timeout=60, headers={"Connection": "close"}) as client,
    ):
        wait_until(lambda: query(client, "ASK {}").is_success)
        load(collection, "a", [place("rome")])
        wait_until(lambda: counts(client)["place"] == FEW_CHANGES + 2)
        with ThreadPoolExecutor(4) as pool:
            assert {one["place"] for one in pool.map(counts, [client] * 4)} == {FEW_CHANGES + 2}
