"""What any release stored opens, whole, in this one, and what it offered is still offered."""

import json
import threading

import pytest
from fastapi.testclient import TestClient

from onoma.admin.backup import restore_backup
from onoma.admin.rebuild import rebuild_entities
from onoma.core.collection import Collection
from onoma.jobs.outcomes import list_jobs
from onoma.jobs.runner import run_queue
from onoma.search.index import catch_up
from onoma.server import create_app
from onoma.settings import Settings, load_settings
from tests.support import entity, entry
from tests.whole.interface import BASE
from tests.whole.keep_release import RELEASES, answer, offered_now, unpacked

KEPT = sorted(file.name.removesuffix(".tar.xz") for file in RELEASES.glob("*.tar.xz"))


def includes(now, then):
    """A later release may add keys, but not drop or change any."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and includes(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(includes, now, then))
    return now == then


def test_a_release_is_kept():
    assert KEPT


@pytest.mark.parametrize("release", KEPT)
@pytest.mark.parametrize("way", ["home folder", "backup on SQLite", "backup on PostgreSQL"])
def test_it_answers_as_it_did_and_goes_on_working(release, way, tmp_path, new_collection, request):
    expected = unpacked(f"{release}.tar.xz", tmp_path)
    home = tmp_path / ("home" if way == "home folder" else "restored")
    url = request.getfixturevalue("postgres").new_database() if "PostgreSQL" in way else None
    if way != "home folder":
        restore_backup(Settings(home=home, database_url=url), tmp_path / "backup")
    collection = new_collection(home, database_url=url)
    client = TestClient(create_app(collection), BASE, follow_redirects=False)

    assert {then["status"] for then in expected["answers"].values()} == {200, 301, 410}
    assert [
        address for address, then in expected["answers"].items() if not includes(answer(client, address), then)
    ] == []
    catch_up(collection)
    assert client.get("/entity/suggest?text=caput mu").json()["items"][0]["id"] == entity(collection, "Q220")["id"]

    rebuild_entities(collection)
    assert entity(collection, "Q220")["altLabel"]["la"] == ["Caput Mundi"]
    assert entry(collection, "geonames:90000001") == entry(collection, "geonames:90000002")
    jobs = client.get("/jobs", headers={"Authorization": f"Bearer {expected['token']}"}).json()
    assert len(jobs["items"]) == 5


@pytest.mark.parametrize("release", KEPT)
def test_its_queued_jobs_still_run(release, tmp_path):
    expected = unpacked(f"{release}.queue.txz", tmp_path)
    with Collection(load_settings({"ONOMA_HOME": str(tmp_path / "home")})) as collection:
        assert [job.state for job in list_jobs(collection)] == ["queued"] * 3
        run_queue(collection, threading.Event())
        assert [job.state for job in list_jobs(collection)] == ["done"] * 3
        assert {path: entity(collection, path)["prefLabel"]["en"] for path in expected["labels"]} == expected["labels"]


@pytest.mark.parametrize("release", KEPT)
def test_nothing_that_it_offered_has_disappeared(release, tmp_path):
    then, now = json.loads((RELEASES / f"{release}.json").read_text()), offered_now(tmp_path)
    assert [subject for subject in then if subject not in now] == []
    assert [f"{subject}: {name}" for subject, names in then.items() for name in names if name not in now[subject]] == []
