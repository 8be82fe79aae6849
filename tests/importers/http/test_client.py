import gzip
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

from onoma_importers.base import SourceError, WebOptions, read_options
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import HttpError, TryAgain, pause

URL = "https://service.example/data"


@pytest.fixture
def web(no_waiting, respx_mock):
    with WebClient(WebOptions(contact="curator@museum.example", requests_per_minute=0, retries=3)) as client:
        yield client


def test_names_itself_and_its_contact(web, respx_mock):
    route = respx_mock.get(URL).respond(text="ok")
    assert web.fetch(URL).text == "ok"
    product, contact, library = route.calls.last.request.headers["User-Agent"].split()
    assert (product[:6], contact, library[:6]) == ("Onoma/", "(curator@museum.example)", "httpx/")


def test_a_contact_cannot_add_a_header(respx_mock):
    route = respx_mock.get(URL).respond()
    with WebClient(WebOptions(contact="Musée\r\nX-Other: 1")) as web:
        web.fetch(URL)
    assert r"(Mus\xe9e X-Other: 1)" in route.calls.last.request.headers["User-Agent"]


def test_parameters_are_added_to_those_of_the_address(web, respx_mock):
    route = respx_mock.get(URL).respond()
    web.fetch(f"{URL}?key=1", params={"q": "a&b"})
    assert dict(route.calls.last.request.url.params) == {"key": "1", "q": "a&b"}


def test_backs_off_until_it_succeeds(web, respx_mock, no_waiting):
    respx_mock.get(URL).side_effect = [httpx.ReadTimeout("slow"), *map(httpx.Response, (503, 502, 200))]
    assert web.fetch(URL).status_code == 200
    assert all(least <= seconds <= least * 1.25 for seconds, least in zip(no_waiting, (1, 2, 4), strict=True))


def test_gives_up_with_the_cause_and_without_secrets(web, respx_mock):
    route = respx_mock.get(URL).respond(500, text="the disk is full")
    with pytest.raises(HttpError, match=r"HTTP 500 .* the disk is full \(tried 4 times\)") as raised:
        web.fetch("https://user:secret@service.example/data?key=secret")
    assert (route.call_count, raised.value.status, "secret" in str(raised.value)) == (4, 500, False)


@pytest.mark.parametrize("status", [400, 403, 404])
def test_does_not_repeat_a_refused_request(web, respx_mock, status):
    route = respx_mock.get(URL).respond(status)
    with pytest.raises(HttpError, match=str(status)):
        web.fetch(URL)
    assert route.call_count == 1
    assert web.fetch(URL, accept=[status]).status_code == status


@pytest.mark.parametrize(("header", "seconds"), [("30", 30), ("12.5", 12.5), ("date", 90), ("soon", 1), ("nan", 1)])
def test_obeys_retry_after(web, respx_mock, no_waiting, header, seconds):
    if header == "date":
        header = format_datetime(datetime.now(UTC) + timedelta(seconds=seconds), usegmt=True)
    respx_mock.get(URL).side_effect = [httpx.Response(429, headers={"Retry-After": header}), httpx.Response(200)]
    web.fetch(URL)
    assert no_waiting == [pytest.approx(seconds, rel=0.25)]


def test_does_not_wait_for_a_day(web, respx_mock, no_waiting):
    respx_mock.get(URL).respond(429, headers={"Retry-After": "86400"})
    with pytest.raises(HttpError, match="pause of 86,400 seconds"):
        web.fetch(URL)
    assert not no_waiting


def test_retries_an_error_inside_a_success(web, respx_mock, no_waiting):
    def parse(reply):
        if reply.text == "busy":
            raise TryAgain("busy", after=7)
        return reply.text

    respx_mock.get(URL).side_effect = [httpx.Response(200, text="busy"), httpx.Response(200, text="done")]
    assert (web.fetch_parsed(URL, parse), no_waiting) == ("done", [7])


def test_spaces_requests_to_each_host(respx_mock, no_waiting):
    respx_mock.route().respond()
    with WebClient(WebOptions(requests_per_minute=0.1)) as web:
        for url in (URL, "https://other.example/", URL):
            web.fetch(url)
    assert no_waiting == [pytest.approx(600, abs=30)]


def test_a_pause_ends_when_the_job_is_cancelled():
    def cancelled(stage, done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        pause(600, cancelled)


def test_unpacks_a_reply_but_not_past_the_limit(web, respx_mock):
    respx_mock.get(URL).respond(content=gzip.compress(b"x" * 10**6), headers={"Content-Encoding": "gzip"})
    assert web.fetch(URL).content == b"x" * 10**6
    with pytest.raises(HttpError, match="larger than 1,000 bytes"):
        web.fetch(URL, max_bytes=1000)


def test_a_packed_reply_that_breaks_off_is_no_success(web, respx_mock):
    respx_mock.get(URL).respond(content=gzip.compress(b"x" * 1000)[:-6], headers={"Content-Encoding": "gzip"})
    with pytest.raises(HttpError, match="cut short"):
        web.fetch(URL)


def test_follows_redirects_but_not_for_ever(web, respx_mock):
    respx_mock.get(URL).respond(303, headers={"Location": "/data.ttl"})
    respx_mock.get(f"{URL}.ttl").respond()
    respx_mock.get(f"{URL}/loop").respond(302, headers={"Location": f"{URL}/loop"})
    assert web.fetch(URL).url == f"{URL}.ttl"
    with pytest.raises(HttpError, match="redirected more than"):
        web.fetch(f"{URL}/loop")


@pytest.mark.parametrize("url", ["file:///notes.txt", "ftp://a.example/", "http://", "http://a.example:99999/", "\0"])
def test_fetches_only_http(web, url):
    with pytest.raises(HttpError, match="not an http"):
        web.fetch(url)


class Options(WebOptions, frozen=True):
    follow: tuple[str, ...] = ()


def test_options_are_converted_from_text():
    assert read_options({"retries": "2", "follow": "P19, P20"}, Options) == Options(retries=2, follow=("P19", "P20"))


@pytest.mark.parametrize(
    ("given", "message"), [({"folow": "P19"}, "Did you mean 'follow'"), ({"retries": -1}, "The option 'retries'")]
)
def test_a_faulty_option_is_named(given, message):
    with pytest.raises(SourceError, match=message):
        read_options(given, Options)
