"""Reindexing, outages and mistakes in the settings, on real servers."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import httpx
import pytest
from fastapi.testclient import TestClient

from onoma.model.errors import InvalidError, UnavailableError
from onoma.runtime.folders import resource
from onoma.search.engine import IndexState
from onoma.search.index import catch_up, engine_of, index_status, reindex
from onoma.search.query import EVERYTHING
from onoma.search.solr.indexes import IndexPlan
from onoma.search.solr.nodes import Nodes
from onoma.search.solr.solr_engine import SolrEngine
from onoma.server import create_app
from onoma.settings import load_settings
from tests.servers import free_port, new_index_settings, wait_until
from tests.solr_fixtures import CLOUD_LOGIN
from tests.support import load, record

SUGGEST, SEARCH = "/entity/suggest?text=town", "/entity/search?query=town"


def add_towns(collection, *numbers):
    load(collection, "towns", [record(f"http://a.example/{number}", "place", f"Town {number}") for number in numbers])


def totals(client):
    """Of the asynchronous and of the blocking way to Solr; the status where a request fails."""
    replies = client.get(SUGGEST), client.get(SEARCH)
    return [len(reply.json().get("items", ())) if reply.is_success else reply.status_code for reply in replies]


def admin(server, path, **parameters):
    return httpx.get(f"{server.urls[0]}/admin/{path}", params=parameters, auth=tuple(CLOUD_LOGIN.values()), timeout=60)


@contextmanager
def stopped(server, node=0):
    server.stop(node)
    try:
        yield
    finally:
        server.start(node)


@pytest.fixture
def towns(new_collection):
    def indexed(settings):
        collection = new_collection(**settings)
        add_towns(collection, 1, 2, 3)
        assert catch_up(collection) == 3
        return collection

    return indexed


@pytest.mark.parametrize("kind", ["solr", "solr_cloud"])
def test_no_request_fails_during_a_reindex(request, towns, kind):
    server = request.getfixturevalue(kind)
    collection, done = towns(new_index_settings(server, **CLOUD_LOGIN)), threading.Event()

    def ask():
        seen = set()
        while not done.wait(0.01):
            seen.update(totals(client))
        return seen

    with TestClient(create_app(collection)) as client, ThreadPoolExecutor() as pool:
        asking = pool.submit(ask)
        try:
            assert [reindex(collection) for _ in range(2)] == [3, 3]
        finally:
            done.set()
        assert asking.result() == {3}
    if kind == "solr":
        names = [*admin(server, "cores").json()["status"]]
    else:
        names = admin(server, "collections", action="LIST").json()["collections"]
        assert set(admin(server, "configs", action="LIST").json()["configSets"]) == set(names)
    assert sum(name.startswith(collection.settings.solr_collection) for name in names) == 1


def test_an_outage_loses_nothing(towns, solr, solr_settings):
    collection = towns(solr_settings)
    with TestClient(create_app(collection)) as client:
        with stopped(solr):
            add_towns(collection, 4)
            assert totals(client) == [503, 503]
            assert client.get("/entity/place/base/4").status_code == 200
        wait_until(lambda: totals(client) == [4, 4])


def test_search_goes_on_without_the_only_node_that_was_given(towns, solr_cloud, cloud_settings):
    collection = towns(cloud_settings)
    with TestClient(create_app(collection)) as client, stopped(solr_cloud, 0):
        assert [totals(client) for _ in range(5)] == [[3, 3]] * 5
        add_towns(collection, 4)
        wait_until(lambda: totals(client) == [4, 4])


def test_a_damaged_core_is_built_anew(towns, solr, solr_settings):
    collection, name = towns(solr_settings), solr_settings["solr_collection"]
    folder = admin(solr, "cores", core=name).json()["status"][name]["dataDir"]
    with stopped(solr):
        for file in (solr.log.parent / folder / "index").glob("segments*"):
            file.write_bytes(b"damaged")
    assert catch_up(collection) == 3
    assert index_status(collection).count == 3


def test_an_abandoned_index_is_dropped(towns, solr, solr_settings):
    engine = engine_of(towns(solr_settings))
    before, cores = engine.state(), admin(solr, "cores").json()["status"].keys()
    with engine.writer(fresh=True) as writer:
        writer.put({9: writer.encode({"id": 9, "rank": 9})})
    assert (engine.state(), engine.count(EVERYTHING)) == (before, 3)
    assert admin(solr, "cores").json()["status"].keys() == cores


@pytest.mark.parametrize(("folder", "cause"), [("onoma", "of another release"), ("absent", "lacks Onoma's configset")])
def test_a_standalone_server_needs_todays_configset(towns, solr, solr_settings, tmp_path, folder, cause):
    towns(solr_settings)
    newer = shutil.copytree(resource("solr") / "configsets" / "onoma", tmp_path / folder)
    schema = newer / "conf" / "schema.xml"
    schema.write_text(schema.read_text().replace('name="onoma-', 'name="onoma-9'))
    with closing(SolrEngine(Nodes(solr.urls), IndexPlan(solr_settings["solr_collection"], newer), 60)) as engine:
        assert engine.state() is None
        with pytest.raises(UnavailableError, match=f"{cause}.*Copy the folder"), engine.writer(fresh=True) as writer:
            writer.commit(IndexState("collection", "schema", 1))


def test_somebody_elses_core_is_left_alone(towns, solr, solr_settings):
    sets, name = solr.log.parent / "node0" / "configsets", solr_settings["solr_collection"]
    schema = shutil.copytree(sets / "onoma", sets / "books") / "conf" / "schema.xml"
    schema.write_text(schema.read_text().replace('name="onoma-', 'name="books-'))
    admin(solr, "cores", action="CREATE", name=name, configSet="books").raise_for_status()
    with pytest.raises(UnavailableError, match="not Onoma's"):
        towns(solr_settings)


def test_passwords(new_collection, solr_cloud):
    def problem(login):
        status = index_status(new_collection(solr_url=solr_cloud.urls[1].replace("//", f"//{login}@")))
        assert login not in status.problem
        return status.problem

    assert "refuses access (401)" in problem("onoma:wrong")
    assert "index is missing" in problem("onoma:p%40ss%3Aword")


def test_wrong_addresses(new_collection, solr):
    assert "Is this Solr's address?" in index_status(new_collection(solr_url=f"{solr.urls[0]}/onoma")).problem
    assert "cannot be reached" in index_status(new_collection(solr_url=f"http://127.0.0.1:{free_port()}")).problem


def test_spellings_of_the_address(tmp_path):
    def read(text):
        return load_settings({"ONOMA_HOME": str(tmp_path), "ONOMA_SOLR_URL": text}).solr_url

    assert read("http://a:8983, http://b:8983/solr/#/") == "http://a:8983/solr,http://b:8983/solr"
    for text in ("localhost:8983", "http://a:port/solr", "http:///solr"):
        with pytest.raises(InvalidError, match="ONOMA_SOLR_URL: expected"):
            read(text)
    with pytest.raises(InvalidError, match="Solr keeps the path /img"):
        load_settings({"ONOMA_HOME": str(tmp_path), "ONOMA_SOLR_COLLECTION": "img"})
