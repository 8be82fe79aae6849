import json

import pytest

from onoma.imports.intake import import_source
from onoma.imports.request import ImportRequest
from onoma.model.errors import GoneError, InvalidError
from onoma_importers.readers import json_items
from tests.support import entity

MUSEUM, PARENT = "https://ror.org/0aaaaaa11", "https://ror.org/0bbbbbb22"
V1 = {
    "id": MUSEUM,
    "name": "Museum A",
    "labels": [{"label": "Musée A", "iso639": "fr"}],
    "acronyms": ["MA"],
    "established": 1885,
    "types": ["Archive"],
    "links": ["https://museum.example"],
    "addresses": [{"city": "Amsterdam", "lat": 52.37, "lng": 4.89, "geonames_city": {}}],
    "country": {"country_code": "NL", "country_name": "Netherlands"},
    "external_ids": {"Wikidata": {"all": ["Q1", "Q2"], "preferred": "Q2"}, "GRID": {"all": "grid.1.a"}},
    "relationships": [{"type": "Parent", "id": PARENT}],
}
PLACE = {"name": "Amsterdam", "lat": 52.37, "lng": 4.89, "country_code": "NL", "country_name": "Netherlands"}
V2 = {
    "id": MUSEUM,
    "admin": {"last_modified": {"date": "2025-01-01"}},
    "names": [
        {"value": "Museum A", "types": ["ror_display", "label"], "lang": "en"},
        {"value": "Musée A", "types": ["label"], "lang": "fr"},
        {"value": "MA", "types": ["acronym"], "lang": None},
    ],
    "established": 1885,
    "types": ["archive"],
    "links": [{"type": "website", "value": "https://museum.example"}],
    "locations": [{"geonames_details": PLACE}],
    "external_ids": [{"type": "wikidata", "all": ["Q1", "Q2"], "preferred": "Q2"}],
    "relationships": [{"type": "parent", "id": PARENT}],
}
AUTHORITY = {
    "id": "p0aaaaa",
    "periods": {
        "p0aaaaa1111": {
            "id": "p0aaaaa1111",
            "label": "Bronstijd",
            "languageTag": "nl",
            "localizedLabels": {"nl": ["Bronstijd"], "eng-latn": ["Bronze Age", "Age of Bronze"]},
            "start": {"in": {"earliestYear": "-2099", "latestYear": "-1999"}},
            "stop": {"in": {"year": "-0799"}},
            "spatialCoverage": [{"id": "http://www.wikidata.org/entity/Q55", "label": "Netherlands"}],
        },
        "p0aaaaa2222": {"id": "p0aaaaa2222", "label": "Late", "broader": "p0aaaaa1111", "stop": {"label": "present"}},
        "p0aaaaa3333": {"id": "p0aaaaa3333"},
    },
}


@pytest.fixture
def imported(collection, tmp_path):
    def run(kind, content, **given):
        file = tmp_path / "data.json"
        file.write_text(content if isinstance(content, str) else json.dumps(content, indent=1), "utf-8-sig")
        return import_source(collection, ImportRequest(kind=kind, locations=(str(file),), **given))

    return run


@pytest.mark.parametrize("record", [V1, V2])
def test_either_schema_of_ror(imported, collection, record):
    imported("ror", {"items": [record, {"id": PARENT, "name": "Foundation B"}]})
    museum = entity(collection, MUSEUM)
    assert museum["prefLabel"] == {"mul": "Museum A", "en": "Museum A", "fr": "Musée A"}
    assert (museum["acronym"], museum["dateOfEstablishment"]) == ({"und": ["MA"]}, "1885")
    assert (museum["hasAddress"]["locality"], museum["hasAddress"]["hasGeo"]) == ("Amsterdam", "geo:52.37,4.89")
    assert museum["sameAs"] == [MUSEUM, "http://www.wikidata.org/entity/Q2"]
    assert museum["closeMatch"] == ["http://www.wikidata.org/entity/Q1"]
    assert museum["isPartOf"] == [entity(collection, PARENT)["id"]]


def test_the_latest_ror_record_wins_and_can_withdraw(imported, collection):
    later = V2 | {"admin": {"last_modified": {"date": "2026-01-01"}}, "established": 1800}
    assert imported("ror", "\n".join(map(json.dumps, [V2, later, V1, V2]))).read == 1
    museum = entity(collection, MUSEUM)
    assert museum["dateOfEstablishment"] == "1800"
    assert imported("ror", later | {"status": "withdrawn"}).withdrawn == 1
    with pytest.raises(GoneError):
        entity(collection, museum["id"])


def test_ror_selection_and_bad_records(imported, monkeypatch):
    monkeypatch.setattr(json_items, "BLOCK_CHARACTERS", 7)
    records = [V2, {"id": PARENT, "name": "Foundation B"}, {"id": "https://ror.org/0cccccc33", "names": 3}]
    report = imported("ror", records, select={"type": ["Archive"], "country": ["nl"]})
    assert (report.created, report.unselected, report.skipped) == (1, 1, 1)
    with pytest.raises(InvalidError, match="selects by type, country"):
        imported("ror", records, select={"colour": ["red"]})


@pytest.mark.parametrize("kind", ["ror", "periodo"])
def test_wrong_files(imported, kind):
    whole = json.dumps([V2 if kind == "ror" else AUTHORITY])
    for content, cause in [
        (whole[:-1], "cut short"),
        (whole[:-40], "cut short"),
        ('{\n"a": 1,\n"b" 2, "and more that follows": 3}', "line 3: not valid JSON"),
        ('{"a":' * 100_000, "nested too deeply"),
        ({"id": "Q42"}, "not (ROR|PeriodO)'s data"),
        ("id,name", "not JSON"),
    ]:
        with pytest.raises(InvalidError, match=cause):
            imported(kind, content)


@pytest.mark.parametrize(
    "dataset",
    [{"authorities": {"a": AUTHORITY}}, AUTHORITY, {"periodCollections": {"a": {"definitions": AUTHORITY["periods"]}}}],
)
def test_periodo(imported, collection, dataset):
    report = imported("periodo", dataset)
    assert (report.created, report.skipped) == (2, 1)
    age, part = (entity(collection, f"http://n2t.net/ark:/99152/p0aaaaa{n}") for n in (1111, 2222))
    assert (age["prefLabel"], age["altLabel"]) == ({"nl": "Bronstijd", "en": "Bronze Age"}, {"en": ["Age of Bronze"]})
    assert (age["type"], age["begin"], age["end"]) == ("TimeSpan", "-2099/-1999", "-0799")
    assert part["isPartOf"] == [age["id"]]


@pytest.mark.parametrize(
    ("kind", "file", "count"),
    [("ror", "ror-v1-records.tar.gz", 300), ("periodo", "periodo-initial-data.json.gz", 1791)],
)
def test_real_files(collection, shared_data, kind, file, count):
    report = import_source(collection, ImportRequest(kind=kind, locations=(str(shared_data / "vocabularies" / file),)))
    assert (report.created, report.skipped, report.invalid_values) == (count, 0, 0)
