import gzip
import json
import re

import pytest
from fastapi.testclient import TestClient

from onoma.admin.tokens import create_token
from onoma.jobs.queue import starting
from onoma.jobs.runner import run_here
from onoma.model.errors import InvalidError
from onoma.server import create_app
from onoma_importers.kinds import KINDS
from tests.jobs.support import names

TABLE = b"Nr;Name;Born\r\n1;Rembrandt;1606\r\n2;Hals;15o2\r\n3;Dou;1613\r\n"
COLUMNS = {"columns": {"id": "Nr", "prefLabel@en": "Name", "dateOfBirth": "Born"}}


@pytest.fixture
def collection(new_collection, people):
    declared = {"kind": "table", "location": str(people("1,Vermeer")), "as": "agent"}
    return new_collection(worker=False, upload_limit_mib=17, sources={"painters": declared})


@pytest.fixture
def curator(client, collection):
    client.headers["Authorization"] = f"Bearer {create_token(collection, 'Person A', 'curator')}"
    return client


def start(client, content=TABLE, name="list.csv", **asked):
    upload = client.post("/uploads", params={"name": name}, content=content).json()
    body = {"uploads": [upload["id"]], "kind": "table", "as": "agent", "options": COLUMNS}
    return client.post("/uploads/jobs", json=body | asked)


def test_every_route_here_asks_for_a_token_before_anything_else(client, collection):
    reader = {"Authorization": f"Bearer {create_token(collection, 'reader', 'reader')}"}
    routes = [
        (method, re.sub(r"\{\w+\}", "x", path))
        for path, methods in client.app.openapi()["paths"].items()
        for method, operation in methods.items()
        if "jobs" in operation.get("tags", ())
    ]
    assert len(routes) > 10
    for method, path in routes:
        for token, status in (({}, 401), (reader, 403)):
            answer = client.request(method, path, content="{", headers={"Content-Type": "application/json"} | token)
            assert answer.status_code == status, path


def test_a_declared_source_is_imported_then_taken_back_by_an_admin(curator, collection, work_off):
    started = curator.post("/jobs", json={"source": "painters"})
    assert (started.status_code, started.json()["state"]) == (202, "queued")
    work_off(collection)
    job = curator.get(started.headers["Location"]).json()
    assert (job["state"], job["actor"], job["origin"], job["report"]["created"]) == ("done", "Person A", "http", 1)
    assert [(one["name"], one["records"]) for one in curator.get("/sources").json()["items"]] == [("painters", 1)]

    assert curator.post("/jobs/1/rollback").status_code == curator.delete("/sources/painters").status_code == 403
    admin = {"Authorization": f"Bearer {create_token(collection, 'Person B', 'admin')}"}
    assert curator.post("/jobs/1/rollback", headers=admin).json()["withdrawn"] == 1
    assert [job["state"] for job in curator.get("/jobs").json()["items"]] == ["rolled-back"]
    assert [curator.delete("/sources/painters", headers=admin).status_code for _ in range(2)] == [200, 404]


def test_an_upload_is_previewed_and_applied(curator, collection, work_off):
    assert start(curator, gzip.compress(TABLE), "../../list.csv.gz", preview=True).json()["source"] == "list"
    work_off(collection)
    page = curator.get("/jobs/1/differences", params={"kind": "created", "page": 2, "pageSize": 2}).json()
    assert (page["total"], [one["label"] for one in page["items"]], names(collection)) == (3, ["Dou"], [])
    assert curator.get("/jobs/1/rejected").json()["items"][0]["reason"] == "invalid dateOfBirth"

    assert [curator.post("/jobs/1/apply").status_code for _ in range(2)] == [202, 409]
    work_off(collection)
    assert names(collection) == ["Dou", "Hals", "Rembrandt"]


def test_a_held_job_needs_confirming(curator, collection, work_off):
    start(curator)
    start(curator, TABLE[: TABLE.index(b"2;")], replace=True)
    work_off(collection)
    assert curator.get("/jobs/2").json()["state"] == "held"
    assert [curator.post("/jobs/2/apply", params={"confirm": yes}).status_code for yes in (False, True)] == [409, 202]
    work_off(collection)
    assert names(collection) == ["Rembrandt"]


def test_a_worker_on_another_host_reads_the_upload(new_collection, postgres, work_off):
    address = postgres.new_database()
    server, elsewhere = (new_collection(database_url=address, worker=False) for _ in range(2))
    token = {"Authorization": f"Bearer {create_token(server, 'desk', 'curator')}"}
    start(TestClient(create_app(server), headers=token))
    work_off(elsewhere)
    assert len(names(server)) == 3


def test_a_failure_names_the_file_as_it_was_sent(curator, collection, work_off):
    start(curator, gzip.compress(TABLE)[:-12], "cut.csv.gz")
    work_off(collection)
    job = curator.get("/jobs/1").json()
    assert job["state"] == "failed" and job["message"].startswith("cut.csv.gz: the file is cut short")
    assert [curator.post(f"/jobs/1/{step}").json()["state"] for step in ("resume", "cancel")] == ["queued", "cancelled"]


@pytest.mark.parametrize(
    ("asked", "status"),
    [
        ({"locations": ["people.csv"]}, 400),
        ({"uploads": ["people.csv"]}, 404),
        ({"uploads": ["https://data.example.org/people.csv"]}, 404),
        ({"uploads": []}, 400),
        ({"mapping": "tests/plain.toml"}, 400),
        ({"overlay": {"extends": "tests/plain.toml"}}, 400),
        ({"select": {"include": ["@people.csv"]}}, 400),
        ({"options": {"endpoint": "https://data.example.org/sparql"}}, 400),
        ({"options": {"depth": 1}}, 400),
        ({"kind": "os"}, 400),
        ({"source": "../up"}, 400),
    ],
)
def test_an_upload_job_names_no_path_and_no_address(curator, asked, status):
    assert start(curator, **asked).status_code == status
    assert curator.get("/jobs").json()["items"] == []


def test_a_declared_job_takes_nothing_but_a_name(curator, collection, people_plan):
    assert curator.post("/jobs", json={"source": "painters", "location": "people.csv"}).status_code == 400
    assert "Did you mean 'painters'" in curator.post("/jobs", json={"source": "painter"}).json()["message"]
    with pytest.raises(InvalidError):
        run_here(collection, starting(people_plan(), ""))
    assert curator.post("/jobs/1/resume").status_code == 403


def test_uploads_have_a_limit_of_their_own(curator):
    sizes = (0, 17 * 2**20, 17 * 2**20 + 1)
    assert [curator.post("/uploads?name=a", content=b"x" * size).status_code for size in sizes] == [400, 201, 413]
    assert "--data-binary" in curator.post("/uploads?name=a", files={"file": b"x"}).json()["message"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_upload_makes_no_kind_fetch_anything(curator, collection, work_off, respx_mock, kind):
    elsewhere = "https://data.example.org/thing"
    content = json.dumps({"@context": elsewhere, "@id": elsewhere, "next": elsewhere, "items": []})
    assert start(curator, content, elsewhere, kind=kind, options={}, select={"include": [elsewhere]}).is_success
    work_off(collection)
    job = curator.get("/jobs/1").json()
    assert (job["state"], respx_mock.calls.call_count) == ("failed", 0) and "Unexpected" not in job["message"]


def test_the_report_counts_unread_columns(curator, collection, work_off):
    start(curator, b"Nr;Name;Born;Hat\n1;Hals;1582;black\n")
    work_off(collection)
    assert curator.get("/jobs/1").json()["report"]["unread"] == {"Hat": 1}
