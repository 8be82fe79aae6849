"""Faults that a real Solr does not make on demand. Every kind of request meets them in the same way."""

import asyncio
import threading
import time
from contextlib import ExitStack, closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from onoma.model.errors import InvalidError
from onoma.search.solr import clients
from onoma.search.solr.clients import AsyncClient, Client
from onoma.search.solr.nodes import Nodes, SolrError
from tests.servers import free_port

REPLY = b'{"answer":42}'
HANG_UP, STAY_SILENT = "hang up", "stay silent"
ASKING = {
    "select": lambda client, _: client.select("index", {"q": "*:*"}),
    "update": lambda client, _: client.update("index", b"[]"),
    "admin": lambda client, _: client.ask("admin/cores"),
    "suggest": lambda _, client: asyncio.run(client.select("index", {"q": "*:*"})),
}


class Node(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        time.sleep(server.pause)
        server.requests.append((self.headers, self.rfile.read(int(self.headers.get("Content-Length", 0)))))
        if server.status == STAY_SILENT:
            server.ended.wait()
        elif server.status != HANG_UP:
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(server.body)

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def node():
    with ExitStack() as stack:

        def start(status=200, body=REPLY, pause=0):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Node))
            server.url = f"http://127.0.0.1:{server.server_port}/solr"
            server.status, server.body, server.pause = status, body, pause
            server.requests, server.ended = [], threading.Event()
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            stack.callback(server.shutdown)
            stack.callback(server.ended.set)
            return server

        yield start


@pytest.fixture(params=ASKING)
def ask(request, monkeypatch):
    def asking(*urls, timeout=60):
        monkeypatch.setattr(clients, "PATIENT_SECONDS", timeout)
        nodes = Nodes(urls, "onoma", "secret")
        with closing(Client(nodes, timeout)) as blocking:
            return ASKING[request.param](blocking, AsyncClient(nodes, timeout))

    return asking


def test_a_request_goes_on_until_a_node_answers(ask, node, caplog):
    nodes = [node(HANG_UP), node(503, b"\xff"), node()]
    assert ask(f"http://127.0.0.1:{free_port()}/solr", *(one.url for one in nodes)) == {"answer": 42}
    assert [len(one.requests) for one in nodes] == [1, 1, 1]
    assert nodes[2].requests[0][0]["Authorization"] == "Basic b25vbWE6c2VjcmV0"
    assert not caplog.records


@pytest.mark.parametrize(
    ("status", "body", "cause", "requests"),
    [
        (400, b'{"error":{"msg":"undefined field"}}', "answers 400: undefined field", 1),
        (503, b"", "answers 503: it is starting or stopping", 2),
        (200, b"<html>", "answers 200: Is this Solr's address", 2),
        (302, b"", "answers 302", 2),
        (HANG_UP, b"", "broke off", 2),
    ],
)
def test_the_cause_is_named_and_a_passing_one_is_tried_again(ask, node, status, body, cause, requests):
    only = node(status, body)
    with pytest.raises(SolrError, match=f"^Solr at {only.url} {cause}") as raised:
        ask(only.url)
    assert (len(only.requests), raised.value.statuses) == (requests, {status} - {HANG_UP})


def test_a_silent_node_is_given_up(ask, node):
    with pytest.raises(SolrError, match="does not answer in time"):
        ask(node(STAY_SILENT).url, timeout=0.1)


@pytest.mark.parametrize(
    ("status", "body", "error", "cause"),
    [
        (401, b"", SolrError, "refuses access"),
        (500, b'{"error":{"msg":"maxClauseCount"}}', InvalidError, "too complex"),
    ],
)
def test_what_no_node_would_take_goes_no_further(ask, node, status, body, error, cause):
    second = node()
    with pytest.raises(error, match=cause):
        ask(node(status, body).url, second.url)
    assert not second.requests


def test_proxy_variables_are_ignored(ask, node, monkeypatch):
    proxy = node()
    for name in ("http_proxy", "all_proxy", "no_proxy"):
        for spelling in (name, name.upper()):
            monkeypatch.setenv(spelling, "" if name == "no_proxy" else proxy.url.removesuffix("/solr"))
    assert ask(node().url) == {"answer": 42}
    assert not proxy.requests


def test_a_change_goes_to_another_node_only_if_it_was_never_sent(node):
    failing, last = node(200, b'{"failure":"no room"}'), node()
    nodes = Nodes([f"http://127.0.0.1:{free_port()}/solr", failing.url, last.url])
    with closing(Client(nodes, 60)) as client, pytest.raises(SolrError, match=r"cannot be reached.*200: no room"):
        client.ask("admin/collections", repeatable=False)
    assert (len(failing.requests), last.requests) == (1, [])


def test_a_batch_arrives_unchanged_however_long_a_busy_node_takes_to_read_it(node, monkeypatch):
    monkeypatch.setattr(clients, "CONNECT_SECONDS", 0.5)
    busy, batch = node(pause=1), b'[{"name":"%s"}]' % ("Öl".encode() * 7_000_000)
    with closing(Client(Nodes([busy.url]), 60)) as client:
        client.update("index", batch)
    assert [body == batch for _, body in busy.requests] == [True]
