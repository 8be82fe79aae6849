"""The calls that Europeana's portal.js makes, and the keys that it reads."""

import pytest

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
