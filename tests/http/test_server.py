"""What holds for every route."""

import json
import signal
import subprocess

import httpx
import pytest
from fastapi.testclient import TestClient

from onoma.admin.tokens import create_token
from onoma.search.index import catch_up
from onoma.server import create_app
from tests.servers import ONOMA, environment, serving, wait_until
from tests.support import load, record

ROME = record("http://a.example/rome", "place", "Rome")


def client_of(collection, **options):
    load(collection, "a", [ROME, record("http://a.example/pisa", "place", "Pisa")])
    catch_up(collection)
    return TestClient(create_app(collection), follow_redirects=False, **options)


def test_any_origin_may_read_and_ask_first(collection):
    client = client_of(collection)
    for address in ("/entity/place/1", "/nothing"):
        assert client.get(address).headers["access-control-allow-origin"] == "*"
    asked = {
        "Origin": "http://other.example",
        "Access-Control-Request-Method": "PUT",
        "Access-Control-Request-Headers": "authorization",
    }
    answer = client.options("/entity/place/1", headers=asked)
    assert (answer.status_code, answer.headers["access-control-allow-headers"]) == (204, "authorization")


@pytest.mark.parametrize("address", ["/entity/place/1", "/entity/search?query=rome", "/docs/swagger-ui-bundle.js"])
def test_head_has_the_headers_of_get_and_no_body(collection, address):
    client = client_of(collection)
    head, get = client.head(address), client.get(address)
    assert (head.status_code, head.content, head.headers["content-length"]) == (200, b"", str(len(get.content)))


def test_what_is_past_a_limit_is_refused(new_collection):
    client = client_of(new_collection(max_request_mib=1))
    large = json.dumps(["x" * 2**20]).encode()
    as_json = {"Content-Type": "application/json"}
    assert client.post("/entity/retrieve", content=large, headers=as_json).status_code == 413
    assert client.post("/entity/retrieve", content=iter([large]), headers=as_json).status_code == 413
    assert client.get("/entity/search?query=" + "x" * 33_000).status_code == 414
    assert client.get("/entity/resolve?uri=http://a.example/%00").json()["success"] is False


@pytest.mark.parametrize("prefix", ["", "/names"])
def test_links_are_right_whether_or_not_the_proxy_cuts_the_prefix(new_collection, prefix):
    client = client_of(new_collection(public_url="https://example.org/names"))
    page = client.get(f"{prefix}/entity/search?query=*:*&pageSize=1").json()
    assert page["next"].startswith("https://example.org/names/entity/search?")
    assert page["items"][0]["id"].startswith("https://example.org/names/place/base/")
    assert (
        client.get(f"{prefix}/place/base/1").headers["location"].startswith("https://example.org/names/entity/place/")
    )


def test_a_setting_makes_reads_need_a_key(new_collection):
    collection = new_collection(require_key=True)
    client, key = client_of(collection), create_token(collection, "portal", "reader")
    assert [
        client.get(address).status_code for address in ("/entity/place/1", "/entity/place/1?wskey=x", "/health")
    ] == [401, 401, 200]
    assert client.get("/entity/place/1", params={"wskey": key}).status_code == 200
    for headers in ({"X-Api-Key": key}, {"Authorization": f"APIKEY {key}"}):
        assert client.get("/entity/place/1", headers=headers).status_code == 200
    assert client.get("/entity/place/1", params={"wskey": key}, auth=("proxy", "password")).status_code == 200


def test_a_lost_database_is_a_503_and_the_server_recovers(new_collection, postgres):
    client = client_of(new_collection(database_url=postgres.new_database()))
    addresses = ("/ready", "/entity/place/1", "/entity/resolve?uri=" + ROME.uri, "/health")
    assert [client.get(address).status_code for address in addresses] == [200, 200, 301, 200]
    postgres.stop()
    try:
        assert [client.get(address).status_code for address in addresses] == [503, 503, 503, 200]
        assert "onoma_database_up 0.0" in client.get("/metrics").text
    finally:
        postgres.start()
    assert [client.get(address).status_code for address in addresses] == [200, 200, 301, 200]


def test_workers_share_their_metrics_and_see_an_import(collection):
    with serving(collection.settings.home, "--workers", "2") as address:
        load(collection, "a", [ROME])
        wait_until(lambda: httpx.get(f"{address}/entity/suggest?text=rom").json().get("total"))
        assert {httpx.get(f"{address}/entity/place/1").json()["id"] for _ in range(10)} == {f"{address}/place/base/1"}
        counts = [
            line
            for line in httpx.get(f"{address}/metrics").text.splitlines()
            if "_count" in line and "/entity/{" in line
        ]
        assert sum(float(line.split()[-1]) for line in counts) >= 9


def test_the_server_logs_json_and_stops_cleanly(collection):
    command, variables = [*ONOMA, "serve", "--port", "0"], environment(collection.settings.home, access_log="true")
    with subprocess.Popen(command, env=variables, stderr=subprocess.PIPE, text=True) as server:
        address = json.loads(server.stderr.readline())["message"].split()[-1]
        httpx.get(f"{address}/health?wskey=secret", timeout=120)
        server.send_signal(signal.SIGTERM)
        lines = [json.loads(line) for line in server.stderr]
    assert [(line["message"], line["status"]) for line in lines] == [("GET '/health'", 200)]
    assert server.returncode == 0


def test_a_wrong_method_is_told_all_the_right_ones(collection):
    answer = client_of(collection).patch("/jobs")
    assert (answer.status_code, answer.headers["allow"]) == (405, "GET, HEAD, POST")
