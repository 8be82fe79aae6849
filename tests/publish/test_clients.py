"""The calls of Europeana's clients, other than suggest and search, and the keys that each reads."""

import re

import pytest
from fastapi.testclient import TestClient

from onoma.server import create_app
from tests.publish.graphs import SYNTAXES, expanded, parsed
from tests.support import load, record

BASE = "http://data.europeana.eu"
AXIOS = {"Accept": "application/json, text/plain, */*"}
COMMONS = "http://commons.wikimedia.org/wiki/Special:FilePath/"
NETHERLANDS, MUSEUM, VERMEER = (f"http://a.example/{name}" for name in ("nl", "rijksmuseum", "vermeer"))


@pytest.fixture
def client(new_collection):
    collection = new_collection(base_uri=BASE, short_uris=True)
    museum = record(
        MUSEUM,
        "organization",
        "Rijksmuseum",
        acronym={"en": "RM"},
        description={"en": "A museum"},
        logo=COMMONS + "Logo.svg",
        homepage="https://museum.example/",
        mbox="info@museum.example",
        locality="Amsterdam",
        countryName="Netherlands",
        country=NETHERLANDS,
        aggregatesFrom="http://a.example/other",
    )
    vermeer = record(VERMEER, "agent", "Johannes Vermeer", note={"en": "A painter"}, isShownBy=COMMONS + "Delft.jpg")
    load(collection, "a", [museum, vermeer, record(NETHERLANDS, "place", {"en": "Netherlands", "nl": "Nederland"})])
    with TestClient(create_app(collection), headers=AXIOS) as started:
        yield started


def test_portal_reads_an_agent(client):
    agent = client.get("/entity/agent/1.json?wskey=key").json()
    assert re.fullmatch(rf"{BASE}/agent/\d+", agent["id"])
    assert (agent["type"], agent["prefLabel"]["en"], agent["note"]["en"]) == (
        "Agent",
        "Johannes Vermeer",
        ["A painter"],
    )
    assert agent["isShownBy"]["thumbnail"].endswith("Delft.jpg?width=400")


def test_portal_reads_an_organization(client):
    museum = client.get("/entity/organization/1.json?wskey=key").json()
    assert (museum["description"], museum["acronym"]) == ({"en": "A museum"}, {"en": ["RM"]})
    assert (museum["logo"]["id"], museum["homepage"]) == (COMMONS + "Logo.svg", "https://museum.example/")
    assert (museum["hasAddress"]["countryName"], museum["hasAddress"]["locality"]) == ("Netherlands", "Amsterdam")
    assert (museum["mbox"], museum["aggregatesFrom"]) == (["info@museum.example"], ["http://a.example/other"])
    assert museum["isAggregatedBy"]["recordCount"] == 0


def test_portal_shows_the_error(client):
    answer = client.get("/entity/agent/2.json?wskey=key")
    assert answer.headers["content-type"].startswith("application/json")
    assert answer.json()["error"] == f"There is no entity {BASE}/agent/2"


def test_portal_retrieves_many_with_their_countries(client):
    asked = [f"{BASE}/organization/1", f"{BASE}/agent/1"]
    plain = client.post("/entity/retrieve?wskey=key", json=asked).json()["items"]
    items = client.post("/entity/retrieve?wskey=key&profile=dereference&lang=nl", json=asked).json()["items"]
    assert [item["id"] for item in items] == [item["id"] for item in plain] == asked
    assert plain[0]["country"] == {"id": f"{BASE}/place/1", "type": "Place"}
    assert items[0]["country"]["prefLabel"] == {"nl": "Nederland"}


def test_portal_finds_the_editors_proxy(client):
    proxies = client.get("/entity/agent/1?profile=internal&wskey=key").json()["proxies"]
    assert [proxy["id"] for proxy in proxies] == [f"{BASE}/agent/1#proxy_europeana", VERMEER]
    assert proxies[1]["note"] == {"en": ["A painter"]}


@pytest.mark.parametrize("suffix", SYNTAXES)
def test_profiles_reach_the_other_formats(client, suffix):
    address = "/entity/organization/1.{}?profile=internal,dereference"
    assert parsed(client.get(address.format(suffix)).content, SYNTAXES[suffix]) == expanded(
        client.get(address.format("json")).json()
    )


def test_pyeuropeana_follows_resolve_to_json_without_a_success_key(client):
    answer = client.get("/entity/resolve/", params={"wskey": "key", "uri": VERMEER}, headers={"Accept": "*/*"})
    assert [step.status_code for step in answer.history] == [301, 303]
    assert answer.json()["prefLabel"] == client.get("/entity/agent/base/1.json?wskey=key").json()["prefLabel"]
    assert "success" not in answer.json()
