"""Curation over HTTP, with Europeana's management routes."""

import json

import pytest
import respx

from onoma.admin.tokens import create_token
from onoma.imports.request import ImportRequest
from onoma.jobs.job import Plan
from onoma.jobs.outcomes import roll_back_job
from onoma.jobs.queue import starting
from onoma.jobs.runner import run_here
from tests.curation.helpers import VIAF, A, B
from tests.support import load, record

ROME = "/entity/place/base/1"
MIMO = "http://www.mimo-db.eu/InstrumentsKeywords/1"


@pytest.fixture
def api(curator_client, collection):
    load(collection, "a", [record(A + "1", "place", "Rome", note={"en": "A city"}, coordinates="41.9,12.5")])
    load(collection, "b", [record(B + "1", "place", "Roma", altLabel={"en": "Rome"}, coordinates="41.9,12.49")])
    return curator_client


def curated_proxy(api):
    reply = api.get(ROME, params={"profile": "internal"})
    (proxy,) = [one for one in reply.json()["proxies"] if one["id"].endswith("#proxy_europeana")]
    return proxy, reply.headers["etag"]


def test_edits_need_the_current_etag_and_are_searchable_at_once(api):
    tag = api.get(ROME + ".ttl").headers["etag"]
    changes = [{"action": "add", "property": "altLabel", "value": "Urbs", "language": "la"}]
    reply = api.post(ROME + "/edits?note=why", json=changes, headers={"If-Match": tag})
    assert reply.json()["entities"][0]["id"] == "http://testserver/place/base/1"
    assert api.get("/entity/suggest?text=urbs").json()["total"] == 1
    assert api.post(ROME + "/edits", json=changes, headers={"If-Match": tag}).status_code == 412
    assert api.delete(ROME, headers={"If-Match": tag}).status_code == 412
    assert api.post(ROME + "/edits", json=[{"action": "set", "property": "lat", "value": 1}]).status_code == 400

    latest, first = api.get(ROME + "/history").json()["items"]
    assert (latest["actor"], latest["note"]) == ("curator-a", "why")
    assert "altLabel" not in api.get(f"{ROME}/history/{first['revision']}").json()
    assert api.get(f"{ROME}/history/{10**30}").status_code == 404


def test_merge_split_and_undo(api):
    decision = api.post(ROME + "/merge", json={"other": B + "1"}).json()["decision"]
    assert api.get("/entity/place/2").status_code == api.get("/entity/place/2/history").status_code == 301
    assert len(api.post(ROME + "/split", json={"records": [B + "1"]}).json()["entities"]) == 2
    assert api.post(ROME + "/merge", json={"other": "place/2"}).status_code == 409
    api.post(ROME + "/undo")
    assert api.post(f"/curation/decisions/{decision}/undo").status_code == 200
    assert api.get("/entity/place/2").status_code == 200
    api.post(ROME + "/different", json={"other": "place/2"})
    table = api.get("/curation/decisions.sssom.tsv").content
    assert api.post("/curation/decisions", content=table).json()["unchanged"] == 1


def test_the_curated_proxy_can_be_sent_back_changed(api):
    proxy, tag = curated_proxy(api)
    assert api.put(ROME, json=proxy).headers["etag"] == tag
    changed = proxy | {"note": {"en": ["Capital"]}, "prefLabel": {"en": "Roma"}, "sameAs": [*proxy["sameAs"], VIAF]}
    reply = api.put(ROME, json=changed | {"lat": 42, "long": 12}, headers={"If-Match": tag})
    assert reply.status_code == 202
    assert (reply.json()["note"], reply.json()["lat"]) == ({"en": ["Capital", "A city"]}, 42)
    assert reply.json()["proxies"][1]["prefLabel"] == {"en": "Rome"}
    assert api.put(ROME, json=changed, headers={"If-Match": tag}).status_code == 412

    now = api.put(ROME, json=curated_proxy(api)[0] | {"note": {"en": [""]}, "prefLabel": {"en": "Urbs"}}).json()
    assert (now["note"], now["prefLabel"]) == ({"en": ["A city"]}, {"en": "Urbs"})
    now = api.put(ROME, json=proxy).json()
    assert (now["prefLabel"], now["sameAs"], now["lat"]) == ({"en": "Rome"}, [A + "1"], 41.9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sameAs": None}, "must include the source"),
        ({"sameAs": [A + "1", B + "1"]}, "belongs to another entity"),
        ({"prefLabel": {"en": ["One", "Two"]}}, "holds one value"),
        ({"prefLabel": "Rome"}, "shape"),
        ({"note": {"en": [1]}}, "shape"),
        ({"isPartOf": [[]]}, "shape"),
        ({"lat": 1}, "shape"),
        ({"lat": 100, "long": 0}, "not a position on Earth"),
        ({"notes": {}}, "Did you mean 'note'"),
    ],
)
def test_a_bad_proxy_is_refused(api, change, message):
    reply = api.put(ROME, json=curated_proxy(api)[0] | change)
    assert (reply.status_code, message in reply.json()["message"]) == (400, True)


def test_deleting_a_merged_id_spares_the_survivor(api):
    assert api.post(ROME + "/merge", json={"other": B + "1"}).is_success
    refused = api.delete("/entity/place/base/2")
    assert (refused.status_code, api.get(ROME).status_code) == (409, 200)
    assert "merged into place/base/1" in refused.json()["message"]


def test_deprecate_enable_again_and_bar_from_enrichment(api):
    assert api.delete(ROME, params={"successor": "place/2"}).status_code == 204
    assert (api.get(ROME).status_code, api.get(ROME).json()["successor"]) == (410, "http://testserver/place/base/2")
    assert api.post("/entity/", json={"id": A + "1"}).status_code == 410
    assert api.post(ROME).status_code == api.get(ROME).status_code == 200
    assert api.post(ROME + "/management/enrich?action=disable").json()["isAggregatedBy"]["enrich"] is False


def wikidata_reply(label):
    human = {"mainsnak": {"snaktype": "value", "datavalue": {"type": "wikibase-entityid", "value": {"id": "Q5"}}}}
    item = {"type": "item", "id": "Q47551", "labels": {"en": {"language": "en", "value": label}}}
    return {"entities": {"Q47551": item | {"claims": {"P31": [human | {"rank": "normal"}]}}}, "success": 1}


@respx.mock
def test_register_refresh_and_undo_an_entity_of_wikidata(api, no_waiting, public_dns):
    source = respx.route(host="www.wikidata.org").respond(json=wikidata_reply("Tizian"))
    body = {"id": "https://www.wikidata.org/wiki/Q47551", "type": "Agent", "note": {"en": ["Venetian"]}}
    assert "not place" in api.post("/entity/", json={"id": body["id"], "type": "Place"}).json()["message"]
    reply = api.post("/entity/", json=body)
    assert (reply.status_code, reply.json()["id"]) == (202, "http://testserver/agent/base/1")
    assert api.post("/entity/", json=body).headers["location"] == reply.json()["id"]

    source.respond(json=wikidata_reply("Titian"))
    now = api.post("/entity/agent/1/management/update").json()
    assert (now["prefLabel"], now["note"]) == ({"en": "Titian"}, {"en": ["Venetian"]})
    reply = api.post("/entity/management/update", json=["agent/1", "place/1"])
    assert reply.json() == {"fetched": ["http://www.wikidata.org/entity/Q47551"], "skipped": [A + "1"], "changed": 0}
    api.post("/entity/agent/1/undo")
    assert api.get("/entity/agent/1").status_code == 410


@respx.mock
def test_a_refresh_does_not_stand_in_the_way_of_a_rollback(api, collection, no_waiting, public_dns, tmp_path):
    (tmp_path / "dump.json").write_text(json.dumps(wikidata_reply("Tiziano")))
    plan = Plan(request=ImportRequest(kind="wikidata", locations=(str(tmp_path / "dump.json"),)))
    job = run_here(collection, starting(plan, "admin-a"))
    respx.route(host="www.wikidata.org").respond(json=wikidata_reply("Titian"))
    assert api.post("/entity/agent/1/management/update").json()["prefLabel"] == {"en": "Titian"}
    assert roll_back_job(collection, job.id, "admin-a").withdrawn == 1
    assert api.get("/entity/agent/1").status_code == 410


@respx.mock
def test_register_fetches_linked_data_from_listed_hosts_only(api, no_waiting, public_dns):
    turtle = f'@prefix : <http://www.w3.org/2004/02/skos/core#>. <{MIMO}> a :Concept; :prefLabel "Lute"@en.'
    respx.get(MIMO).respond(text=turtle, headers={"Content-Type": "text/turtle"})
    reply = api.post("/entity/", json={"id": MIMO})
    assert reply.json()["prefLabel"] == {"en": "Lute"}
    calls = len(respx.calls)
    for uri in ("http://unlisted.example/1", "http://vocab.getty.edu@unlisted.example/1", "notes.ttl"):
        assert "register_from" in api.post("/entity/", json={"id": uri}).json()["message"]
    assert len(respx.calls) == calls


def test_an_entity_without_an_id_is_made_by_hand(api):
    reply = api.post("/entity", json={"type": "Concept", "prefLabel": {"en": "Silverpoint", "de": "Silberstift"}})
    assert (reply.status_code, len(reply.json()["prefLabel"])) == (202, 2)
    assert api.post("/entity/", json={"type": "Concept"}).status_code == 400


def test_review_and_quality(api, collection):
    assert api.post("/curation/align", json={}).status_code == 403
    admin = {"Authorization": f"Bearer {create_token(collection, 'admin-a', 'admin')}"}
    assert api.post("/curation/align", json={"type": "place"}, headers=admin).json()["candidates"] == 1
    (item,) = api.get("/curation/review?kind=candidate").json()["items"]
    assert api.get(f"/curation/review/{item['id']}").json() == item
    assert api.post(f"/curation/review/{item['id']}", json={"accept": True}).status_code == 200
    assert api.get(f"/curation/review/{item['id']}").status_code == 404

    figure = api.get("/curation/quality/properties/sameAs").json()["counts"][-1]
    assert (figure["label"], api.get("/curation/quality/entities", params=figure["where"]).json()["total"]) == (
        "2 values",
        1,
    )
    assert api.get("/curation/quality").json()["entities"] == 1
