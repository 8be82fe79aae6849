import re

import pytest

from onoma.model.credentials import Credentials, public_address, shown


@pytest.mark.parametrize(
    ("address", "public"),
    [
        ("https://me:pw@a.example/x.csv?api_key=abc&format=csv#top", "https://a.example/x.csv?format=csv#top"),
        ("https://me:p@w@a.example:8080", "https://a.example:8080"),
        ("https://a.example/@me/x?X-Amz-Signature=abc&sig=1&access_token=d", "https://a.example/@me/x"),
        ("https://a.example/index.php?tema=5&author=7", "https://a.example/index.php?tema=5&author=7"),
        ("/data/what?.csv", "/data/what?.csv"),
    ],
)
def test_what_is_named_like_a_secret_is_left_out(address, public):
    assert public_address(address) == public


@pytest.mark.parametrize("query", ["k={}abc", "{}abc", "{}abc==", "key={}", "id={}abcdefghijklmnopqrstuvwxyz"])
def test_what_may_be_one_still_tells_addresses_apart(query):
    one, other = (public_address("https://a.example/x?" + query.format(number)) for number in (1234567, 7654321))
    assert re.fullmatch(r"https://a\.example/x\?\w{0,3}=~[0-9a-f]{10}", one)
    assert one != other and public_address(one) == one


def test_only_uris_of_its_own_host_change():
    credentials = Credentials("https://Me:pw@a.example/x?key=abc%2Fd&id=5")
    assert credentials.out_of_uri("https://me:pw@a.example/x?key=abc%2Fd&id=5#a") == "https://a.example/x?id=5#a"
    assert credentials.out_of_uri("me:pw@a.example/x?key=abc/d&id=5#a") == "a.example/x?id=5#a"
    for other in ("https://b.example/x?key=abc%2Fd&id=5", "info@a.example", "mailto:info@a.example"):
        assert credentials.out_of_uri(other) == other
    assert shown("https://me:p/w@a.example/x?key=abc") == "https://a.example/x"
