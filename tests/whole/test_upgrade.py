"""What any release stored opens, whole, in this one."""

import json
import tarfile

import pytest
from fastapi.testclient import TestClient

from app.api.application import create_app
from app.services import indexing
from app.services.backup import restore
from app.services.rebuilding import rebuild
from app.settings import Settings
from tests.support import entity, entry
from tests.whole.keep_release import BASE, RELEASES, answer

KEPT = sorted(file.name for file in RELEASES.glob("*.tar.xz"))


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
    with tarfile.open(RELEASES / release) as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "expected.json").read_text())
    home = tmp_path / ("home" if way == "home folder" else "restored")
    url = request.getfixturevalue("postgres").new_database() if "PostgreSQL" in way else None
    if way != "home folder":
        restore(Settings(home=home, database_url=url), tmp_path / "backup")
    collection = new_collection(home, database_url=url)
    client = TestClient(create_app(collection), BASE, follow_redirects=False)

    assert {then["status"] for then in expected["answers"].values()} == {200, 301, 410}
    assert [
        address for address, then in expected["answers"].items() if not includes(answer(client, address), then)
    ] == []
    indexing.catch_up(collection)
    assert client.get("/entity/suggest?text=caput mu").json()["items"][0]["id"] == entity(collection, "Q220")["id"]

    rebuild(collection)
    assert entity(collection, "Q220")["altLabel"]["la"] == ["Caput Mundi"]
    assert entry(collection, "geonames:90000001") == entry(collection, "geonames:90000002")
    jobs = client.get("/jobs", headers={"Authorization": f"Bearer {expected['token']}"}).json()
    assert len(jobs["items"]) == 5
