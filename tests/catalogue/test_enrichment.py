import csv
import io
import re

import pytest
from lxml import etree

from onoma.admin.backup import restore_backup, write_backup
from onoma.admin.tokens import create_token
from onoma.catalogue.linker import Linker, enrich_texts
from onoma.catalogue.links import most_unlinked
from onoma.catalogue.loader import load_records
from onoma.core.collection import Collection
from onoma.matching.queries import Mention, MentionField, Value
from onoma.search.index import catch_up
from onoma.settings import Settings
from tests.catalogue.world import LETTERS, X, aggregation, dublin_core, finding_aid, populate, uri
from tests.support import load, record

RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"

# The field, the text, what else the record says, and the entities meant or else why there is none.
CASES = [
    ("agent", "Manet, Édouard, 1832-1883, painter", {}, ["manet"]),
    ("agent", "attributed to Edouard Manet", {}, ["manet"]),
    ("agent", "Manet, Édouard, 1932-1983", {}, "no match"),
    ("agent", "E. Manet", {}, ["manet"]),
    ("agent", "Manet", {}, "unsure"),
    ("agent", "F. Bacon", {}, "unsure"),
    ("agent", "Berthe Morissot, 1841-1895", {}, ["morisot"]),
    ("agent", "Francis Bacon", {}, "several match"),
    ("agent", "Bacon, Francis, 1561-1626", {}, ["bacon-philosopher"]),
    ("agent", "Francis Bacon", {"made": (1953, 1953)}, ["bacon-painter"]),
    ("agent", "Édouard Manet and Berthe Morisot", {}, ["manet", "morisot"]),
    ("agent", "Unknown; Morisot, Berthe", {}, ["morisot"]),
    ("agent", "夏目, 漱石, 1867-1916", {}, ["soseki"]),
    ("agent", "Unknown", {}, "names nobody"),
    ("agent", "Person A", {}, "no match"),
    ("agent", "E. M.", {"uri": "http://viaf.org/viaf/97379936"}, ["manet"]),
    ("agent", "Paris", {}, "no match"),
    ("place", "Paris", {}, ["paris"]),
    ("place", "Paris, Frankreich", {}, ["paris"]),
    ("place", "Paris, Texas", {}, ["paris-tx"]),
    ("place", "Paris, USA", {}, ["paris-tx"]),
    ("place", "Paris, Texas, United Kingdom", {}, "none in that place"),
    ("place", "Paris, Ontario", {}, "none in that place"),
    ("place", "Springfield, United States", {}, "several match"),
    ("place", "Springfield (Mass.)", {}, ["springfield-ma"]),
    ("place", "Springfield, Sangamon County, Illinois", {}, ["springfield-il"]),
    ("place", "Springfield", {"point": (39.78, -89.64)}, ["springfield-il"]),
    ("place", "Barnes, United Kingdom", {}, "no match"),
    ("place", "France -- History", {}, ["fr"]),
    ("subject", "Gift", {"language": "de"}, ["poison"]),
    ("subject", "Gift", {"language": "en"}, ["gift"]),
    ("subject", "Paintings", {}, ["painting"]),
    ("subject", "Painting -- History", {}, ["painting"]),
    ("subject", "Manet, Édouard, 1832-1883", {}, ["manet"]),
    ("date", "c. 1880", {}, ["c19"]),
    ("date", "XIXe siècle", {}, ["c19"]),
    ("date", "Belle Époque", {}, ["belle-epoque"]),
    ("date", "1905", {}, "no match"),
    ("provider", "Musée d’Orsay", {}, ["orsay"]),
]


def _value(field, text, setting):
    mention = Mention("", text, **{key: given for key, given in setting.items() if key != "made"})
    return Value(MentionField(field), mention, setting.get("made"))


def test_what_cataloguers_write(world):
    with world.database.read() as connection:
        outcomes = Linker(world, connection).link([_value(*case[:3]) for case in CASES])
    found = [
        [one.entity.document().get("sameAs") or one.entity.document()["exactMatch"] for one in some.links]
        for some in outcomes
    ]
    names = [[one.removeprefix(X) for links in some for one in links if one.startswith(X)] for some in found]
    answers = [
        (*case[:3], linked or outcome.doubt) for case, linked, outcome in zip(CASES, names, outcomes, strict=True)
    ]
    assert answers == CASES


def test_a_by_name_of_a_smaller_place_does_not_stand_in_the_way(collection):
    lome = record(X + "lome", "place", "Lomé", altLabel={"": "Rome"}, population=2_190_000)
    load(collection, "places", [lome, record(X + "rome", "place", "Rome", population=2_320_000)])
    catch_up(collection)
    with collection.database.read() as connection:
        (outcome,) = Linker(collection, connection).link([_value("place", "Rome", {})])
    assert [link.entity.document()["sameAs"] for link in outcome.links] == [[X + "rome"]]


def test_a_similar_name_is_too_little_when_the_surname_is_common(world):
    def linked(text):
        catch_up(world)
        with world.database.read() as connection:
            return bool(Linker(world, connection).link([_value("agent", text, {})])[0].links)

    assert linked("B. Morisot") and linked("Berthe Marie Morisot")
    load(world, "family", [record(f"{X}m{letter}", "agent", f"{letter}. Morisot") for letter in "EJTY"])
    assert not linked("B. Morisot")
    load(world, "clan", [record(f"{X}m{letter}", "agent", f"{letter}. Morisot") for letter in "ACDFGHIKLNOPRS"])
    assert not linked("Berthe Marie Morisot")
    assert linked("Berthe Marie Morisot, 1841-1895")


def test_enrich_answers_as_europeana_does(world, client):
    def ids(**given):
        page = client.get("/entity/enrich", params=given).json()
        assert page["total"] == len(page.get("items", ()))
        return [one["id"] for one in page.get("items", ())]

    assert ids(text="Manet, Édouard, 1832-1883", type="agent,place") == [uri(world, "manet")]
    assert ids(text="Paris, Texas") == ids(text="Paris (Texas)") == [uri(world, "paris-tx")]
    assert ids(text="Paris (Ontario)") == []
    assert len(ids(text="francis bacon", type="Agent")) == 2
    assert len(ids(text="francis bacon", rows=1)) == 1
    assert ids(text="Parigi", lang="it") == [uri(world, "paris")]
    assert ids(text="Parigi", lang="de") == ids(text="Paris", type="agent") == ids(text="Unknown") == []
    body = {"type": "concept", "query": [{"text": "Gift", "lang": "de"}, {"text": "art"}, {"text": "Art"}]}
    items = client.post("/entity/enrich", json=body).json()["items"]
    assert [(one["id"], one["enrichment"]["sure"]) for one in items] == [
        (uri(world, "poison"), True),
        (uri(world, "art"), True),
    ]
    for wrong in ({}, {"text": " "}, {"text": "a", "lang": "en,de"}, {"text": "a", "type": "x"}, {"text": "a" * 501}):
        assert client.get("/entity/enrich", params=wrong).status_code == 400


def test_a_correction_is_remembered_and_can_be_taken_back(world, client, write):
    load_records(world, [write("t.csv", "id,artist\n1,Bacon\n2,BACON\n3,Somebody\n4,Unknown\n")])
    assert [(one.text.lower(), one.records) for one in most_unlinked(world)] == [("bacon", 2), ("somebody", 1)]
    curator = {"Authorization": f"Bearer {create_token(world, 'a', 'curator')}"}
    correction = {"text": "bacon", "entity": X + "bacon-painter"}
    assert client.put("/records/corrections", json=correction).status_code == 401
    assert client.put("/records/corrections", json=correction, headers=curator).json() == {"records": 2}
    client.put("/records/corrections", json={"text": "Somebody", "entity": None}, headers=curator)
    load_records(world, [write("u.csv", "id,artist\n1,Bacon.\n")])
    assert aggregation(world, "bacon-painter")["recordCount"] == 3
    assert client.get("/records/unlinked").json() == []
    assert client.get("/entity/enrich?text=Bacon").json()["items"][0]["id"] == uri(world, "bacon-painter")
    assert len(client.get("/records/corrections", headers=curator).json()) == 2
    assert client.delete("/records/corrections?text=Bacon", headers=curator).json() == {"records": 3}
    assert aggregation(world, "bacon-painter")["recordCount"] == 0
    assert client.delete("/records/corrections?text=Bacon", headers=curator).status_code == 404


@pytest.fixture
def command(onoma):
    with Collection(Settings(home=onoma.home)) as collection:
        populate(collection)
        catch_up(collection)
    return onoma


def test_a_table_gets_columns_and_its_cells_stay_text(command, write):
    table = 'title,maker,date,lon\n=1+1,Francis Bacon,1953,-3.5\n@x,"after Manet, Édouard",,\nc,Nobody Known,,\n'
    done = command("enrich", write("t.csv", table), "--column", "agent=maker")
    first, second, third = csv.DictReader(io.StringIO(done.out))
    assert list(first) == ["title", "maker", "date", "lon", "maker_uri", "maker_label", "maker_score", "maker_note"]
    assert (first["title"], first["lon"], first["maker_label"]) == ("'=1+1", "-3.5", "Francis Bacon")
    assert (second["maker_label"], second["maker_note"], float(second["maker_score"]) > 0.7) == (
        "Édouard Manet",
        "after",
        True,
    )
    assert (third["maker_uri"], third["maker_note"]) == ("", "no match")
    assert "Linked 2 of 3 values" in done.err and "Nobody Known" in done.err
    missing = command("enrich", write("t.csv", table), "--column", "agent=painter")
    assert (missing.code, missing.out) == (1, "") and "painter" in missing.err


def test_edm_has_the_entities_and_their_ancestors(command, write):
    path = write("a.xml", dublin_core("a 1", creator="Berthe Morisot", coverage="Paris, Texas", subject="painting"))
    root = etree.fromstring(command("enrich", path).out.encode())
    labels = {
        node.findtext("{*}prefLabel"): node.get(f"{RDF}about") for node in root if node.find("{*}prefLabel") is not None
    }
    assert labels.keys() == {"Berthe Morisot", "Paris", "Texas", "United States", "painting", "art"}
    creators = [(one.text, one.get(f"{RDF}resource")) for one in root.iterfind("{*}ProvidedCHO/{*}creator")]
    assert creators == [("Berthe Morisot", None), (None, labels["Berthe Morisot"])]


def test_the_commands_for_loaded_records(command, write):
    assert command("records", "load", write("ead.xml", finding_aid(LETTERS)), "--no-enrich").code == 0
    assert "not tried" in command("records", "unlinked", "--field", "place").out
    assert command("records", "enrich").out.split() == ["Records", "3", "Links", "12"]
    assert command("records", "export").out.count("<edm:ProvidedCHO") == 3
    public = re.sub(r'<(\w+) audience="internal">.*?</\1>', "", finding_aid(LETTERS)).replace("<ead >", "<ead>")
    assert command("records", "show", "ead", "papers", "--original").out == public
    assert command("records", "correct", "Paris (France)", "--never").out.endswith(": 3\n")
    assert "never linked" in command("records", "corrections").out
    assert "Did you mean 'ead'" in command("records", "remove", "eda").err
    assert command("records", "remove", "ead").out == "Deleted 3 records.\n"
    assert command("records", "list").out == ""


def test_real_records_load_and_their_edm_is_valid(command, shared_data, tmp_path):
    folder = shared_data / "records"
    parts = ("edm/metis", "edm/sandbox", "oai", "ndl", "ead2002/arclight", "ead3/C1571.EAD3.xml")
    assert command("records", "load", *(folder / part for part in parts)).code == 0
    assert command("records", "export", "-o", tmp_path / "all.xml").code == 0
    document = etree.parse(tmp_path / "all.xml")
    assert len(document.findall("{*}ProvidedCHO")) > 300 and document.find("{*}TimeSpan") is not None
    etree.XMLSchema(file=str(shared_data / "schemas/edm/xsd/EDM.xsd")).assertValid(document)


def test_dates_link_to_the_timespans_of_a_restored_collection(new_collection, tmp_path, monkeypatch):
    monkeypatch.setattr("onoma.core.collection._ID_CACHE_SECONDS", 0)
    serving, other = new_collection(), new_collection()
    for one, century in ((serving, "15th century"), (other, "16th century")):
        load(one, "a", [record("http://a.example/1", "timespan", century)])
    catch_up(serving)
    assert not enrich_texts(serving, [("1550", None)], ["timespan"])
    write_backup(other, tmp_path / "backup")
    restore_backup(serving.settings, tmp_path / "backup", replace=True)
    catch_up(serving)
    assert [one.entity.path for one in enrich_texts(serving, [("1550", None)], ["timespan"])] == ["timespan/base/1"]
