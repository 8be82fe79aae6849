"""An institution's own properties, from their declaration in onoma.toml to every way out."""

import csv
import io
import json

import pytest
from fastapi.testclient import TestClient
from pyshacl import validate
from rdflib import Graph, Literal, URIRef

from onoma.model.edm import PROPERTIES
from onoma.model.own_properties import OwnProperty, check_properties, put_in_force
from onoma.runtime import parallel
from onoma.search.engine import FIELDS
from onoma.search.index import catch_up
from onoma.search.syntax import vocabulary
from onoma.server import create_app
from onoma_importers.table.columns import KEYS
from tests.support import entity, load, record

TERMS = "https://archive.example/terms/"
DECLARED = {
    "shelfMark": {"classes": ["agent", "place"], "kind": "string", "many": True, "label": "Call number"},
    "motto": {"classes": "agent", "kind": "text"},
    "baptised": {"classes": "agent", "kind": "date"},
    "boxes": {"classes": "all", "kind": "number"},
    "findingAid": {"classes": "agent", "kind": "link"},
    "teacher": {"classes": "agent", "kind": "reference"},
    "guild": {"classes": "agent", "kind": "reference or name"},
}
PROPERTY_TABLES = {key: {"uri": TERMS + key, **given} for key, given in DECLARED.items()}
TABLE = """id,type,prefLabel,Shelf mark,motto@la,note,baptised,boxes,findingAid,teacher,guild
1,agent,Alpha,MS 1|MS 2,Festina lente,,31.10.1632,12,https://archive.example/aid/1,2,St Luke
2,agent,Beta,MS 2,,Said festina,1590,3,,,
"""
ALPHA = {
    "shelfMark": ["MS 1", "MS 2"],
    "motto": {"la": "Festina lente"},
    "baptised": "1632-10-31",
    "boxes": 12,
    "findingAid": "https://archive.example/aid/1",
    "guild": {"@value": "St Luke"},
}


@pytest.fixture(autouse=True)
def _only_our_properties_afterwards():
    yield
    put_in_force([])


def declare(home, tables, before=""):
    lines = (
        f"[properties.{key}]\n" + "".join(f"{name} = {json.dumps(value)}\n" for name, value in table.items())
        for key, table in tables.items()
    )
    (home / "onoma.toml").write_text(before + "".join(lines))


def _stated(**fields):
    """By their URIs, as RDF gives them."""
    return {TERMS + key: given for key, given in fields.items()}


def without(*keys):
    return {key: table for key, table in PROPERTY_TABLES.items() if key not in keys}


def changed(key, **given):
    return PROPERTY_TABLES | {key: PROPERTY_TABLES[key] | given}


@pytest.fixture
def run(onoma, tmp_path):
    """Runs a command that must succeed, on a collection that holds the table."""

    def succeeding(*arguments):
        result = onoma(*arguments)
        assert result.code == 0, result.err
        return result

    declare(onoma.home, PROPERTY_TABLES)
    (tmp_path / "people.csv").write_text(TABLE)
    succeeding("import", "table", tmp_path / "people.csv")
    return succeeding


def shown(run, reference="agent/base/1"):
    return json.loads(run("show", reference, "--json").out)


def test_they_are_imported_shown_and_reconciled(run, onoma, new_collection):
    assert shown(run).items() >= (ALPHA | {"teacher": shown(run, "agent/base/2")["id"]}).items()
    assert "MS 1" in run("show", "agent/base/1").out
    with TestClient(create_app(new_collection(onoma.home, properties=PROPERTY_TABLES))) as client:
        page = client.get("/page/agent/1").text
        assert all(text in page for text in ("Call number", "MS 1", "Festina lente", "31 October 1632", "Beta"))
        offered = client.get("/reconcile/properties?type=Agent").json()["properties"]
        assert {one["id"]: one["name"] for one in offered}["shelfMark"] == "Call number"
        extend = {"ids": ["agent/base/1"], "properties": [{"id": "shelfMark"}, {"id": "teacher"}]}
        row = client.get("/reconcile", params={"extend": json.dumps(extend)}).json()["rows"]["agent/base/1"]
        assert (row["shelfMark"][0], row["teacher"][0]["name"]) == ({"str": "MS 1"}, "Beta")
        context = client.get("/schemas/context/entity.jsonld").json()
        as_json_ld = Graph().parse(data=client.get("/entity/agent/1").json() | context, format="json-ld")
        assert (None, URIRef(TERMS + "motto"), Literal("Festina lente", lang="la")) in as_json_ld
        shapes = Graph().parse(data=client.get("/schemas/shapes.ttl").text)
        conforms, _, report = validate(Graph().parse(data=client.get("/entity/agent/1.ttl").text), shacl_graph=shapes)
        assert conforms, report


@pytest.mark.parametrize(
    ("form", "kind", "suffix"),
    [("csv", "table", "csv"), ("turtle", "rdf", "ttl"), ("rdfxml", "rdf", "rdf"), ("jsonl", "rdf", "jsonl")],
)
def test_an_export_brings_them_to_another_collection(run, onoma, tmp_path, monkeypatch, form, kind, suffix):
    run("export", "--format", form, "-o", file := tmp_path / f"out.{suffix}")
    (other := tmp_path / "other").mkdir()
    declare(other, PROPERTY_TABLES, 'base_uri = "https://other.example"\n')
    monkeypatch.setenv("ONOMA_HOME", str(other))
    run("import", kind, file)
    assert shown(run).items() >= (ALPHA | {"teacher": "https://other.example/agent/base/2"}).items()


def test_they_are_searched_counted_and_sorted(engine, new_collection):
    collection = new_collection(properties=PROPERTY_TABLES, **engine())
    stated = _stated(shelfMark=["A", "B"], boxes=12, motto={"la": "Festina lente"}, baptised="1632-10-31")
    alpha = record("http://a.example/1", "agent", "Alpha", **stated)
    beta = record("http://a.example/2", "agent", "Beta", note={"en": "festina"}, **_stated(shelfMark="B", boxes=3))
    load(collection, "a", [alpha, beta])
    catch_up(collection)
    with TestClient(create_app(collection)) as client:

        def found(query, **more):
            answer = client.get("/entity/search", params={"query": query, **more}).json()
            return [one["prefLabel"]["en"] for one in answer.get("items", ())]

        for query in ("shelfMark:A", "motto:festina", "motto.la:lente", "lente", "baptised:[1630 TO 1640]", "boxes:12"):
            assert found(query) == ["Alpha"], query
        assert found("*:*", sort="boxes asc") == ["Beta", "Alpha"]
        facet = client.get("/entity/search?query=*:*&facet=shelfMark&profile=facets").json()["facets"][0]
        assert [(one["label"], one["count"]) for one in facet["values"]] == [("B", 2), ("A", 1)]


def test_they_merge_by_their_strategy(new_collection):
    collection = new_collection(properties=PROPERTY_TABLES, strategies={"agent.boxes": "unification"})
    one = _stated(shelfMark="A", baptised="1632", boxes=1)
    other = _stated(shelfMark="B", baptised="1632-10-31", boxes=2) | {"sameAs": "http://a.example/1"}
    load(collection, "a", [record("http://a.example/1", "agent", "Alpha", **one)])
    load(collection, "b", [record("http://b.example/1", "agent", "Alpha", **other)])
    merged = entity(collection, "agent/base/1")
    assert [merged[key] for key in ("shelfMark", "baptised", "boxes")] == [["A", "B"], "1632-10-31", [1, 2]]


def test_an_edit_is_checked_like_any_other(run, onoma):
    run("edit", "agent/base/2", "set", "boxes", "4")
    assert shown(run, "agent/base/2")["boxes"] == 4
    assert "not a number" in onoma("edit", "agent/base/2", "set", "boxes", "many").err
    run("edit", "agent/base/2", "set", "baptised", "ca. 1620")
    assert json.loads(run("search", "baptised:1620", "--json").out)["items"][0]["boxes"] == 4


def test_a_later_declaration_reads_what_was_imported_before(run, onoma, tmp_path):
    (tmp_path / "towns.csv").write_text("id,type,prefLabel,parish,PAR\n1,place,Delft,Oude Kerk,17\n")
    (tmp_path / "towns.toml").write_text('extends = "table"\n')
    run("import", "table", tmp_path / "towns.csv", "--mapping", tmp_path / "towns.toml")
    more = {key: {"uri": TERMS + key, "classes": "place", "kind": "string"} for key in ("parish", "parishCode")}
    declare(onoma.home, PROPERTY_TABLES | more)
    (tmp_path / "towns.toml").write_text('extends = "table"\n[properties.place]\nparishCode = "PAR"\n')
    assert json.loads(run("search", "parish:*", "--json").out)["partOf"]["total"] == 0
    run("rebuild")
    assert json.loads(run("search", 'parish:"Oude Kerk"', "--json").out)["items"][0]["parishCode"] == "17"


def test_a_removed_declaration_loses_nothing(run, onoma):
    run("edit", "agent/base/1", "add", "shelfMark", "MS 9")
    declare(onoma.home, without("shelfMark"))
    assert "onoma rebuild --retire shelfMark" in run("rebuild").err
    assert "MS 9" in run("export", "--format", "ntriples").out

    run("rebuild", "--retire", "shelfMark")
    assert "shelfMark" not in shown(run)
    assert "shelfMark" not in next(csv.reader(io.StringIO(run("export", "--format", "csv").out)))
    assert "unknown field" in onoma("search", "shelfMark:*").err
    for command in (("history", "agent/base/1"), ("check",), ("review",), ("edit", "agent/base/1", "set", "boxes", 1)):
        run(*command)

    declare(onoma.home, PROPERTY_TABLES)
    run("rebuild")
    assert sorted(shown(run)["shelfMark"]) == ["MS 1", "MS 2", "MS 9"]


def test_a_changed_declaration_is_told(run, onoma, tmp_path):
    declare(onoma.home, changed("boxes", kind="date"))
    assert "properties.boxes: the collection has recorded it with the kind 'number'" in onoma("stats").err
    declare(onoma.home, changed("boxes", many=True))
    warnings = json.loads(run("import", "table", tmp_path / "people.csv", "--json").out)["warnings"]
    assert any("The declaration of boxes has changed" in warning for warning in warnings)
    run("rebuild")
    assert shown(run)["boxes"] == [12]


def test_a_backup_carries_them(run, tmp_path, monkeypatch):
    run("backup", tmp_path / "backup")
    monkeypatch.setenv("ONOMA_HOME", str(tmp_path / "bare"))
    run("restore", tmp_path / "backup")
    run("rebuild")
    assert json.loads(run("search", "boxes:12", "--json").out)["items"][0].items() >= ALPHA.items()


def test_an_open_collection_learns_of_them_and_another_does_not(new_collection):
    server, other = new_collection(), new_collection()
    alpha = record("http://a.example/1", "agent", "Alpha", **_stated(boxes=12))
    load(new_collection(server.settings.home, properties=PROPERTY_TABLES), "a", [alpha])
    load(other, "a", [alpha])
    assert "boxes" not in entity(other, "agent/base/1")
    catch_up(server)
    with TestClient(create_app(server)) as client:
        assert client.get("/entity/search?query=boxes:12").json()["items"][0]["boxes"] == 12


def test_helper_processes_know_them(new_collection, monkeypatch):
    monkeypatch.setattr(parallel, "WORTHWHILE_BATCHES", 0)
    monkeypatch.setattr(parallel, "_spare_cores", lambda: 1)
    collection = new_collection(properties=PROPERTY_TABLES)
    load(collection, "a", [record("http://a.example/1", "agent", "Alpha", **_stated(boxes=12))])
    assert entity(collection, "agent/base/1")["boxes"] == 12


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"dateofbirth": PROPERTY_TABLES["boxes"]}, "'dateofbirth': Onoma uses that name itself"),
        ({"shelf_mark": PROPERTY_TABLES["boxes"]}, "such as shelfMark"),
        (changed("boxes", uri="https://archive.example/"), "a uri that ends in a name"),
        (changed("boxes", uri=TERMS + "motto"), "the same uri as 'motto'"),
        (changed("boxes", uri="http://www.w3.org/2004/02/skos/core#note"), "is the property note"),
        (changed("boxes", classes=["agnet"]), "Did you mean 'agent'"),
        (changed("boxes", kind="integer"), "unknown kind 'integer'"),
        (changed("boxes", lable="Boxes"), "Did you mean 'label'"),
    ],
)
def test_a_bad_declaration_is_refused(onoma, tables, message):
    declare(onoma.home, tables)
    result = onoma("stats")
    assert result.code == 1
    assert message in result.err


def test_no_name_of_ours_can_be_declared():
    def is_free(name):
        try:
            check_properties([OwnProperty(name, TERMS + "a", ("agent",), "string")])
        except ValueError:
            return False
        return True

    names = {*PROPERTIES, *KEYS, *vocabulary._KEYS, *FIELDS, *(name.removesuffix("_in") for name in FIELDS)}
    assert list(filter(is_free, names)) == []
