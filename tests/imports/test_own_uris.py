import json

from onoma.admin.check import check_collection
from onoma.curation.merge_split import merge, split
from tests.curation.helpers import ME, A, B, C, paths
from tests.support import entity, load, record

OURS = "http://testserver/place/base/"


def test_a_source_can_link_and_refer_to_our_uris(any_collection):
    load(any_collection, "a", [record(A + "1", "place", "Rome"), record(A + "2", "place", "Italy")])
    rows = [record(B + "1", "place", "Urbs", sameAs=OURS + "1", isPartOf=["https://testserver/place/2", OURS + "99"])]
    load(any_collection, "b", rows)
    rome = entity(any_collection, B + "1")
    assert (rome["id"], rome["isPartOf"]) == (OURS + "1", [OURS + "2", OURS + "99"])
    assert rome["sameAs"] == [A + "1", B + "1"]
    assert not any(check_collection(any_collection).values())


def test_a_merged_id_stands_for_its_own_founder(collection):
    load(collection, "a", [record(A + "1", "place", "Rome")])
    load(collection, "b", [record(B + "1", "place", "Rome, New York")])
    merge(collection, A + "1", B + "1", ME)
    load(collection, "c", [record(C + "1", "agent", "Person A", placeOfBirth=OURS + "2")])
    assert entity(collection, C + "1")["placeOfBirth"] == OURS + "1"
    split(collection, A + "1", [B + "1"], ME)
    assert entity(collection, C + "1")["placeOfBirth"] == OURS + "2"


def test_in_another_collections_export_the_uris_mean_its_own_rows(collection):
    load(collection, "a", [record(A + "1", "place", "Rome"), record(A + "2", "place", "Italy")])
    load(
        collection,
        "b",
        [record(OURS + "7", "place", "Paris", isPartOf=OURS + "2"), record(OURS + "2", "place", "France")],
    )
    assert entity(collection, "place/3")["isPartOf"] == [OURS + "4"]
    assert paths(collection, A + "2") == ["place/base/2"]


def test_a_reconciled_table_joins_the_entities_that_it_names(onoma, tmp_path):
    (tmp_path / "towns.csv").write_text("id,prefLabel\n1,Rome\n")
    (tmp_path / "ours.csv").write_text(
        "id,prefLabel,sameAs\nr,Urbs,http://127.0.0.1:8000/place/base/1|http://x.example/1\n"
    )
    for name in ("towns.csv", "ours.csv", "ours.csv"):
        result = onoma("import", "table", tmp_path / name, "--as", "place", "--json")
    assert json.loads(result.out)["unchanged"] == 1
    shown = json.loads(onoma("show", "place/1", "--json").out)
    assert "Urbs" in json.dumps(shown)
    assert shown["sameAs"] == ["http://x.example/1"]
    assert onoma("show", "place/2").code == 1


def test_our_uri_is_kept_as_the_reference_that_it_is(onoma, tmp_path):
    delft = "http://127.0.0.1:8000/place/base/1"
    tables = {
        "towns": "id,type,prefLabel,sameAs\n1,place,Delft,http://x.example/1\n",
        "cities": "id,type,prefLabel,sameAs\n1,place,Delft,http://x.example/1\n",
        "people": f"id,type,prefLabel,placeOfBirth,closeMatch,note\n1,agent,Vermeer,{delft},{delft},{delft}\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
        onoma("import", "table", tmp_path / f"{name}.csv")
    onoma("source", "remove", "towns", "--yes")
    onoma("rebase", "https://data.example.org")
    shown, moved = json.loads(onoma("show", "agent/1", "--json").out), "https://data.example.org/place/base/1"
    assert (shown["placeOfBirth"], shown["closeMatch"], shown["note"]) == (moved, [moved], {"und": [delft]})
    assert onoma("check").code == 0
