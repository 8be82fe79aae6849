"""The calls that Europeana's portal.js makes, and the keys that it reads."""

from urllib.parse import urlsplit

import pytest

from onoma.core.popularity import load_scores
from onoma.search.index import catch_up
from tests.support import load, record

ALL_TYPES = "agent,concept,timespan,organization,place"


@pytest.mark.parametrize("locale", ["en", "fi"])
def test_suggestions_always_have_a_label_in_the_locale(api, locale):
    body = api.body("suggest", text="leon", scope="europeana", language=locale, type=ALL_TYPES, rows=4, wskey="key")
    [item] = body["items"]
    assert item["id"] == api.uris["leonardo"]
    assert item["prefLabel"][locale] == "Leonardo da Vinci"
    assert item["altLabel"]["en"] == ["Leonardo"]
    assert item["isShownBy"]["thumbnail"].endswith("Leonardo.jpg?width=400")
    assert (item["dateOfBirth"], item["dateOfDeath"]) == ("1452-04-15", "1519-05-02")


def test_a_page_of_collections(api):
    response = api.get(
        "/entity/search?query=*:*&scope=europeana&type=agent,place&page=1&pageSize=24&sort=skos_prefLabel.de"
        "&qf=skos_prefLabel.de:*&fl=skos_prefLabel.*,isShownBy,isShownBy.thumbnail&wskey=key"
    )
    body = response.json()
    assert api.names(body) == ["leonardo", "paris"]
    assert body["partOf"]["total"] == 2
    assert list(body["items"][0]) == ["id", "type", "isShownBy", "prefLabel"]
    assert "wskey" not in response.text


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"type": "place"}, {"paris"}),
        ({"type": "concept"}, {"painter"}),
        ({"type": "timespan"}, {"c19"}),
        ({"type": "aggregator"}, {"hub"}),
        ({"type": "organization"}, {"bnf", "hub"}),
        ({"qf": "type:Organization"}, {"bnf", "hub"}),
    ],
)
def test_the_cacher_follows_next_links(api, parameters, expected):
    pages = api.walk(query="*:*", scope="europeana", sort="id", pageSize=1, **parameters)
    assert {name for page in pages for name in api.names(page)} == expected
    assert all(page["next"].startswith("http://testserver/entity/search?") for page in pages[:-1])


def test_an_organization_has_what_the_table_and_the_map_show(api):
    [item] = api.body("search", query="bnf", scope="europeana", sort="id", pageSize=100)["items"]
    assert item["isAggregatedBy"]["recordCount"] == 900
    assert item["country"]["prefLabel"] == {"en": "France"}
    assert item["aggregatedVia"] == [api.uris["hub"]]
    assert item["hasAddress"]["hasGeo"] == "geo:48.83,2.38"


def test_counting_organizations(api):
    body = api.body("search", query="*:*", scope="europeana", type="organization", pageSize=0)
    assert body["partOf"]["total"] == 2
    assert body.keys() == {"@context", "id", "type", "total", "partOf"}


FILE = "https://commons.wikimedia.org/wiki/Special:FilePath/Caf%C3%A9%20%3F.jpg"


def _as_the_portal_asks(thumbnail):
    _, found, rest = urlsplit(thumbnail).path.partition("/v3/")
    assert found, "without /v3/ or a parameter uri, it asks for .../200/undefined"
    return f"/thumbnail/v3/200/{rest.split('/')[1]}"


@pytest.mark.parametrize("key", ["isShownBy", "depiction"])
def test_a_thumbnail_survives_the_portals_rewriting(collection, client, key):
    load(collection, "a", [record("http://x.example/1", "agent", "Vermeer", **{key: FILE})])
    catch_up(collection)
    addresses = ("/entity/suggest?text=verm", "/entity/search?query=*:*&fl=isShownBy,isShownBy.thumbnail")
    items = [client.get(address).json()["items"][0] for address in addresses]
    items += [client.get("/entity/agent/1.json").json()] * (key == "isShownBy")
    for thumbnail in (item["isShownBy"]["thumbnail"] for item in items):
        assert client.get(_as_the_portal_asks(thumbnail)).headers["location"] == f"{FILE}?width=200"
        assert client.get(thumbnail).headers["location"] == f"{FILE}?width=400"
    assert (
        f'src="{FILE}?width=400"' in client.get("/agent/1", headers={"Accept": "text/html"}, follow_redirects=True).text
    )


def test_europeanas_own_thumbnails_are_sent_on(client):
    path = "/thumbnail/v3/200/" + "0a" * 16
    assert client.get(path).headers["location"] == f"https://api.europeana.eu{path}"


@pytest.mark.parametrize(
    "address", ["/entity/suggest?text=verm", "/entity/search?query=*:*", "/dumps/search.csv?query=*:*"]
)
def test_the_scope_narrows_only_once_there_are_records(collection, client, tmp_path, address):
    def found():
        catch_up(collection)
        answer = client.get(f"{address}&scope=europeana").text
        return [name for name in names if name in answer]

    names = ["Vermeer", "Vermeyen"]
    load(collection, "a", [record(f"http://x.example/{name}", "agent", name) for name in names])
    assert found() == names
    (counts := tmp_path / "counts.csv").write_text("http://x.example/Vermeer,3\n")
    load_scores(collection, [str(counts)], counts=True)
    assert found() == ["Vermeer"]
