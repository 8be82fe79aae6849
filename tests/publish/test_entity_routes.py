import json
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from onoma.core.transaction import transact
from onoma.model.description import Decision
from onoma.quality.statistics import FILE_NAME
from onoma.server import create_app
from tests.servers import Postgres
from tests.support import entry, load, record

SITE = "http://testserver"
Q220, ITALY = "http://www.wikidata.org/entity/Q220", "http://a.example/italy"
BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
ROME = record(Q220, "place", {"en": "Rome", "it": "Roma"}, altLabel={"la": "Urbs"}, isPartOf=ITALY)
RECORDS = [ROME, record(ITALY, "place", {"en": "Italy", "de": "Italien"})]


@pytest.fixture(autouse=True)
def _rome(collection):
    load(collection, "a", RECORDS)


def merge_a_twin_into_rome(collection):
    load(collection, "b", [record("http://b.example/1", "place", "Rom")])
    twin = entry(collection, "http://b.example/1").path
    load(collection, "b", [record("http://b.example/1", "place", "Rom", sameAs=Q220)])
    return twin


@pytest.fixture
def rome(collection):
    return entry(collection, Q220).path


@pytest.mark.parametrize(
    ("accept", "suffix"),
    [
        ("", ".jsonld"),
        ("*/*", ".jsonld"),
        ("application/json, text/plain, */*", ".jsonld"),
        ("text/turtle;q=0.5, application/rdf+xml", ".xml"),
        ("application/ld+json;q=0, text/*", ".ttl"),
        ("Application/N-Triples; charset=utf-8", ".nt"),
        ("rdf/xml", ".xml"),
    ],
)
def test_accept_chooses_the_format(client, rome, accept, suffix):
    redirect = client.get(f"/{rome}", headers={"Accept": accept})
    assert (redirect.status_code, redirect.headers["location"]) == (303, f"{SITE}/entity/{rome}{suffix}")
    named, negotiated = (
        client.get(redirect.headers["location"]),
        client.get(f"/entity/{rome}", headers={"Accept": accept}),
    )
    assert (named.content, named.headers["content-type"]) == (negotiated.content, negotiated.headers["content-type"])
    assert redirect.headers["vary"] == negotiated.headers["vary"] == "Accept"
    assert "vary" not in named.headers


def test_a_browser_gets_the_page_from_the_uri_and_json_from_the_api(client, rome):
    assert client.get(f"/{rome}", headers={"Accept": BROWSER}).headers["location"] == f"{SITE}/page/{rome}/rome"
    assert client.get(f"/entity/{rome}", headers={"Accept": BROWSER}).json()["id"] == f"{SITE}/{rome}"


@pytest.mark.parametrize("address", ["/entity/place/1", "/entity/PLACE/base/1.json", "/entity/Place/1.jsonld?wskey=k"])
def test_every_spelling_answers_directly(client, address):
    answer = client.get(address)
    assert list(answer.json())[:3] == ["@context", "id", "type"]
    assert answer.json()["id"] == f"{SITE}/place/base/1"
    assert answer.headers["content-type"] == "application/ld+json;charset=utf-8"
    assert answer.headers["link"] == '<http://www.w3.org/ns/ldp#Resource>; rel="type"'


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/entity/place/99", 404),
        ("/place/base/99", 404),
        ("/entity/planet/1", 404),
        ("/entity/place/1.pdf", 404),
        ("/entity/place/99/provenance", 404),
        ("/entity/place/1?profile=nonsense", 400),
        ("/entity/place/1?profile=internal,external", 400),
        ("/entity/resolve", 400),
        ("/entity/resolve?uri=ftp://a.example/1", 400),
        ("/entity/resolve?uri=http://a.example/unknown", 404),
    ],
)
def test_errors_have_one_body(client, address, status):
    answer = client.get(address)
    assert (answer.status_code, answer.json()["status"], answer.json()["success"]) == (status, status, False)


def test_an_unacceptable_type(client):
    assert client.get("/entity/place/1", headers={"Accept": "image/png"}).status_code == 406


def test_the_etag_holds_until_the_entity_changes(collection, client, rome):
    tag = client.get(f"/entity/{rome}").headers["etag"]
    again = client.get(f"/entity/{rome}", headers={"If-None-Match": f'"x", W/{tag}'})
    assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    assert client.get(f"/entity/{rome}.ttl", headers={"If-None-Match": tag}).status_code == 200
    load(collection, "a", [record(Q220, "place", "Eternal City")])
    assert client.get(f"/entity/{rome}", headers={"If-None-Match": tag}).json()["prefLabel"] == {"en": "Eternal City"}


def test_lang_filters_without_fallback(client, rome):
    document = client.get(f"/entity/{rome}?lang=IT,%20fr").json()
    assert document["prefLabel"] == {"it": "Roma"}
    assert "altLabel" not in document
    assert '"Rome"' not in client.get(f"/entity/{rome}.ttl?lang=it").text
    assert client.get(f"/entity/{rome}?lang=all").content == client.get(f"/entity/{rome}").content


def test_a_merged_id_redirects_every_route(collection, client, rome):
    twin = merge_a_twin_into_rome(collection)
    for address in ("/{}", "/entity/{}", "/entity/{}.ttl?lang=en", "/entity/{}/provenance"):
        answer = client.get(address.format(twin))
        assert (answer.status_code, answer.headers["location"]) == (301, SITE + address.format(rome))


def test_a_withdrawn_id_is_gone_until_it_returns(collection, client, rome):
    load(collection, "a", RECORDS[1:], replace=True)
    for address in (f"/{rome}", f"/entity/{rome}.xml", f"/entity/{rome}/provenance", f"/entity/resolve?uri={Q220}"):
        assert client.get(address).json()["status"] == 410
    page = client.get(f"/{rome}", headers={"Accept": BROWSER})
    assert (page.status_code, page.headers["refresh"]) == (410, f"0; url={SITE}/page/{rome}")
    load(collection, "a", RECORDS)
    assert client.get(f"/entity/{rome}").status_code == 200


def test_a_deprecated_id_names_its_successor(collection, client):
    with transact(collection, "edit") as transaction:
        transaction.decide(entry(collection, "place/1").id, Decision(deprecated=True, successor="place/base/2"))
    answer = client.get("/entity/place/1")
    assert (answer.status_code, answer.json()["successor"]) == (410, f"{SITE}/place/base/2")


@pytest.mark.parametrize("uri", [Q220, f' "{Q220}" ', "https://www.wikidata.org/wiki/Q220"])
@pytest.mark.parametrize("route", ["/entity/resolve", "/entity/resolve/"])
def test_resolve(client, rome, route, uri):
    answer = client.get(route, params={"uri": uri})
    assert (answer.status_code, answer.content, answer.headers["location"]) == (301, b"", f"{SITE}/{rome}")


def test_resolve_offers_a_choice(collection, client):
    load(
        collection,
        "b",
        [record(f"http://b.example/{n}", "agent", f"Person {n}", sameAs="http://c.example/") for n in "AB"],
    )
    answer = client.get("/entity/resolve?uri=http://c.example/")
    assert (answer.status_code, answer.json()) == (300, [f"{SITE}/agent/base/1", f"{SITE}/agent/base/2"])


def test_retrieve_many_keeps_the_order_and_gives_each_once(collection, client, rome):
    twin = merge_a_twin_into_rome(collection)
    page = client.post("/entity/retrieve", json=[ITALY, "http://x.example/", f"{SITE}/{twin}", Q220, "", ITALY]).json()
    assert [item["prefLabel"]["en"] for item in page["items"]] == ["Italy", "Rome"]
    assert (page["type"], page["total"], "@context" in page["items"][0]) == ("ResultPage", 2, False)
    assert client.post("/entity/retrieve", json=[]).json()["items"] == []


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"{}", 400), (b"[1]", 400), (b"[", 400), (rb'["\ud800"]', 400), (json.dumps([Q220] * 1001), 413)],
    ids=["object", "number", "cut", "surrogate", "too many"],
)
def test_retrieve_many_refuses(client, body, status):
    answer = client.post("/entity/retrieve", content=body, headers={"Content-Type": "application/json"})
    assert answer.json()["status"] == status


def test_retrieve_many_skips_what_cannot_be_a_uri(client):
    body = rb'["urn:\u0000", "http://[", "Q\u00b2"]'.decode().encode("utf-8-sig")
    assert (
        client.post("/entity/retrieve", content=body, headers={"Content-Type": "application/json"}).json()["total"] == 0
    )


def test_provenance_names_the_sources(collection, client, rome):
    merge_a_twin_into_rome(collection)
    traced = client.get(f"/entity/{rome.replace('/base', '')}/provenance").json()
    assert [source["source"] for source in traced["sources"]] == ["a", "b"]
    assert [(one["value"], one["sources"]) for one in traced["lost"]] == [("Rom", ["b"])]


def test_stats_that_follow_the_log_equal_a_new_count(collection, client):
    def figures():
        return client.get("/entity/stats").json() | {"created": ""}

    assert figures()["perType"] == {
        "agent": 0,
        "place": 2,
        "concept": 0,
        "timespan": 0,
        "organization": 0,
        "event": 0,
        "all": 2,
    }
    merge_a_twin_into_rome(collection)
    load(collection, "a", [ROME, record("http://a.example/c", "concept", {"fr": "Art"})], replace=True)
    followed = figures()
    assert [(row["language"], row["all"]) for row in followed["perLanguage"]] == [("en", 1), ("fr", 1), ("it", 1)]
    (collection.settings.home / FILE_NAME).write_text("damaged")
    assert figures() == followed


def test_short_uris(new_collection):
    collection = new_collection(short_uris=True, base_uri="https://data.example.org")
    load(collection, "a", RECORDS)
    with TestClient(create_app(collection)) as client:
        document = client.get("/place/base/1").json()
    assert document["id"] == "https://data.example.org/place/1"
    assert document["@context"] == f"{SITE}/schemas/context/entity.jsonld"


def test_lookups_outlive_a_restart_of_postgresql(new_collection):
    with closing(Postgres()) as server:
        collection = new_collection(database_url=server.new_database())
        load(collection, "a", RECORDS)
        with TestClient(create_app(collection)) as client:
            before = client.get("/entity/place/1").json()
            server.stop()
            assert client.get("/entity/place/1").json()["status"] == 503
            server.start()
            assert client.get("/entity/place/1").json() == before
            server.stop()
            server.start()
            assert client.get("/entity/place/1").json() == before
            assert client.get("/entity/place/9").status_code == 404
            assert client.get("/entity/stats").json()["perType"]["all"] == 2


def test_show_and_stats(onoma, new_collection):
    merge_a_twin_into_rome(collection := _loaded(new_collection(onoma.home)))
    assert "Roma  [a]" in onoma("show", "Q220").out
    assert "Roma" not in onoma("show", "Q220", "--lang", "en").out
    assert "Rom  [b: another value won" in onoma("show", "Q220", "--provenance").out
    assert json.loads(onoma("show", entry(collection, Q220).path, "--json").out)["prefLabel"]["it"] == "Roma"
    assert (onoma("show", "Q1").code, onoma("show", "Q1").out) == (1, "")
    assert json.loads(onoma("stats", "--json").out)["perType"]["all"] == 2
    assert "Labelled in it" in onoma("stats").out


def _loaded(collection):
    load(collection, "a", RECORDS)
    return collection
