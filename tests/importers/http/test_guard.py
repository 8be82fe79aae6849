"""No socket is opened here: both the resolver and the network are stand-ins."""

from ipaddress import ip_address

import httpcore
import pytest

from onoma_importers.base import WebOptions
from onoma_importers.http.client import WebClient
from onoma_importers.http.guard import is_public
from onoma_importers.http.retries import PrivateAddressError
from tests.web_client_fixtures import PUBLIC_ADDRESS

OK = b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"


class Network:
    def __init__(self):
        self.connected, self.replies = [], []

    def connect(self, host, *rest, **options):
        self.connected.append(host)
        return httpcore.MockStream([self.replies.pop(0) if self.replies else OK])


@pytest.fixture
def network(monkeypatch, public_dns, no_waiting):
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    mocked = Network()
    monkeypatch.setattr(httpcore.SyncBackend, "connect_tcp", mocked.connect)
    return mocked


def fetch(url, untrusted=True):
    with WebClient(WebOptions(retries=0)) as web:
        return web.fetch(url, untrusted=untrusted).text


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "0.0.0.0", "10.0.0.7", "172.16.0.7", "192.168.0.7", "169.254.0.7", "100.64.0.7", "224.0.0.7"),
        *("::1", "::", "fe80::7", "fd00::7", "fec0::7", "ff02::7"),
        *("::ffff:10.0.0.7", "::10.0.0.7", "64:ff9b::a00:7", "2002:a00:7::"),
    ],
)
def test_private_addresses(address):
    assert not is_public(ip_address(address))


@pytest.mark.parametrize("address", [PUBLIC_ADDRESS, "2620:0:861::1", f"64:ff9b::{PUBLIC_ADDRESS}"])
def test_public_addresses(address):
    assert is_public(ip_address(address))


def test_connects_to_the_address_that_was_checked(network):
    assert (fetch("http://data.example/1"), network.connected) == ("ok", [PUBLIC_ADDRESS])


@pytest.mark.parametrize("url", ["http://10.0.0.7/", "http://[fd00::7]/", "http://mixed.example/"])
def test_refuses_a_private_host(network, public_dns, url):
    public_dns["mixed.example"] = [PUBLIC_ADDRESS, "10.0.0.7"]
    with pytest.raises(PrivateAddressError):
        fetch(url)
    assert not network.connected


def test_refuses_a_redirect_to_a_private_host(network, public_dns):
    public_dns["intranet.example"] = ["192.168.0.7"]
    network.replies = [b"HTTP/1.1 302 Found\r\nLocation: http://intranet.example/\r\nContent-Length: 0\r\n\r\n"]
    with pytest.raises(PrivateAddressError, match=r"intranet\.example"):
        fetch("http://data.example/1")
    assert network.connected == [PUBLIC_ADDRESS]


def test_refuses_a_name_that_changes_its_address(network, monkeypatch):
    answers = iter([[PUBLIC_ADDRESS], ["10.0.0.7"]])
    monkeypatch.setattr("onoma_importers.http.guard.resolve", lambda host: next(answers))
    with pytest.raises(PrivateAddressError):
        fetch("http://data.example/1")
    assert not network.connected


def test_a_proxy_is_not_a_way_round(network, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", "http://proxy.example:3128")
    fetch("http://data.example/1")
    assert network.connected == [PUBLIC_ADDRESS]


def test_an_address_that_the_operator_gave_may_be_private(network):
    assert (fetch("http://10.0.0.7/sparql", untrusted=False), network.connected) == ("ok", ["10.0.0.7"])
