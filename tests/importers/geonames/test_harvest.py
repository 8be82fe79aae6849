import tomllib
from datetime import date
from importlib.resources import files as files_of
from io import BytesIO
from types import SimpleNamespace
from zipfile import ZipFile, ZipInfo

import httpx
import pytest

from onoma.model.document import as_list
from onoma.model.errors import InvalidError
from tests.importers.geonames.rows import FILES, GN, ITALY, LAZIO, ROME, TIVOLI, name, place
from tests.importers.http.support import is_live, run_import
from tests.importers.wikidata.items import WD, dump, item
from tests.support import entity

pytestmark = pytest.mark.respx(assert_all_called=False)
DUMPS, API = "https://download.example/dump/", "https://geonames.example/"
IN_ITALY = {"countryCode": "IT", "countryId": str(ITALY), "lat": "41.9", "lng": "12.5"}
IN_LAZIO = IN_ITALY | {"adminCode1": "07", "adminId1": str(LAZIO)}
REPLIES = {
    ROME: IN_LAZIO | {"toponymName": "Rome", "fcl": "P", "alternateNames": [{"name": "Rzym", "lang": "pl"}]},
    LAZIO: IN_LAZIO | {"toponymName": "Lazio", "fcl": "A", "fcode": "ADM1"},
    ITALY: IN_ITALY | {"toponymName": "Italy", "fcl": "A", "fcode": "PCLI", "adminCode1": "00"},
}


def status(value, code=200):
    return httpx.Response(code, json={"status": {"message": f"message {value}.", "value": value}})


@pytest.fixture
def geonames(respx_mock, no_waiting, monkeypatch):
    files = {
        **dict.fromkeys(("IT.zip", "cities15000.zip", "allCountries.zip"), FILES["places"]),
        **dict.fromkeys(("alternatenames/IT.zip", "alternateNamesV2.zip"), FILES["names"]),
        "countryInfo.txt": FILES["countries"],
        "admin1CodesASCII.txt": FILES["admin1"],
        "admin2Codes.txt": FILES["admin2"],
    }
    site = SimpleNamespace(files=files, sent=[], faults=[], places=dict(REPLIES), today=date(2024, 3, 10))
    site.made, site.headers = date(2024, 3, 10), {}

    def download(request):
        file = str(request.url).removeprefix(DUMPS)
        if file not in files:
            return httpx.Response(404)
        if request.headers.get("If-None-Match") == (
            etag := f'"{hash((files[file], site.made if file.endswith(".zip") else None))}"'
        ):
            return httpx.Response(304)
        site.sent.append(file)
        content = BytesIO(files[file].encode())
        if file.endswith(".zip") and site.made:
            with ZipFile(content := BytesIO(), "w") as archive:
                archive.writestr(ZipInfo(f"{file[:-4]}.txt", (*site.made.timetuple()[:3], 3, 0, 0)), files[file])
        return httpx.Response(200, content=content.getvalue(), headers={"ETag": etag} | site.headers)

    def get(request):
        assert request.url.params["username"] == "museum"
        number = int(request.url.params["geonameId"])
        if site.faults or number not in site.places:
            return site.faults.pop(0) if site.faults else status(11)
        return httpx.Response(200, json=site.places[number] | {"geonameId": number})

    respx_mock.get(url__startswith=DUMPS).side_effect = download
    respx_mock.get(f"{API}getJSON").side_effect = get
    monkeypatch.setattr("onoma_importers.geonames.dump_harvest.today", lambda: site.today)
    return site


@pytest.fixture
def harvest(collection, geonames):
    def run(*select, locations=(), **options):
        geonames.sent.clear()
        return run_import(collection, "geonames", *locations, select=select, dumps=DUMPS, api=API, retries=2, **options)

    return run


def publish(geonames, day, **contents):
    """As in the night after that day, when the files of the day before go."""
    for file in [file for file in geonames.files if "-2024-" in file]:
        del geonames.files[file]
    geonames.today = geonames.made = date(2024, 3, day + 1)
    for kind in ("modifications", "deletes", "alternateNamesModifications", "alternateNamesDeletes"):
        geonames.files[f"{kind}-2024-03-{day:02}.txt"] = contents.get(kind, "")


def test_a_url_is_downloaded_once(harvest, geonames):
    assert harvest(locations=[f"{DUMPS}IT.zip"]).created == 3
    assert (harvest(locations=[f"{DUMPS}IT.zip"]).unchanged, geonames.sent) == (3, [])


@pytest.mark.parametrize(
    ("select", "options", "expected"),
    [
        (["country=IT"], {}, {"IT.zip", "alternatenames/IT.zip"}),
        (["continent=EU"], {}, {"allCountries.zip", "alternateNamesV2.zip"}),
        ([], {"files": ["cities15000.zip"], "names": False}, {"cities15000.zip"}),
    ],
)
def test_the_smallest_dumps_that_cover_the_selection(harvest, geonames, collection, select, options, expected):
    harvest(*select, **options)
    assert set(geonames.sent) == expected | {"countryInfo.txt", "admin1CodesASCII.txt", "admin2Codes.txt"}
    assert entity(collection, GN.format(TIVOLI))["isPartOf"] == [entity(collection, GN.format(LAZIO))["id"]]


@pytest.mark.parametrize(("select", "message"), [([], "Say what to take"), (["country=XX"], r"XX\.zip: HTTP 404")])
def test_a_faulty_request(harvest, select, message):
    with pytest.raises(InvalidError, match=message):
        harvest(*select)


def test_later_runs_read_the_daily_files(harvest, geonames, collection):
    harvest("country=IT", daily=True)
    changed = place(ROME, "Roma", admin1="07") + place(7, "Ostia", admin1="07") + place(8, "Lyon", country="FR")
    names = name(20, ROME, "pl", "Rzym")
    publish(geonames, 10, modifications=changed, deletes=f"{TIVOLI}\tTivoli\t\n", alternateNamesModifications=names)
    report = harvest("country=IT", daily=True, replace=True)
    assert (report.created, report.updated, report.withdrawn, report.unchanged) == (1, 1, 1, 3)
    assert {"de": "Rom", "pl": "Rzym", "mul": "Roma"}.items() < entity(collection, GN.format(ROME))["prefLabel"].items()

    publish(geonames, 11)
    assert harvest("country=IT", daily=True, replace=True).unchanged == 5
    assert {file[-14:] for file in geonames.sent} == {"2024-03-11.txt"}


def test_daily_files_keep_the_parents_of_listed_places(harvest, geonames):
    created = harvest(f"include={TIVOLI}", daily=True).created
    publish(geonames, 10)
    assert harvest(f"include={TIVOLI}", daily=True, replace=True).unchanged == created == 3


def test_a_gap_in_the_daily_files_means_a_full_reload(harvest, geonames, collection):
    harvest("country=IT", daily=True)
    publish(geonames, 14)
    geonames.files["IT.zip"] = place(ROME, "Roma")
    report = harvest("country=IT", daily=True, replace=True)
    assert "the dumps were read" in report.warnings[0] and not is_live(collection, GN.format(TIVOLI))


@pytest.mark.parametrize("dated_by", ["archive", "server", "the archive on a mirror"])
def test_the_dump_says_which_changes_it_lacks(harvest, geonames, collection, dated_by):
    # Shortly after midnight, the dump is still yesterday's.
    geonames.made = None if dated_by == "server" else date(2024, 3, 9)
    if dated_by != "archive":
        geonames.headers = {"Last-Modified": f"Sat, {9 if dated_by == 'server' else 10} Mar 2024 00:30:00 GMT"}
    harvest("country=IT", daily=True)
    assert (harvest("country=IT", daily=True).warnings, geonames.sent) == ([], [])
    publish(geonames, 9, deletes=f"{TIVOLI}\tTivoli\t\n")
    assert harvest("country=IT", daily=True).withdrawn == 1
    assert {file[-14:] for file in geonames.sent} == {"2024-03-09.txt"}


def test_a_stale_dump_is_not_taken_for_todays(harvest, geonames):
    geonames.made = date(2024, 3, 5)
    harvest("country=IT", daily=True)
    publish(geonames, 9)
    assert "since 2024-03-04 are gone" in harvest("country=IT", daily=True).warnings[0]


def test_a_dump_without_a_date_is_read_again(harvest, geonames):
    geonames.made = None
    assert "no date" in harvest("country=IT", daily=True).warnings[0]
    publish(geonames, 10)
    assert harvest("country=IT", daily=True).unchanged == 5 and "IT.zip" in geonames.sent


def test_a_deletion_in_a_gap_is_not_missed(harvest, geonames, collection, tmp_path):
    (file := tmp_path / "FR.txt").write_text(place(8, "Lyon", country="FR"))
    harvest(locations=[file])
    harvest("country=IT", daily=True)
    publish(geonames, 14)
    geonames.files["IT.zip"] = place(ROME, "Roma")
    harvest("country=IT", daily=True)
    assert [is_live(collection, GN.format(one)) for one in (TIVOLI, ROME, LAZIO, 8)] == [False, True, True, True]


def test_the_papers_preset_takes_capitals(harvest, collection):
    preset = tomllib.loads((files_of("onoma.jobs") / "example_files" / "paper.toml").read_text())
    harvest(*(f"{key}={','.join(as_list(given))}" for key, given in preset["sources"]["places"]["select"].items()))
    assert entity(collection, GN.format(ROME))["featureCode"].endswith("P.PPLC")


def test_a_changed_selection_reads_the_dumps(harvest, geonames):
    harvest("country=IT", "feature=P.PPLC", daily=True)
    publish(geonames, 9)
    assert harvest("country=IT", daily=True).created == 1


def test_birthplaces_by_id_with_their_parents(harvest, geonames, collection, tmp_path):
    (file := tmp_path / "dump.json").write_text(dump([item("Q220", "Rome", P31="Q515", P1566=str(ROME))]))
    run_import(collection, "wikidata", file)
    assert harvest("cited_by=wikidata", username="museum").created == 3
    rome = entity(collection, f"{WD}Q220")
    assert (rome["prefLabel"]["pl"], rome["isPartOf"]) == ("Rzym", [entity(collection, GN.format(LAZIO))["id"]])
    assert not geonames.sent


def test_a_place_that_is_gone_is_withdrawn(harvest, geonames):
    harvest(f"include={ROME}", username="museum")
    del geonames.places[ROME]
    assert harvest(f"include={ROME}", username="museum").withdrawn == 1


@pytest.mark.parametrize(
    "fault", [status(13), status(22), httpx.Response(200, text='{"geonameId": 31'), httpx.Response(503)]
)
def test_a_passing_fault_of_the_service(harvest, geonames, fault):
    geonames.faults = [fault]
    assert harvest(f"include={ROME}", username="museum").created == 3


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (status(10), "error 10"),
        (status(10, 401), "error 10"),
        (status(14), "error 14"),
        (status(18), "daily quota"),
        (status(19), "hourly quota"),
        (status(20), "weekly quota"),
    ],
)
def test_a_lasting_fault_of_the_service(harvest, geonames, no_waiting, fault, message):
    geonames.faults = [fault]
    with pytest.raises(InvalidError, match=message):
        harvest(f"include={ROME}", username="museum")
    assert not no_waiting


def test_a_recorded_reply(harvest, geonames, collection, shared_data):
    geonames.faults = [httpx.Response(200, content=(shared_data / "geonames/webservice/qa-get.json").read_bytes())]
    harvest("include=2088122", username="museum")
    assert entity(collection, GN.format(2088122))["prefLabel"]["ja"] == "ポートモレスビー"
