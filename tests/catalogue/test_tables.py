"""Catalogue records in tables, as people save them."""

import csv
import datetime
import io
import json

import pytest
from xxhash import xxh3_64_hexdigest

from onoma.catalogue.datasets import list_datasets
from onoma.catalogue.loader import load_records
from onoma.catalogue.reader import ReadOptions
from onoma.catalogue.tables import record_ids, records_by_id
from tests.catalogue.world import shown
from tests.importers.readers.workbooks import xlsx


def held(collection):
    with collection.database.read() as connection:
        return {
            number: one.record.identifier for number, one in records_by_id(connection, record_ids(connection)).items()
        }


def test_a_workbook_is_read_as_it_is_shown(collection, write):
    rows = [[(12, "0000"), "A", (datetime.date(1789, 7, 14), "d mmm yyyy")], [(4.1, "0.00"), "B", None, 12]]
    load_records(collection, [write("t.xlsx", xlsx(["id", "title", "date", "parent"], *rows))])
    assert held(collection) == {1: "0012", 2: "4.10"}
    assert shown(collection, "t", "0012")["dates"][0]["text"] == "1789-07-14"
    with collection.database.read() as connection:
        assert records_by_id(connection, [2])[2].parent_id == 1


def test_records_that_were_read_without_formats_are_not_doubled(any_collection, write):
    load_records(any_collection, [write("t.csv", "id,title,date\n12,A,\n4.1,B,\n5.1,C,\n6.1,D,\n,E,1931-01-01\n")])
    rows = [
        [(12, "0000"), "A, corrected"],
        [(4.1, "0.00"), "B"],
        [(5.1, "0.00"), "C"],
        [5.1, "C"],
        [(6.1, "0.00"), "F"],
    ]
    book = write("t.xlsx", xlsx(["id", "title", "date"], *rows, [None, "E", (datetime.date(1931, 1, 1), "yyyy")]))
    report = load_records(any_collection, [book])
    assert (report.created, report.updated, report.unchanged) == (2, 3, 1)
    assert [held(any_collection)[number] for number in (1, 2, 3, 4, 6, 7)] == [
        "0012",
        "4.10",
        "5.1",
        "6.1",
        "5.10",
        "6.10",
    ]
    assert load_records(any_collection, [book]).unchanged == 6


def test_equal_rows_are_several_records(collection, write):
    load_records(collection, [write("t.csv", "title\nSherd\n")])
    path, first = write("t.csv", "title\nSherd\nCoin\nSherd\nSherd\n"), xxh3_64_hexdigest(b'[["title","Sherd"]]')
    assert [load_records(collection, [path]).created for _ in range(2)] == [3, 0]
    assert [held(collection)[number] for number in (1, 3, 4)] == [first, f"{first}-2", f"{first}-3"]


def test_naming_the_id_later_doubles_nothing(collection, write):
    path = write("t.csv", "Nr,title\nx1,A\n")
    load_records(collection, [path])
    load_records(collection, [path], ReadOptions(columns={"Nr": "identifier"}))
    assert (held(collection), list_datasets(collection)[0].records) == ({1: "x1"}, 1)


def test_columns_can_be_named_as_id_and_title_and_the_rest_are_named(onoma, write):
    path = write("t.csv", "Nummer;Naam;Maker van;Kast\nx1;Stilleven;Person A;3\n")
    columns = ("--column", "id=Nummer", "--column", "title=Naam", "--column", "agent=Maker van")
    assert "not read: Kast." in onoma("records", "load", path, *columns).err
    record = json.loads(onoma("records", "show", "t", "x1").out)
    assert (record["titles"], record["extras"]) == ({"und": ["Stilleven"]}, {"Kast": ["3"]})
    assert onoma("enrich", path, *columns).out.splitlines()[0].count("_uri") == 1


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ('id,title,maker\n1,"A,B\n2,C,D\n3,Reel 7",E\n', "row 2: one cell holds whole rows"),
        ("id,title,lat\n1,A,3\nTotal,,3\n", "row 3: it has no title"),
    ],
)
def test_doubtful_rows_are_named(collection, write, table, warning):
    (given,) = load_records(collection, [write("t.csv", table)]).warnings
    assert warning in given


def test_cells_that_are_not_what_their_header_says(collection, write):
    table = (
        "id,place,lat,lon,date,subject\n1,A\0,1°30'S,−2,1200,http://a.example/1;http://a.example/2\n2,B,n/a,2,14611,\n"
    )
    report = load_records(collection, [write("t.csv", table)])
    assert sorted(one["reason"] for one in report.rejections) == ["invalid date", "invalid date", "invalid lat"]
    first = shown(collection, "t", "1")
    assert (first["places"][0]["point"], first.get("dates"), first["extras"]) == ((-1.5, -2), None, {"date": ["1200"]})
    assert [one["uri"] for one in first["subjects"]] == ["http://a.example/1", "http://a.example/2"]


def test_enrich_gives_every_row_back(onoma, write):
    table = "id,title,maker\n1,Cup, blue,Dürer\n2,Jug,Miró\n".encode() + b"3,Caf\xe9,B\n" + b"4" * 3000 + b",Pot,C\n"
    rows = list(csv.DictReader(io.StringIO(onoma("enrich", write("t.csv", table)).out)))
    assert [(row["title"], row["maker"]) for row in rows] == [
        ("Cup", "blue,Dürer"), ("Jug", "Miró"), ("Caf\ufffd", "B"), ("Pot", "C")
    ]  # fmt: skip
    assert [row["maker_note"][:10] for row in rows] == ["4 cells un", "no match", "holds byte", "identifier"]
