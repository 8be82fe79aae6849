"""Tables that look right to their owner, and are easily read as something else."""

import datetime
import io

import pytest

from onoma.model.errors import InvalidError
from onoma.model.written_numbers import decimal_degrees, decimal_point
from onoma.publish.export import write_export
from onoma.publish.export_formats import EXPORT_FORMATS
from onoma.publish.snapshot import Selection
from onoma.store.metadata import read_sources, write_source
from tests.importers.readers.workbooks import xlsx
from tests.support import entity


def row(collection, identifier):
    return entity(collection, f"urn:onoma:list:{identifier}")


def details(report):
    return " ".join(one["detail"] for one in report.rejected)


def test_a_low_count_of_days_is_no_year(imported, collection):
    table = "id,name,dateOfBirth,dateOfDeath\n1,A,1200,1975\n2,B,9001,9999\n3,C,14611,1980\n"
    report = imported(table)
    assert "dateOfBirth" not in row(collection, 1) and row(collection, 1)["dateOfDeath"] == "1975"
    assert report.reasons["invalid dateOfBirth"] == 3 and "means 1903-04-14" in details(report)
    imported(table, options={"date_numbers": "years"})
    assert row(collection, 1)["dateOfBirth"] == "1200"
    imported(table, options={"date_numbers": "days"}, accept=("corrected",))
    assert row(collection, 3)["dateOfBirth"] == "1940-01-01"


def test_one_slip_does_not_spoil_a_column_of_years(imported, collection):
    assert imported("id,name,dateOfBirth\n1,A,1850\n2,B,18511\n3,C,1852\n").invalid_values == 1
    assert row(collection, 1)["dateOfBirth"] == "1850"


def test_formats_give_ids_and_dates_but_change_no_measure(imported, collection):
    report = imported(
        xlsx(
            ["id", "type", "name", "dateOfBirth", "population", "lat", "long", "isPartOf", "viaf"],
            [(12, "00000"), "Agent", "A", (datetime.date(1931, 1, 1), "yyyy"), *[None] * 4, (54146999, "0.00")],
            [(3.1, "0.00"), "Place", "B", None, (515, "0.000"), (49.4542, "0.00"), 11],
            [3.1, "Place", "C", *[None] * 4, (4, "0.00")],
            [4, "Place", "D", *[None] * 4, 5],
            [(5, "000"), "Place", "E"],
        )
    )
    assert (report.created, report.rejected) == (5, [])
    assert row(collection, "00012")["dateOfBirth"] == "1931"
    assert row(collection, "00012")["sameAs"] == ["http://viaf.org/viaf/54146999"]
    assert (row(collection, "3.10")["population"], row(collection, "3.10")["lat"]) == (515, 49.4542)
    assert row(collection, "3.1")["isPartOf"] == [row(collection, 4)["id"]]
    assert row(collection, 4)["isPartOf"] == [row(collection, "005")["id"]]


def test_a_year_typed_into_a_date_cell_is_pointed_out(imported):
    days = [[number, "A", (count, "dd/mm/yyyy")] for number, count in enumerate((1790, 9000, 9001))]
    (warning,) = imported(xlsx(["id", "name", "dateOfBirth"], days[0])).warnings
    assert "row 2: the cell shows 1904-11-24. If the year 1790" in warning
    assert imported(xlsx(["id", "name", "dateOfBirth"], *days)).warnings == []


def test_a_source_of_the_first_release_keeps_its_uris(imported, collection):
    imported("id,name,broader\n12,Prints,\n13,Etchings,12\n")
    with collection.database.write() as connection:
        source = read_sources(connection)["list"]
        source.memory = {}  # as that release left it
        write_source(connection, source)
    prints, etchings = row(collection, 12)["id"], row(collection, 13)["id"]
    rows = [[(12, "000"), "Printed art"], [(13, "000"), "Etchings", (12, "000")], [(14, "000"), "Woodcuts", 12]]
    for created in (1, 0):
        report = imported(xlsx(["id", "name", "broader"], *rows), replace=True, accept=("corrected",))
        assert (report.created, report.withdrawn, report.rejected) == (created, 0, [])
    assert (row(collection, 12)["id"], row(collection, 13)["id"]) == (prints, etchings)
    assert row(collection, 13)["broader"] == row(collection, "014")["broader"] == [prints]


def test_in_a_new_source_a_further_zero_is_another_id(imported):
    imported(xlsx(["id", "name"], [3.1, "Prints"]), as_class="concept")
    assert imported(xlsx(["id", "name"], [(3.1, "0.00"), "Maps"]), as_class="concept").created == 1


def test_rows_between_stray_quotes_are_named(imported):
    (warning,) = imported('id,name,gender\n1,A,f\n2,"B,f\n3,"",m\n4,D",f\n').warnings
    assert "row 3: one cell holds whole rows, down to line 5" in warning
    assert imported('id,name,gender,note\n1,A,f,"Born here,\nand died, poor, there."\n').warnings == []


@pytest.mark.parametrize(
    ("key", "cell", "links"),
    [
        ("sameAs", "http://a.example/1; http://b.example/2", ["http://a.example/1", "http://b.example/2"]),
        ("closeMatch", "http://a.example/1,http://b.example/2", ["http://a.example/1", "http://b.example/2"]),
        ("sameAs", "http://a.example/1\nhttp://b.example/2", ["http://a.example/1", "http://b.example/2"]),
        ("sameAs", "Q7; http://b.example/2", ["http://b.example/2", "http://www.wikidata.org/entity/Q7"]),
        ("sameAs", "http://a.example/Ulm,_Donau;1", ["http://a.example/Ulm,_Donau;1"]),
        ("sameAs", "http://a.example/?of=x,http://b.example/", ["http://a.example/?of=x,http://b.example/"]),
    ],
)
def test_several_uris_in_a_cell(imported, collection, key, cell, links):
    imported(f'id,type,name,{key}\n1,Agent,A,"{cell}"\n')
    assert sorted(row(collection, 1)[key]) == links


def test_names_are_not_split_at_semicolons_but_it_is_said(imported, collection):
    (warning,) = imported("id,type,name,altLabel\n1,Agent,A,B; C\n2,Agent,D,E; F\n").warnings
    assert "value_separator=;" in warning and row(collection, 1)["altLabel"] == {"und": ["B; C"]}


def test_references_to_no_row_are_listed(imported, collection):
    imported("id,name,broader\nart,Art,\n")
    report = imported("id,name,broader\na,A,b|art\nb,B,Art\nc,C,a;b\nd,D,http://x.example/1\n")
    assert [one["where"][-5:] for one in report.rejected] == ["row 3", "row 4"]
    assert "broader: no row has the id 'Art'" in details(report) and "value_separator=;" in details(report)


@pytest.mark.parametrize(
    ("key", "text", "degrees"),
    [
        *(("lat", text, 52.51) for text in ("52°30'36\"N", "N 52° 30′ 36″", "52 30 36 N", "52º30,6'", "５２.５１°")),
        *(("lat", text, -52.51) for text in ("52.51 S", "-52:30:36", "52°30'36''s", "−52,51", "(52.51)", "52.51-")),
        ("long", "0°30'W", -0.5),
    ],
)
def test_degrees(key, text, degrees):
    assert float(decimal_degrees(key, text)) == degrees


@pytest.mark.parametrize("text", ["52°30'E", "52°70'N", "-52.5 S", "52.5°30'", "13 O", "NaN"])
def test_no_latitudes(text):
    with pytest.raises(ValueError, match="is no lat"):
        decimal_degrees("lat", text)


def test_positions(imported, collection):
    for text in ("52°30'N 13°15'W", "N52.5, W13.25", "52,5; -13,25", "52.5, -13.25", "52.5 -13.25", "52.5,-13.25"):
        assert [*map(float, decimal_point(text).split(","))] == [52.5, -13.25]
    imported("id,name,lat,long,coordinates\n1,A,52°30'S,13.25 E,\n2,B,,,1°30'N 2°W\n")
    assert [(row(collection, one)["lat"], row(collection, one)["long"]) for one in (1, 2)] == [
        (-52.5, 13.25),
        (1.5, -2),
    ]


def test_an_unknown_type_is_named(imported):
    report = imported("id,type,name\n1,Stone Mason,A\n2,Ｐｌａｃｅ.,B\n")
    assert (report.created, details(report)) == (1, "no class has the type 'Stone Mason'")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_an_old_western_encoding_is_offered(imported, encoding):
    with pytest.raises(InvalidError, match=f"rightly: encoding={encoding} reads '[^']*Müller"):
        imported("id,name,gender\n1,Müller,f\n2,Léger,m\n".encode(encoding))


def test_colour_codes_go_whole(imported, collection):
    imported("\x1b[1mid\x1b[0m,name,dateOfBirth\n\x1b[36m1\x1b[m,\x1b[1;32mA [B]\x1b[0m,\x1b[33m1900\x1b[0m\n")
    assert (row(collection, 1)["prefLabel"]["mul"], row(collection, 1)["dateOfBirth"]) == ("A [B]", "1900")


def _exported(collection, **selection):
    file = io.BytesIO()
    write_export(collection, Selection(**selection), EXPORT_FORMATS["csv"], file)
    return file.getvalue()


def test_an_export_comes_back_whole(imported, collection, new_collection):
    imported(
        "id,type,prefLabel,prefLabel@en,prefLabel@de,altLabel,altLabel@fr,note,note@de,dateOfBirth,lat,long,isPartOf\n"
        "1,Agent,A,,,B\\ |=C|D\\|E,a@de,Painter,urn: ein Wort,44 BC,,,\n"
        "2,Place,Wien,Vienna,,Vindobona,Vienne|Vienne (A),,Stadt,,48.2,-16.4,3\n"
        "3,Place,,,Österreich,,,,,,,,\n"
    )
    other = new_collection()
    assert imported(_exported(collection), into=other).rejected == []
    for number in (1, 2, 3):
        before = row(collection, number)
        after = entity(other, before["id"])
        assert after.pop("sameAs", None) in (None, [before["id"]])
        assert after | {"isAggregatedBy": None} == before | {"isAggregatedBy": None}
    assert row(collection, 1)["altLabel"] == {"und": ["B\\", "=C", "D|E"], "fr": ["a@de"]}
    chosen = _exported(collection, languages=("de",)).decode()
    assert "Vindobona" in chosen and "Stadt" in chosen and "Vienne" not in chosen
