import io
import tempfile
import zipfile
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.model.errors import InvalidError
from onoma_importers.base import ImportRun, SourceError
from onoma_importers.geonames import read
from onoma_importers.geonames.places import place_id
from tests.importers.geonames.rows import (
    EUROPE,
    FILES,
    GN,
    ITALY,
    LAZIO,
    NAMIBIA,
    ROME,
    ROME_PROVINCE,
    TIVOLI,
    WINDHOEK,
    name,
    place,
)
from tests.importers.http.support import is_live, run_import
from tests.support import entity

EVERY = {ROME, TIVOLI, WINDHOEK, LAZIO, ROME_PROVINCE, ITALY, NAMIBIA, EUROPE}


@pytest.fixture
def load(collection, tmp_path):
    """Imports contents, from files whose names tell nothing unless one is given."""
    numbers = count()

    def run(*contents, file_name="", **request):
        files = [tmp_path / (file_name or f"{next(numbers)}.dat") for _ in contents]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        return run_import(collection, "geonames", *files, **request)

    return run


@pytest.fixture
def shown(collection):
    return lambda number: entity(collection, GN.format(number))


def records(contents, held=None, memory=None):
    held = held or {}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.dat") for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = ImportRun(list(map(str, files)), Path(folder), memory={} if memory is None else memory)
        reading.held = lambda uris: {uri: held[uri] for uri in uris if uri in held}
        reading.all_held = lambda: iter(held.values())
        return {record.uri: record for record in read(reading)}


def test_a_place_from_all_files(load, shown):
    report = load(*FILES.values())
    assert (report.created, report.skipped, report.invalid_values) == (len(EVERY), 0, 0)
    rome = shown(ROME)
    assert rome["prefLabel"] == {"mul": "Rome", "en": "Rome", "it": "Roma", "de": "Rom"}
    assert rome["altLabel"] == {
        "it": ["Urbe"], "la": ["Roma Aeterna"], "en": ["Eternal City"], "fr": ["Rome-Libre"], "und": ["Rroma", "Urbs"],
    }  # fmt: skip
    assert {"http://www.wikidata.org/entity/Q220", "http://dbpedia.org/resource/Rome"} < set(rome["sameAs"])
    assert (int(rome["population"]), rome["countryCode"], rome["featureCode"][-7:]) == (2318895, "IT", "#P.PPLC")
    assert shown(TIVOLI)["prefLabel"]["mul"] == '"Tivoli'


def test_places_have_parents(load, shown):
    load(*FILES.values())
    chain = [(ROME, ROME_PROVINCE), (ROME_PROVINCE, LAZIO), (TIVOLI, LAZIO), (LAZIO, ITALY), (ITALY, EUROPE)]
    for child, parent in [*chain, (WINDHOEK, NAMIBIA)]:
        assert shown(child)["isPartOf"] == [shown(parent)["id"]]


def test_divisions_of_the_main_table_are_parents(load, shown):
    divisions = place(LAZIO, "Lazio", "A.ADM1", admin1="07") + place(5, "Latium", "A.ADM1H", admin1="07")
    load(FILES["places"] + divisions + place(ITALY, "Italy", "A.PCLI", admin1="00"))
    assert (shown(ROME)["isPartOf"], shown(LAZIO)["isPartOf"]) == ([shown(LAZIO)["id"]], [shown(ITALY)["id"]])


@pytest.mark.parametrize(
    ("select", "expected"),
    [
        (["feature=P.PPL"], {TIVOLI, LAZIO, ITALY, EUROPE}),
        (["feature=P.PPL*", "country=na"], {WINDHOEK, NAMIBIA}),
        (["feature=L,S.CSTL"], {EUROPE}),
        (["continent=AF"], {WINDHOEK, NAMIBIA}),
        (["feature=P", "population=100000"], {ROME, ROME_PROVINCE, LAZIO, ITALY, EUROPE}),
        ([f"include={WINDHOEK}"], {WINDHOEK, NAMIBIA}),
        (["country=NA", f"exclude={NAMIBIA}"], {WINDHOEK}),
    ],
)
def test_a_selection_keeps_its_parents(load, collection, select, expected):
    report = load(*FILES.values(), select=select)
    assert {number for number in EVERY if is_live(collection, GN.format(number))} == expected
    assert report.unselected == len(EVERY - expected)


@pytest.mark.parametrize(
    ("select", "message"),
    [("contry=IT", "Did you mean 'country'"), ("country=Italy", "two-letter"), ("continent=EU", "countryInfo")],
)
def test_a_faulty_selection(load, select, message):
    with pytest.raises(InvalidError, match=message):
        load(FILES["places"], select=[select])


@settings(max_examples=40)
@given(
    st.permutations(sorted(FILES.keys() - {"names", "hierarchy"})), st.lists(st.sampled_from(sorted(FILES)), max_size=3)
)
def test_files_one_by_one_give_the_same_as_all_at_once(order, again):
    held, memory = {}, {}
    for kind in [*order, "names", "hierarchy", *again]:
        held |= records([FILES[kind]], held, memory)
    assert held == records(list(FILES.values()))


def test_the_same_files_change_nothing(load):
    load(*FILES.values())
    assert load(*FILES.values()).unchanged == load(*reversed(FILES.values())).unchanged == len(EVERY)


def test_daily_files_patch_what_is_held(load, shown, collection):
    load(*FILES.values())
    load(place(ROME, "Roma", admin1="07", admin2="RM") + place(7, "Ostia", admin1="07"))
    load(name(3, ROME, "de", "Rom am Tiber") + name(12, ROME, "pl", "Rzym"))
    load(f"2\t{ROME}\tRoma\tduplicate name\n")
    assert load(f"{TIVOLI}\tTivoli\tduplicate\n").withdrawn == 1
    assert shown(ROME)["prefLabel"] == {"mul": "Roma", "en": "Roma", "it": "Urbe", "de": "Rom am Tiber", "pl": "Rzym"}
    assert (shown(ROME)["isPartOf"], shown(7)["isPartOf"]) == ([shown(ROME_PROVINCE)["id"]], [shown(LAZIO)["id"]])
    load(f"12\t{ROME}\twrong\n", file_name="alternateNamesDeletes-2024-01-02.txt")
    assert "pl" not in shown(ROME)["prefLabel"] and not is_live(collection, GN.format(TIVOLI))


def test_an_admin_file_does_not_replace_a_full_row(load, shown):
    load(place(LAZIO, "Regione Lazio", "A.ADM1", admin1="07"))
    load(FILES["admin1"])
    assert shown(LAZIO)["prefLabel"]["mul"] == "Regione Lazio"


def test_the_newest_row_of_a_place_counts():
    old, new = place(ROME, "Old"), place(ROME, "New", modified="2025-01-01")
    assert records([old, new]) == records([new, old]) == records([new])


def test_a_replacement_is_the_whole_source(load, shown, collection):
    load(*FILES.values())
    before = shown(ROME)["id"]
    with pytest.raises(InvalidError, match="cannot replace"):
        load(FILES["names"], replace=True)
    assert load(place(ROME, "Roma"), replace=True).withdrawn == len(EVERY) - 1
    assert (shown(ROME)["id"], shown(ROME)["prefLabel"]) == (before, {"mul": "Roma", "en": "Roma"})


def zipped(text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("readme.txt", "Readme for the dump\n")
        archive.writestr("iso-languagecodes.txt", "ISO 639-3\tISO 639-2\tISO 639-1\tLanguage Name\n")
        archive.writestr("IT.txt", text)
    return content.getvalue()


@pytest.mark.parametrize(
    "form",
    [
        zipped,
        lambda text: "".join('"' + line.replace('"', '""').replace("\t", '"\t"') + '"\n' for line in text.splitlines()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: "\n" + text.replace("\n", "\n\n"),
        lambda text: text.removesuffix("\n"),
        lambda text: "".join(line.rstrip("\t") + "\n" for line in text.splitlines()),
        lambda text: "geonameid\tname\n" + text,
    ],
)
def test_files_as_people_have_them(form):
    assert records([form(text) for text in FILES.values()]) == records(list(FILES.values()))


def test_a_legacy_encoding(load, shown):
    load(place(9, "Forlì").encode("cp1252"), encoding="cp1252")
    assert shown(9)["prefLabel"]["mul"] == "Forlì"


def test_a_tab_in_a_name_does_not_shift_the_columns(load):
    assert load(FILES["places"] + place(9, "A\tB")).reasons == {"columns out of place": 1}


def test_bad_rows_are_skipped_and_named(load):
    report = load(
        FILES["places"].encode() + b"12\tshort\n" + place("x1", "A").encode() + place(9, "É").encode("latin-1")
    )
    assert report.created == 3
    assert [(fault["where"][-6:], fault["reason"]) for fault in report.rejected] == [
        ("line 4", "too few columns"), ("line 5", "invalid id"), ("line 6", "not UTF-8: set the option 'encoding'"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FILES["places"][:-30], "line 3: the file is cut short"),
        (FILES["places"][:-4], "line 3: the file is cut short"),
        (FILES["places"].replace("\t", ";"), "not separated by tabs"),
        (FILES["places"].replace("41.9", "41,9"), "a spreadsheet has rewritten"),
        ("<rdf:RDF/>", "XML"),
        ('[\n{"id":"Q1"}\n]', "JSON"),
        ('{"status":{"message":"limit exceeded","value":18}}', "limit exceeded"),
        (f"{ROME}\tRome\tItaly\n", "no GeoNames file has rows like"),
        (FILES["names"], "only to places held already"),
    ],
    ids=lambda value: value[-20:],
)
def test_an_unusable_file_names_the_cause(load, content, cause):
    with pytest.raises(InvalidError, match=cause):
        load(content)


@given(st.sampled_from(sorted(FILES)), st.integers(0, 400), st.text('\t\n019²-."#\0Aé', max_size=12))
def test_damage_never_crashes_the_reader(kind, position, junk):
    damaged = FILES | {kind: FILES[kind][:position] + junk + FILES[kind][position + 3 :]}
    try:
        assert all(uri.startswith("https://sws.geonames.org/") for uri in records(list(damaged.values())))
    except SourceError as error:
        assert ".dat" in str(error)


@pytest.mark.parametrize("uri", ["http://sws.geonames.org/42", "https://www.geonames.org/42/rome.html", GN.format(42)])
def test_spellings_of_a_uri(uri):
    assert place_id(uri) == 42


@pytest.mark.parametrize(("file", "rows"), [("AD-2008.zip", 2907), ("SG.zip", 1911), ("mixed-clavin.txt", 17)])
def test_real_files(shared_data, tmp_path, file, rows):
    assert len(list(read(ImportRun([str(shared_data / "geonames/country" / file)], tmp_path)))) == rows


def test_a_retyped_feature_code_makes_no_false_uri(load, collection):
    report = load(place(ROME, "Rome", "P. pplc") + place(TIVOLI, "Tivoli", "P.small town"))
    assert entity(collection, GN.format(ROME))["featureCode"].endswith("#P.PPLC")
    assert report.reasons == {"invalid feature code": 1}
