"""Events, from their sources to suggestions, pages, links and exports."""

import json

import pytest
from fastapi.testclient import TestClient

from onoma.model.own_uris import class_of
from onoma.publish.triples import edm_element
from onoma.search.index import catch_up
from onoma.server import create_app
from tests.importers.http.support import is_live, run_import
from tests.importers.wikidata.items import WD, dump, item, point, time, year
from tests.support import entity, entry, load, record

EX = "http://a.example/"
PORTAL_TYPES = "agent,concept,timespan,organization,place"


def event(name, label, begin, end=None, **fields):
    return record(EX + name, "event", label, begin=begin, **({"end": end} if end else {}), **fields)


@pytest.fixture
def client(collection):
    records = [
        record(EX + "ypres", "place", "Ypres", coordinates="50.85,2.88"),
        record(EX + "haig", "agent", "Douglas Haig"),
        event("war", "Great War", "1914-07-28", "1918-11-11"),
        event("first", "Battle of Ypres", "1914-10-19", "1914-11-22", happenedAt=EX + "ypres", isPartOf=EX + "war"),
        event(
            "second", "Battle of Ypres", "1915-04-22", happenedAt="Langemark", hadParticipant=[EX + "haig", "Allies"]
        ),
        event("games", "1928 Summer Olympics", "1928-07-28", "1928-08-12"),
        record(EX + "tanks", "concept", "Tanks"),
    ]
    load(collection, "a", records)
    catch_up(collection)
    with TestClient(create_app(collection)) as started:
        yield started


def names(collection, items):
    by_uri = {
        entity(collection, EX + name)["id"]: name for name in ("war", "first", "second", "games", "tanks", "ypres")
    }
    return sorted(by_uri[one["id"]] for one in items)


def test_wikidata_gives_dates_places_participants_and_parts(collection, tmp_path):
    items = [
        item("Q1", "Siege of A", P31="Q188055", P580=year(1573), P582=year(1574), P276="Q2", P710="Q3", P361="Q4"),
        item("Q2", "A", P31="Q515"),
        item("Q4", "A war", P31="Q900", P527="Q1", P17="Q2"),
        item("Q900", "kind of war", P279="Q198"),
        item("Q5", "A vote", P31="Q901", P585=time("+2017-09-24"), P710="Q3"),
        item("Q6", "A painting", P31="Q902", P585=year(1600), P276="Q2", P170="Q3"),
    ]
    (file := tmp_path / "dump.json").write_text(dump(items))
    run_import(collection, "wikidata", file)
    siege, town, war, vote = (entity(collection, WD + one) for one in ("Q1", "Q2", "Q4", "Q5"))
    assert [siege[key] for key in ("type", "begin", "end")] == ["Event", "1573", "1574"]
    assert [siege[key] for key in ("happenedAt", "hadParticipant", "isPartOf")] == [
        [town["id"]],
        [WD + "Q3"],
        [war["id"]],
    ]
    assert (war["hasPart"], war["happenedAt"]) == ([siege["id"]], [town["id"]])
    assert (vote["type"], vote["begin"], vote["end"]) == ("Event", "2017-09-24", "2017-09-24")
    assert not is_live(collection, WD + "Q6") and not is_live(collection, WD + "Q900")


def test_what_had_another_class_keeps_it(collection, tmp_path):
    items = [
        item("Q1", "A war and an age", P31=["Q198", "Q11514315"], P580=year(1939), P710="Q9"),
        item("Q2", "A war that is an age further up", P31="Q900"),
        item("Q900", "long war", P279=["Q198", "Q901"]),
        item("Q901", "long time", P279="Q11514315"),
        item("Q3", "A festival with a position", P31="Q132241", P625=point(52, 4)),
    ]
    (file := tmp_path / "dump.json").write_text(dump(items))
    run_import(collection, "wikidata", file)
    assert [class_of(entry(collection, f"{WD}Q{n}").path) for n in (1, 2, 3)] == ["timespan", "timespan", "place"]


def test_a_table_may_have_everyday_columns(onoma, tmp_path):
    (file := tmp_path / "events.csv").write_text("id,name,date,place,participants\n1,A fair,1851-05-01,London,A|B\n")
    assert onoma("import", "table", file, "--as", "event").code == 0
    shown = json.loads(onoma("show", "event/base/1", "--json").out)
    assert (shown["begin"], shown["end"], shown["happenedAt"]) == ("1851-05-01", "1851-05-01", [{"@value": "London"}])
    assert len(shown["hadParticipant"]) == 2


def test_suggestions_tell_namesakes_apart(client):
    items = client.get("/entity/suggest?text=battle of y").json()["items"]
    assert sorted(one["detail"] for one in items) == ["1914-10-19, Ypres", "1915-04-22, Langemark"]
    assert client.get("/entity/suggest?text=great&type=event").json()["items"][0]["detail"] == "1914–1918"


def test_search_by_period_place_and_whole(collection, client):
    def found(parameters):
        return names(
            collection, client.get(f"/entity/search?query=*:*&type=event&{parameters}").json().get("items", ())
        )

    assert found("period=1915") == ["second", "war"]
    assert found("period=1917") == ["war"]
    assert found(f'qf=happenedAt:"{EX}ypres"') == found(f"under={EX}war") == ["first"]


def test_pages_lead_from_places_and_people_to_events(collection, client):
    def page(name):
        return client.get(f"/page/{entry(collection, EX + name).path}").text

    assert all(text in page("first") for text in ("19 October 1914", "Where it happened", "Great War"))
    assert "Events here" in page("ypres")
    assert "Took part in" in page("haig")


def test_other_vocabularies(collection, client):
    described = client.get(f"/entity/{entry(collection, EX + 'second').path}.schema.jsonld").json()
    assert (described["@type"], described["location"]) == ("Event", {"@type": "Place", "name": "Langemark"})
    assert described["attendee"] == [{"@id": entity(collection, EX + "haig")["id"]}, "Allies"]
    assert edm_element(entity(collection, EX + "first")).startswith("<edm:TimeSpan ")


def test_an_export_is_read_back(collection, client, new_collection, tmp_path):
    original = entity(collection, EX + "second")
    (file := tmp_path / "event.ttl").write_text(client.get(f"/entity/{entry(collection, EX + 'second').path}.ttl").text)
    run_import(other := new_collection(base_uri="https://other.example"), "rdf", file)
    copy, keys = entity(other, "event/base/1"), ("type", "begin", "happenedAt")
    assert [copy[key] for key in keys] == [original[key] for key in keys]
    assert sorted(map(str, copy["hadParticipant"])) == sorted(map(str, original["hadParticipant"]))


def test_a_client_that_names_europeanas_classes_meets_no_event(client):
    suggested = client.get(f"/entity/suggest?text=ypres&type={PORTAL_TYPES}").json()["items"]
    assert [one["type"] for one in suggested] == ["Place"]
    found = client.get(f"/entity/search?query=*:*&type={PORTAL_TYPES}").json()["items"]
    assert sorted(one["type"] for one in found) == ["Agent", "Concept", "Place"]


SUBJECTS = {
    "Great War": ["war"],
    "Battle of Ypres": [],
    "Battle of Ypres (1915)": ["second"],
    "Ypres, Battle of, Ieper, Belgium, 1914": ["first"],
    "Battle of Ypres, 1917": [],
    "Great War, 1914-1918 -- Tanks": ["tanks", "war"],
    "Summer Olympics (9th : 1928 : Amsterdam)": ["games"],
    "1932 Summer Olympics": [],
    "1929 Summer Olympics": [],
}


def test_a_subject_links_to_the_event_of_its_year(collection, client, onoma, tmp_path, monkeypatch):
    monkeypatch.setenv("ONOMA_HOME", str(collection.settings.home))
    rows = "".join(f'{number},Book {number}.,"{text}"\n' for number, text in enumerate(SUBJECTS))
    (file := tmp_path / "records.csv").write_text("id,title,subject\n" + rows)
    assert onoma("records", "load", file).code == 0
    listed = {
        name: client.get(f"/entity/{entry(collection, EX + name).path}/records").text
        for name in ("first", "games", "second", "tanks", "war")
    }
    linked = {text: [name for name in listed if f"Book {n}." in listed[name]] for n, text in enumerate(SUBJECTS)}
    assert linked == SUBJECTS


def test_reconciliation_takes_a_date_as_a_hint(collection, client):
    query = {"query": "Battle of Ypres", "type": "Event", "properties": [{"pid": "begin", "v": "1915"}]}
    best = client.get("/reconcile", params={"queries": json.dumps({"q": query})}).json()["q"]["result"][0]
    assert (best["id"], best["match"]) == (entry(collection, EX + "second").path, True)


def test_alignment_pairs_only_events_of_the_same_years(collection, client, onoma, monkeypatch):
    others = [("1", "1915"), ("2", "1916")]
    load(collection, "b", [record(f"http://b.example/{n}", "event", "Battle of Ypres", begin=y) for n, y in others])
    monkeypatch.setenv("ONOMA_HOME", str(collection.settings.home))
    assert onoma("align", "a", "b").code == 0
    (candidate,) = json.loads(onoma("review", "--json").out)["items"]
    paths = [entry(collection, uri).path for uri in (EX + "second", "http://b.example/1")]
    assert [one["path"] for one in candidate["entities"]] == paths


def test_the_real_events_of_wikidata(collection, shared_data):
    files = sorted((shared_data / "institutions/wikidata-events").glob("*.json"))
    run_import(collection, "wikidata", *files)
    for file in files:
        found = entity(collection, file.stem)
        assert found["type"] == "Event" and found.keys() >= {"begin", "end", "happenedAt", "hadParticipant"}
    assert entity(collection, "Q1402078")["begin"] == "1944-08-01"
