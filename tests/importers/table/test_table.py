import csv
import io

import openpyxl
import pytest
import respx

from onoma.core.mapping.mapping_file import load_mapping
from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.model.dates.day_counts import check_year
from onoma.model.dates.day_order import with_iso_days
from onoma.model.dates.reader import read_date
from onoma.model.edm import PROPERTIES
from onoma.model.errors import InvalidError
from onoma.model.written_numbers import plain_number
from onoma_importers.table.columns import KEYS
from tests.support import entity

LIST = """id,type,prefLabel,prefLabel@de,altLabel@fr,dateOfBirth,placeOfBirth,lat,long,isPartOf,sameAs
1,Agent,"Dürer, Albrecht",Albrecht Dürer,Durer|Albert Dürer,1471-05-21,urn:onoma:list:2,,,,Q5580
2,Place,Nuremberg,Nürnberg,,,,49.45,11.08,3,https://sws.geonames.org/2861650/
3,place,Bavaria,Bayern,,,,,,,
"""


def test_headers_that_are_keys_need_no_mapping(imported, collection):
    report = imported(LIST)
    assert (report.created, report.warnings) == (3, [])
    painter, town, state = (entity(collection, f"urn:onoma:list:{number}") for number in (1, 2, 3))
    assert painter["prefLabel"] == {"mul": "Dürer, Albrecht", "en": "Dürer, Albrecht", "de": "Albrecht Dürer"}
    assert painter["altLabel"] == {"fr": ["Durer", "Albert Dürer"]}
    assert (painter["dateOfBirth"], painter["placeOfBirth"]) == ("1471-05-21", town["id"])
    assert "http://www.wikidata.org/entity/Q5580" in painter["sameAs"]
    assert (town["lat"], town["long"], town["isPartOf"]) == (49.45, 11.08, [state["id"]])


def _as_excel():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(io.StringIO(LIST)):
        book.active.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in row])
    book.save(saved)
    return saved.getvalue()


def _as_german_csv():
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(csv.reader(io.StringIO(LIST)))
    return text.getvalue().replace("49.45", "49,45").replace("1471-05-21", "21.05.1471").encode("cp1252")


def test_every_form_gives_the_same_entities(imported):
    imported(LIST)
    for form in (_as_excel(), LIST.encode("utf-16"), LIST.encode("cp1252"), _as_german_csv(), "Our list,,\n\n" + LIST):
        report = imported(form, replace=True)
        assert (report.unchanged, report.read, report.invalid_values) == (3, 3, 0)


def test_an_open_date_order_gets_a_message(imported, collection):
    table = "id,name,dateOfBirth\n1,Person A,03/04/1900\n"
    with pytest.raises(InvalidError, match=r"'03/04/1900' in row 2 can be read in two ways.*date_order=dmy"):
        imported(table)
    with pytest.raises(InvalidError, match="has the day first, but"):
        imported(table + "2,Person B,13/04/1900\n3,Person C,04/13/1900\n")
    imported(table, options={"date_order": "dmy"})
    assert entity(collection, "urn:onoma:list:1")["dateOfBirth"] == "1900-04-03"
    imported(table + "2,Person B,4/13/1900\n")
    assert entity(collection, "urn:onoma:list:1")["dateOfBirth"] == "1900-03-04"


@pytest.mark.parametrize(
    ("text", "date"),
    [
        *((text, "1452-04-15") for text in ("15 April 1452", "Apr. 15, 1452", "15-APR-1452", "1452/4/15")),
        *(("4/15/1452 0:00", "1452-04-15"), ("April 1452", "1452-04"), ("04/1452", "1452-04")),
        *(("44 BC", "-0043"), ("1401/1500", "1401/1500"), ("circa 1500", "1500")),
    ],
)
def test_date_spellings(text, date):
    assert read_date(with_iso_days(text, "mdy")).date == date


def test_a_count_of_days_is_not_taken_for_a_year_to_come():
    check_year("2100")
    with pytest.raises(ValueError, match="count of days"):
        check_year("8623")


def test_number_spellings():
    assert {plain_number("population", text) for text in ("1,234", "1.234", "1 234", "1'234")} == {"1234"}
    assert plain_number("lat", "−41,893") == "-41.893"
    with pytest.raises(ValueError, match="decimals or thousands"):
        plain_number("alt", "1,234")


def test_the_message_says_what_to_add(imported, collection):
    table = "Nr,Museum,Kurz,Land,Web,Item\n7,Rijksmuseum,RM,NL,www.rijksmuseum.nl,Q190804\n"
    with pytest.raises(InvalidError, match=r"--column id=HEADER --column prefLabel=HEADER.*Nr, Museum"):
        imported(table)
    with pytest.raises(InvalidError, match=r"--as.*--column prefLabel=HEADER"):
        imported(table, options={"columns": {"id": "nr"}})
    columns = {"id": "Nr", "prefLabel@nl": "Museum", "country": "Land", "homepage": "Web", "wikidata": "Item"}
    report = imported(table, as_class="organization", options={"columns": columns})
    assert "reads them: Kurz." in report.warnings[0]
    museum = entity(collection, "http://www.wikidata.org/entity/Q190804")
    assert (museum["prefLabel"], museum["countryCode"]) == ({"nl": "Rijksmuseum"}, "NL")
    assert museum["homepage"] == "https://www.rijksmuseum.nl"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"preflable": "id"}}, "Did you mean 'prefLabel'"),
        ({"columns": {"note": "remarks"}}, "no column 'remarks'. Its columns: id, type"),
        ({"encodng": "utf-8"}, "Did you mean 'encoding'"),
        ({"encoding": "klingon"}, "not a known encoding"),
        ({"date_order": "ymd"}, "expected dmy or mdy"),
    ],
)
def test_wrong_options(imported, options, message):
    with pytest.raises(InvalidError, match=message):
        imported(LIST, options=options)


def test_bad_rows_and_values_are_counted(imported, collection):
    report = imported("id,name,dateOfDeath\n1,Person A,0\n,Person B,\n3,Person, C,1900\n1,Person D,\n4,'=E\\|F,18264\n")
    assert report.reasons == {"invalid dateOfDeath": 2, "has no id": 1, "damaged row": 1, "given twice": 1}
    assert entity(collection, "urn:onoma:list:4")["prefLabel"]["en"] == "=E|F"


def test_numbers_from_a_data_frame(imported, collection):
    report = imported("id,name,broader,aat\n1,Painting,,300033618.0\n2,Fresco,1.0,none\n")
    assert report.reasons == {"invalid aat": 1}
    painting = entity(collection, "http://vocab.getty.edu/aat/300033618")
    assert entity(collection, "urn:onoma:list:2")["broader"] == [painting["id"]]


def test_selection(imported):
    report = imported(LIST, select={"type": ["place"], "exclude": ["urn:onoma:list:3"]})
    assert (report.created, report.unselected) == (1, 2)


def test_a_mapping_file_reads_any_column(imported, collection, tmp_path):
    mapping = tmp_path / "own.toml"
    mapping.write_text('extends = "table"\n[properties.agent]\ndateOfBirth = { from = "Life", pattern = "^(\\\\d+)" }')
    imported("id,name,Life\n1,Albrecht Dürer,1471–1528\n", mapping=str(mapping), as_class="agent")
    assert entity(collection, "urn:onoma:list:1")["dateOfBirth"] == "1471"


@respx.mock
def test_from_a_url(collection):
    respx.get("https://museum.example/list.csv").respond(text=LIST)
    request = ImportRequest(kind="table", locations=("https://museum.example/list.csv",))
    assert import_source(collection, request).created == 3


def test_every_published_property_is_a_key():
    published = {key for key, row in PROPERTIES.items() if row.term}
    assert published <= set(KEYS)
    assert published <= {key for group in load_mapping("table", {})["properties"].values() for key in group}


def test_tate_loads_as_agents(collection, shared_data):
    request = ImportRequest(kind="table", locations=(str(shared_data / "vocabularies/tate-artist_data.csv"),))
    assert import_source(collection, request).created == 3532
    abbey = entity(collection, "urn:onoma:tate-artist_data:0")
    assert (abbey["type"], abbey["prefLabel"]["en"], abbey["dateOfDeath"]) == ("Agent", "Abbey, Edwin Austin", "1911")
