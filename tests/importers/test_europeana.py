import json

import httpx
import pytest

from onoma.model.errors import InvalidError
from tests.importers.rdf.support import run, turtle, write
from tests.support import entity, entry, load, record

DATA, SEARCH = "http://data.europeana.eu/", "https://api.example/entity/search.json"
KEEP_IDS = {"source": {"scheme": "base"}}
CONTEXT = {"@context": "http://www.europeana.eu/schemas/context/entity.jsonld"}
DELFT = {
    "id": DATA + "place/70",
    "type": "Place",
    "prefLabel": {"nl": "Delft", "id": "Delft"},
    "lat": 52.0,
    "long": 4.36,
}
VERMEER = {
    "id": DATA + "agent/base/900",
    "type": "Agent",
    "prefLabel": {"": "Vermeer", "en": "Johannes Vermeer"},
    "dateOfBirth": ["1632-10-31"],
    "placeOfBirth": [{"@id": DATA + "place/base/70"}],
    "biographicalInformation": [{"@language": "en", "@value": "A painter."}],
    "isAggregatedBy": {"id": DATA + "agent/900#aggregation", "modified": "2023-01-20T14:56:39Z"},
}
MUSEUM = {
    "id": DATA + "organization/1482250000000370517",
    "type": "Organization",
    "prefLabel": {"nl": "Museum A"},
    "acronym": {"nl": ["MA"]},
    "country": {"id": DATA + "place/70", "type": "Place"},
    "logo": {
        "id": "https://v.example/logo.png",
        "type": "WebResource",
        "source": "https://v.example/",
        "thumbnail": "https://v.example/small.png",
    },
    "hasAddress": {"id": "https://v.example/#address", "streetAddress": "Markt 1", "hasGeo": "geo:52.01,4.35"},
}
ALL = [DELFT, VERMEER, MUSEUM]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(CONTEXT | {"type": "ResultPage", "total": 3, "items": ALL}, indent=1),
        json.dumps(CONTEXT | {"type": ["BasicContainer"], "contains": ALL}),
        json.dumps(ALL),
        "\n".join(json.dumps(CONTEXT | one) for one in ALL) + "\n",
    ],
)
def test_every_generation_and_packaging_keeps_its_ids(collection, tmp_path, text):
    report = run(collection, "europeana", write(tmp_path, "entities.json", text), overlay=KEEP_IDS)
    assert (report.created, report.reasons) == (3, {})
    vermeer, delft = entity(collection, "agent/900"), entity(collection, "place/base/70")
    museum = entity(collection, "organization/1482250000000370517")
    assert vermeer["placeOfBirth"] == museum["country"]["id"] == delft["id"] == entity(collection, DELFT["id"])["id"]
    assert (vermeer["dateOfBirth"], vermeer["biographicalInformation"]) == ("1632-10-31", {"en": ["A painter."]})
    assert delft["prefLabel"] == DELFT["prefLabel"] and museum["logo"] == MUSEUM["logo"]
    assert museum["hasAddress"]["streetAddress"] == "Markt 1" and museum["hasAddress"]["hasGeo"] == "geo:52.01,4.35"


def test_edm_and_json_agree_and_new_ids_follow_the_kept_ones(collection, tmp_path):
    run(collection, "europeana", write(tmp_path, "a.json", json.dumps(DELFT)), overlay=KEEP_IDS)
    body = f"""<{DELFT["id"]}> a edm:Place; skos:prefLabel "Delft"@nl, "Delft"@id;
    wgs84_pos:lat 52; wgs84_pos:long 4.36 .
    <http://v.example/Q7> a edm:Place; skos:prefLabel "Elsewhere" ."""
    report = run(collection, "europeana", turtle(tmp_path, body))
    assert (report.unchanged, report.reasons) == (1, {"has no id to keep": 1})
    load(collection, "other", [record("http://o.example/1", "place", "Gouda")])
    assert entry(collection, "http://o.example/1").path == "place/base/71"


def test_the_kind_rdf_reads_it_by_its_context(new_collection, tmp_path):
    path = write(tmp_path, "a.json", json.dumps(CONTEXT | {"type": "ResultPage", "items": ALL}))
    by_keys, by_context = new_collection(), new_collection()
    assert run(by_keys, "europeana", path).created == run(by_context, "rdf", path).created == 3
    for one in ALL:
        ours, theirs = (entity(held, one["id"]) | {"isAggregatedBy": None} for held in (by_context, by_keys))
        assert ours == theirs


def test_ids_are_minted_unless_kept_and_the_type_may_be_missing(collection, tmp_path):
    run(collection, "europeana", write(tmp_path, "a.json", json.dumps(DELFT | {"type": None})))
    assert entry(collection, DELFT["id"]).path == "place/base/1"


@pytest.mark.parametrize(
    ("kind", "document", "message"),
    [
        ("europeana", {"success": False, "error": "Invalid API key"}, "error reply of the API: Invalid API key"),
        ("europeana", {"a": 1}, "neither an entity nor a page"),
        ("europeana", {"items": [1, {"prefLabel": {"en": "A"}}]}, "2 × has no id"),
    ],
)
def test_other_json_is_explained(collection, tmp_path, kind, document, message):
    with pytest.raises(InvalidError, match=message):
        run(collection, kind, write(tmp_path, "a.json", json.dumps(document)))


@pytest.mark.parametrize("total", [3, 4])
def test_the_pages_of_a_search_are_followed_to_their_end(collection, respx_mock, no_waiting, total):
    def search(request):
        number = int(request.url.params.get("page", 1))
        assert request.url.params["wskey"] == "key"
        link = {"next": f"https://elsewhere.example/search?query=*&page={number + 1}"} if number < 3 else {}
        return httpx.Response(200, json={"partOf": {"total": total}, "items": [ALL[number - 1]], **link})

    respx_mock.get(SEARCH).mock(side_effect=search)
    if total == 3:
        assert run(collection, "europeana", SEARCH + "?wskey=key&query=*").created == 3
    else:
        with pytest.raises(InvalidError, match="end after 3 of 4"):
            run(collection, "europeana", SEARCH + "?wskey=key&query=*")
