import httpx
import pytest

from onoma_importers.base import ImportRun, SourceError, WebOptions
from onoma_importers.http.client import WebClient, local_files
from onoma_importers.http.retries import HttpError

URL = "https://dumps.example/export/places.zip"


class FileServer:
    """Serves one file, and breaks off each reply after `at_most` bytes."""

    def __init__(self):
        self.content, self.etag, self.at_most, self.ranges = bytes(range(100)), '"1"', 1000, True
        self.statuses = []

    def __call__(self, request):
        reply = self._reply(request.headers)
        self.statuses.append(reply.status_code)
        return reply

    def _reply(self, asked):
        if asked.get("If-None-Match") == self.etag:
            return httpx.Response(304)
        start, size, headers = 0, len(self.content), {"ETag": self.etag}
        if self.ranges and asked.get("If-Range") == self.etag:
            start = int(asked["Range"][len("bytes=") : -1])
            if start >= size:
                return httpx.Response(416)
            headers["Content-Range"] = f"bytes {start}-{size - 1}/{size}"
        headers["Content-Length"] = str(size - start)
        return httpx.Response(206 if start else 200, headers=headers, content=self.content[start:][: self.at_most])


@pytest.fixture
def server(respx_mock, no_waiting):
    respx_mock.get(URL).side_effect = served = FileServer()
    return served


@pytest.fixture
def download(tmp_path):
    def run(**options):
        with WebClient(WebOptions(**options)) as web:
            return web.download(URL, tmp_path).read_bytes()

    return run


def test_fetches_again_only_what_changed(server, download):
    assert download() == download() == server.content
    server.content, server.etag = b"new", '"2"'
    assert download() == b"new"
    assert server.statuses == [200, 304, 200]


def test_resumes_as_long_as_it_gets_further(server, download):
    server.at_most = 20
    assert download(retries=1) == server.content
    assert server.statuses == [200, 206, 206, 206, 206]


@pytest.mark.parametrize(("etag", "status"), [('"1"', 206), ('"2"', 200)])
def test_a_later_run_resumes_only_the_same_version(server, download, etag, status):
    server.at_most = 60
    with pytest.raises(HttpError, match="cut short at 60 of 100"):
        download(retries=0)
    server.at_most, server.etag = 1000, etag
    if status == 200:
        server.content = server.content[::-1]
    assert (download(), server.statuses[-1]) == (server.content, status)


def test_starts_anew_when_the_range_is_refused(server, download):
    server.at_most = 60
    with pytest.raises(HttpError):
        download(retries=0)
    server.content = b"shorter"
    assert (download(), server.statuses) == (b"shorter", [200, 416, 200])


def test_ends_when_a_server_never_gets_further(server, download):
    server.at_most, server.ranges = 60, False
    with pytest.raises(HttpError, match="cut short"):
        download(retries=2)


def test_refuses_a_file_above_the_limit(server, download):
    with pytest.raises(SourceError, match="max_download_gb"):
        download(max_download_gb=50e-9)


def test_urls_become_files_that_keep_their_names(server, tmp_path):
    path, fetched = local_files(ImportRun(["local.txt", URL], tmp_path, cache=tmp_path / "cache"))
    assert path == "local.txt"
    assert fetched.startswith(str(tmp_path / "cache")) and fetched.endswith("places.zip")
