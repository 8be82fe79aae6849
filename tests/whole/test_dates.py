"""A date in words, from each way in to each way out."""

import orjson
import pytest
import rdflib
from pydantic import TypeAdapter
from pyshacl import validate

from onoma.api.schemas import Entity
from onoma.curation.acts import Author
from onoma.curation.edits import Change, edit
from onoma.curation.proxies import replace_proxy
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.model.description import Action, Rules
from onoma.model.errors import InvalidError
from onoma.publish.shacl import shacl_shapes
from tests.publish.graphs import SYNTAXES, expanded, parsed
from tests.support import entity, entry, load, record

A, B = "http://a.example/1", "http://b.example/1"
CURATOR = Author("tester")


def imported(collection, kind, file, content=None, **given):
    if content is not None:
        file.write_text(content)
    return import_source(collection, ImportRequest(kind=kind, locations=(str(file),), **given))


def words_of(document):
    return {
        node["dateProperty"]: (document[node["dateProperty"]], node["asWritten"], *node.get("doubt", ()))
        for node in document.get("writtenDates", ())
    }


@pytest.fixture
def painter(collection):
    load(collection, "a", [record(A, "agent", "Anna Roe", dateOfBirth="ca. 1620", dateOfDeath="nach 1675")])
    return entry(collection, A).path


def test_the_keys_stay_plain_and_the_words_stand_beside_them(collection, painter):
    document = entity(collection, A)
    assert (document["dateOfBirth"], document["dateOfDeath"]) == ("1620", "1675/1775")
    born, died = document["writtenDates"]
    assert born == {
        "id": document["id"] + "#dateOfBirth_1",
        "type": "WrittenDate",
        "dateProperty": "dateOfBirth",
        "plainDate": "1620",
        "asWritten": "ca. 1620",
        "doubt": ["approximate"],
        "earliestDate": "1615",
        "latestDate": "1625",
    }
    assert (died["doubt"], died["earliestDate"], "latestDate" in died) == (["after"], "1675", False)


def test_every_format_stays_valid(painter, client):
    for query in ("", "?profile=internal"):
        document = client.get(f"/entity/{painter}{query}").json()
        TypeAdapter(Entity).validate_python(document)
    turtle = client.get(f"/entity/{painter}.ttl").text
    assert '"ca. 1620"' in turtle
    assert parsed(turtle.encode(), SYNTAXES["ttl"]) == expanded(client.get(f"/entity/{painter}").json())
    data, shapes = (rdflib.Graph().parse(data=text, format="turtle") for text in (turtle, shacl_shapes(Rules())))
    conforms, _, report = validate(data, shacl_graph=shapes)
    assert conforms, report


def test_search_uses_the_range_and_people_see_the_doubt(painter, client):
    totals = [client.get(f"/entity/search?query=dateOfBirth:{year}").json()["total"] for year in (1617, 1620, 1630)]
    assert totals == [1, 1, 0]
    page = client.get(f"/page/{painter}", follow_redirects=True).text
    assert all(text in page for text in ("c. 1620–after 1675", "nach 1675"))
    statements = client.get(f"/entity/{painter}/provenance").json()["statements"]
    born = next(one for one in statements if one["property"] == "dateOfBirth")
    assert (born["value"], born["asWritten"], born["doubt"]) == ("1620", "ca. 1620", ["approximate"])
    assert "language" not in born


@pytest.mark.parametrize(
    ("first", "second", "date", "words"),
    [
        ("ca. 1620", "1621-03-04", "1621-03-04", None),
        ("ca. 1620", "1620", "1620", "ca. 1620"),
        ("before 1500", "1495?", "1495", "1495?"),
        ("fl. 1790", "1761", "1761", None),
        ("16XX", "[1635/36]", "1635/1636", "[1635/36]"),
        (["1620", "um 1620"], "1620", "1620", "um 1620"),
    ],
)
def test_the_finer_of_two_dates_that_agree_wins(collection, first, second, date, words):
    load(collection, "a", [record(A, "agent", "Anna Roe", dateOfBirth=first)])
    load(collection, "b", [record(B, "agent", "Anna Roe", dateOfBirth=second, sameAs=A)])
    document = entity(collection, B)
    assert document["id"] == entity(collection, A)["id"]
    assert document["dateOfBirth"] == date
    assert [node["asWritten"] for node in document.get("writtenDates", ())] == [words] * bool(words)


def test_a_curator_writes_the_same_forms(collection, painter):
    edit(collection, painter, [Change(Action.SET, "dateOfBirth", "1620 or 1621")], CURATOR)
    edit(collection, painter, [Change(Action.REMOVE, "dateOfDeath", "after 1675")], CURATOR)
    assert words_of(entity(collection, A)) == {"dateOfBirth": ("1620/1621", "1620 or 1621", "uncertain")}
    with pytest.raises(InvalidError, match="two ways"):
        edit(collection, painter, [Change(Action.SET, "dateOfBirth", "03/04/1620")], CURATOR)


def test_a_proxy_that_is_sent_back_keeps_its_words(collection, painter, client):
    edit(collection, painter, [Change(Action.SET, "dateOfBirth", "vor 1600")], CURATOR)
    proxy = client.get(f"/entity/{painter}?profile=internal").json()["proxies"][0]
    assert replace_proxy(collection, painter, proxy, CURATOR) is None
    replace_proxy(collection, painter, proxy | {"dateOfBirth": "1599"}, CURATOR)
    assert entity(collection, A)["dateOfBirth"] == "1599"


def test_a_table_keeps_its_dates_through_an_export(onoma, tmp_path, new_collection):
    dates = ["ca. 1510", "1510%", "19uu", "fl. 1510", "before 1510", "1510/11", "189-?", "c. 500 BC", "ca. 13.4.1510"]
    rows = "".join(f"{number},Agent,Maker {number},{date}\n" for number, date in enumerate([*dates, "soon"]))
    (tmp_path / "in.csv").write_text("id,type,prefLabel,dateOfBirth\n" + rows)
    report = onoma("import", "table", tmp_path / "in.csv", "--json").out
    assert orjson.loads(report)["created"] == 10
    assert "'soon' is not a date" in report
    assert onoma("export", "--format", "csv", "--output", tmp_path / "out.csv").code == 0
    first, again = new_collection(onoma.home), new_collection()
    imported(again, "table", tmp_path / "out.csv")
    held = [[words_of(entity(one, f"agent/{n}")) for n in range(1, 11)] for one in (first, again)]
    assert held[0] == held[1]
    assert sum(map(len, held[1])) == len(dates)
    assert {"dateOfBirth": ("1410/1510", "fl. 1510", "before", "active")} in held[1]


def _snak(kind, value):
    return {"snaktype": "value", "datavalue": {"type": kind, "value": value}}


def _time(year, precision=9):
    return _snak("time", {"time": f"{year:+05d}-00-00T00:00:00Z", "precision": precision})


def _item(name):
    return _snak("wikibase-entityid", {"id": name})


@pytest.mark.parametrize(
    ("main", "qualifiers", "expected"),
    [
        (_time(1510), {"P1480": _item("Q5727902")}, ("1510", "circa 1510", "approximate")),
        (_time(-500), {"P1480": _item("Q5727902")}, ("-0499", "circa -0499", "approximate")),
        (_time(1510, 7), {"P1480": _item("Q18122778")}, ("1501/1600", "1501/1600?", "uncertain")),
        (_time(1510, 7), {"P1319": _time(1508), "P1326": _time(1512)}, ("1508/1512", "between 1508 and 1512")),
        (_time(1510, 7), {"P1326": _time(1520)}, ("1501/1520", "between 1501 and 1520")),
        (_time(1510), {"P1319": _time(1510)}, ("1510/1610", "after 1510", "after")),
        ({"snaktype": "somevalue"}, {"P1326": _time(-50)}, ("-0149/-0049", "before -0049", "before")),
    ],
)
def test_wikidatas_qualifiers(collection, tmp_path, main, qualifiers, expected):
    born = {"mainsnak": main, "qualifiers": {name: [snak] for name, snak in qualifiers.items()}}
    claims = {"P31": [{"mainsnak": _item("Q5")}], "P569": [born]}
    item = {"type": "item", "id": "Q9", "labels": {"en": {"language": "en", "value": "Anna"}}, "claims": claims}
    imported(collection, "wikidata", tmp_path / "item.json", orjson.dumps(item).decode())
    assert words_of(entity(collection, "Q9")) == {"dateOfBirth": expected}


def test_a_city_founded_before_the_era(collection, tmp_path):
    city, dbo = "<http://dbpedia.org/resource/Oldtown>", "http://dbpedia.org/ontology"
    triples = (
        f'{city} <{rdflib.RDF.type}> <{dbo}/City> .\n{city} <{dbo}/foundingYear> "-0038"^^<{rdflib.XSD.gYear}> .\n'
    )
    imported(collection, "dbpedia", tmp_path / "city.nt", triples)
    assert entity(collection, city[1:-1])["dateOfEstablishment"] == "-0038"
