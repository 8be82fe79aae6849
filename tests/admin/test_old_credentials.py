"""A key or password in a source's address reaches nothing, also in a collection that 0.1.0 wrote."""

import json
import tarfile

import httpx
import pytest
import respx
from fastapi.testclient import TestClient

from onoma.admin import old_credentials
from onoma.admin.tokens import create_token
from onoma.jobs.outcomes import list_jobs
from onoma.server import create_app
from tests.admin import sweep
from tests.admin.keep_credentials import KEPT, PAGES, REFUSED, SECRETS, SITE, TABLE, VOCABULARY, answer
from tests.support import entity, entry


@pytest.fixture(autouse=True)
def site(monkeypatch):
    def reply(request):
        if "S3CRETkey" not in str(request.url) and "renewed" not in str(request.url):
            return httpx.Response(401)
        status, body = answer(request.url.raw_path.decode())
        return httpx.Response(status, text=body)

    monkeypatch.setitem(PAGES, "/people.csv", PAGES["/people.csv"].replace("1950", "1951"))
    with respx.mock(assert_all_called=False) as web:
        web.route(port=httpx.URL(SITE).port).mock(side_effect=reply)
        yield


@pytest.fixture
def kept(tmp_path):
    with tarfile.open(KEPT) as archive:
        archive.extractall(tmp_path / "kept", filter="data")
    return tmp_path / "kept"


def imported(onoma, *arguments):
    result = onoma("import", *arguments, "--json")
    assert sweep.holding([("output", (result.out + result.err).encode())], SECRETS) == []
    report = json.loads(result.out)
    return report["source"], report["created"], report["updated"]


def test_a_new_collection_keeps_none_and_a_renewed_key_changes_nothing(onoma, new_collection):
    assert imported(onoma, "table", TABLE) == ("people", 3, 0)
    assert imported(onoma, "rdf", VOCABULARY)[1] == 2
    onoma("dump")
    assert sweep.places_of(new_collection(onoma.home, worker=False), SECRETS) == []
    for kind, address in (("table", TABLE), ("rdf", VOCABULARY)):
        assert imported(onoma, kind, address.replace("S3CRETkey", "renewed").replace("Hunter2", "x"))[1:] == (0, 0)


@pytest.mark.parametrize(
    "command",
    [
        ("import", "table", REFUSED),
        ("import", "table", "http://reader:Hunter2pw/x@127.0.0.1:48917/people.csv"),
        ("import", "table", "ftp://reader:Hunter2pw@127.0.0.1:48917/people.csv?key=S3CRETkey"),
        ("import", "table", "http://reader:Hunter2pw@127.0.0.1:48917"),
        ("import", "rdf", f"{SITE}/unknown?wskey=S3CRETkey"),
        ("records", "load", REFUSED),
        ("records", "load", f"{SITE}/oai?verb=ListRecords&key=S3CRETkey"),
        ("records", "load", "http://reader:Hunter2pw/x@127.0.0.1:48917/works.xml"),
        ("rank", TABLE),
    ],
)
def test_no_failure_repeats_one(onoma, new_collection, command):
    failed = onoma(*command)
    assert failed.code == 1 and "127.0.0.1" in failed.err
    onoma("reindex")
    said = [("error", failed.err.encode()), *sweep.answers(new_collection(onoma.home, worker=False))]
    assert sweep.holding(said, SECRETS) == []


@pytest.mark.parametrize("way", ["home folder", "backup on SQLite", "backup on PostgreSQL", "broken off"])
def test_those_that_0_1_0_let_in_go_and_all_works_as_before(
    way, kept, onoma, monkeypatch, new_collection, request, work_off
):
    assert "file onoma.sqlite descriptions" in sweep.holding(sweep.files(kept / "home"), SECRETS)
    url = request.getfixturevalue("postgres").new_database() if "PostgreSQL" in way else None
    home = onoma.home if "backup" in way else kept / "home"
    monkeypatch.setenv("ONOMA_HOME", str(home))
    monkeypatch.setenv("ONOMA_DATABASE_URL", url or "")
    if "backup" in way:
        assert onoma("restore", kept / "backup").code == 0
    for step in ("_clear_jobs", "remove_old_bytes") if way == "broken off" else ():
        with monkeypatch.context() as patch:
            patch.setattr(old_credentials, step, lambda *_: kept.read_text())
            assert onoma("stats").code == 1
    assert onoma("check").code == 0
    collection = new_collection(home, database_url=url, worker=False)
    assert sweep.holding(sweep.answers(collection), SECRETS) == []

    ida, oil = entity(collection, "agent/base/1"), entity(collection, "concept/base/2")
    assert ida["prefLabel"] == {"en": "Ida Lind"} and ida["dateOfBirth"] == "1951"
    assert ida["isRelatedTo"] == ["http://testserver/agent/base/2", "urn:onoma:people:99"]
    assert entry(collection, "agent/base/3").path == "agent/base/2"
    assert oil["broader"] == [entity(collection, f"{SITE}/paint")["id"]]
    assert imported(onoma, "table", TABLE) == ("people", 0, 0)
    assert imported(onoma, "rdf", VOCABULARY)[1:] == (0, 0)
    assert imported(onoma, "table", TABLE, "--source", "people.csv-key-S3CRETkey") == ("people", 0, 0)
    work_off(collection)
    assert onoma("jobs", "apply", 5).code == 0
    assert [entity(collection, f"urn:onoma:{name}:1")["dateOfBirth"] for name in ("queued", "previewed")] == [
        "1800",
        "1700",
    ]
    assert onoma("jobs", "rollback", 3).code == 0
    assert entity(collection, "agent/base/1")["dateOfBirth"] == "1950"
    assert onoma("undo", "agent/base/2").code == 0
    assert entry(collection, "urn:onoma:people:3").path == "agent/base/3"
    assert onoma("check").code == 0
    # The job that failed keeps its address, so that it can be resumed.
    assert [job.state for job in list_jobs(collection) if job.source == "refused"] == ["failed"]
    assert all("jobs" in one or "operations" in one for one in sweep.places_of(collection, SECRETS))
    assert sweep.holding(sweep.answers(collection), SECRETS) == []


@pytest.mark.parametrize(
    ("old", "setting", "withheld"),
    [(False, None, True), (False, False, False), (True, None, False), (True, True, True)],
)
def test_history_withholds_names_and_notes_unless_0_1_0_wrote_it(old, setting, withheld, kept, onoma, new_collection):
    if not old:
        onoma("import", "table", TABLE)
        onoma("merge", "agent/base/2", "agent/base/3", "--note", "one man")
    collection = new_collection(kept / "home" if old else onoma.home, private_history=setting)
    client, token = TestClient(create_app(collection)), create_token(collection, "reader-a", "reader")

    def events(query="", **headers):
        return client.get(f"/entity/agent/base/2/history{query}", headers=headers).json()["items"]

    whole = events(Authorization=f"Bearer {token}")
    assert "one man" in [one["note"] for one in whole] and whole[-1]["actor"]
    assert events(f"?wskey={token}") == whole
    public = [one | {"actor": "", "note": ""} for one in whole] if withheld else whole
    assert events() == events("?wskey=unknown") == public
    shown = sweep.holding(sweep.answers(collection, role=None), ["one man"])
    assert shown == ([] if withheld else ["GET /entity/agent/base/2/history"])
