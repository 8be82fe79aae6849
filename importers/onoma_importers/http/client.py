"""The HTTP client of every harvester."""

import time
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx

from onoma.model.credentials import shown, without_credentials
from onoma.model.reports import Progress
from onoma_importers.base import ImportRun, RequestError, SourceError, WebOptions, read_options
from onoma_importers.http.download import Download
from onoma_importers.http.guard import PublicTransport
from onoma_importers.http.retries import Busy, HttpError, Pacer, TryAgain, back_off, retry_after
from onoma_importers.readers.files import open_files
from onoma_importers.readers.json_items import json_items
from onoma_importers.readers.text import head_text

MAX_REPLY_BYTES = 64 * 2**20
MAX_ERROR_BYTES = 2**16
MAX_REDIRECTS = 10
MAX_RETRY_AFTER_SECONDS = 3600
# A whole reply may take this many times the timeout, so that a dripping one ends too.
REPLY_TIMEOUTS = 10
PASSING_STATUSES = frozenset({408, 429, 500, 502, 503, 504})

_T = TypeVar("_T")


def user_agent(contact: str) -> str:
    try:
        release = version("onoma")
    except PackageNotFoundError:
        release = "0"
    contact = " ".join(contact.encode("ascii", "backslashreplace").decode().split())
    return f"Onoma/{release} ({contact or 'entity service for cultural heritage'}) httpx/{httpx.__version__}"


def _checked(url: str | httpx.URL) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
        if parsed.scheme in ("http", "https") and parsed.host and (parsed.port or 0) < 2**16:
            return parsed
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise HttpError(f"{shown(url)[:200]!r} is not an http(s) address")


def _body(reply: httpx.Response, limit: int, seconds: float) -> bytes:
    """At most `limit` + 1 bytes. Unpacked here, since httpx would unpack a gzip bomb whole."""
    packed = reply.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip", "deflate")
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 32)
    body, deadline = bytearray(), time.monotonic() + seconds
    for chunk in reply.iter_raw():
        body += unpacker.decompress(chunk, limit + 1 - len(body)) if packed else chunk
        if len(body) > limit:
            return bytes(body[: limit + 1])
        if time.monotonic() > deadline:
            raise TryAgain(f"the reply took more than {seconds:g} seconds")
    if packed and body and not unpacker.eof:
        raise TryAgain("the reply is cut short")
    return bytes(body)


class WebClient:
    """Sends one request at a time. `untrusted` marks a URI found in data, which must be public."""

    def __init__(self, options: WebOptions | None = None, progress: Progress | None = None) -> None:
        self._options, self._progress = options or WebOptions(), progress
        self._pacer = Pacer(self._options.requests_per_minute, progress)
        self._clients: dict[bool, httpx.Client] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for client in self._clients.values():
            client.close()

    def fetch(self, url: str, **request: Any) -> httpx.Response:
        """The whole reply. It takes the keywords of `fetch_parsed`."""
        return self.fetch_parsed(url, lambda reply: reply, **request)

    def fetch_parsed(
        self,
        url: str,
        parse: Callable[[httpx.Response], _T],
        *,
        method: str = "GET",
        params: Mapping[str, Any] | None = None,
        untrusted: bool = False,
        max_bytes: int = MAX_REPLY_BYTES,
        accept: Collection[int] = (),
        **request: Any,
    ) -> _T:
        """`parse` raises TryAgain for an error inside a success. `request` is httpx's: headers, data, content."""
        address = _checked(url).copy_merge_params(params) if params else _checked(url)

        def attempt() -> _T:
            with self._opened(method, address, untrusted, accept, **request) as reply:
                body = _body(reply, max_bytes, self._options.timeout * REPLY_TIMEOUTS)
            if len(body) > max_bytes:
                raise HttpError(f"{shown(url)}: the reply is larger than {max_bytes:,} bytes", reply.status_code)
            headers = [pair for pair in reply.headers.raw if pair[0].lower() != b"content-encoding"]
            return parse(httpx.Response(reply.status_code, headers=headers, content=body, request=reply.request))

        return self._retrying(address, attempt)

    def download(self, url: str, folder: Path, *, untrusted: bool = False) -> Path:
        """The file, fetched only if it changed, and from where an earlier attempt broke off."""
        address = _checked(url)
        download = Download(address, folder, int(self._options.max_download_gb * 10**9), self._progress)

        def attempt() -> Path:
            with self._opened("GET", address, untrusted, (304, 416), headers=download.headers()) as reply:
                return download.take(reply)

        with download.lock():
            return self._retrying(address, attempt, download.size_so_far)

    def _retrying(self, url: httpx.URL, attempt: Callable[[], _T], advance: Callable[[], int] = lambda: 0) -> _T:
        failures, furthest = 0, advance()
        refusals, waited = 0, 0.0
        while True:
            try:
                return attempt()
            except Busy as busy:
                if waited >= busy.patience:
                    raise HttpError(f"{shown(url)}: {busy} (waited {waited / 60:.0f} minutes)") from None
                refusals += 1
                seconds = min(max(busy.after or 0, back_off(refusals)), MAX_RETRY_AFTER_SECONDS)
                self._pacer.wait(seconds)
                waited += seconds
                continue
            except TryAgain as error:
                failure = error
            except (httpx.InvalidURL, httpx.LocalProtocolError, UnicodeError) as error:
                raise HttpError(f"{shown(url)}: cannot be requested: {error}") from None
            except (httpx.RequestError, zlib.error) as error:
                failure = TryAgain(str(error) or type(error).__name__)
            # A long download may break often, as long as it gets further each time.
            failures, furthest = 1 if advance() > furthest else failures + 1, max(furthest, advance())
            if failures > self._options.retries:
                tries = f" (tried {failures} times)" if failures > 1 else ""
                raise HttpError(f"{shown(url)}: {failure}{tries}", failure.status, failure.body)
            if (failure.after or 0) > MAX_RETRY_AFTER_SECONDS:
                asked = f"the service asks for a pause of {failure.after:,.0f} seconds"
                raise HttpError(f"{shown(url)}: {failure}; {asked}", failure.status, failure.body)
            self._pacer.wait(max(failure.after or 0, back_off(failures)))

    def _client(self, untrusted: bool) -> httpx.Client:
        if untrusted not in self._clients:
            self._clients[untrusted] = httpx.Client(
                headers={"User-Agent": user_agent(self._options.contact), "Accept-Encoding": "gzip"},
                timeout=self._options.timeout,
                transport=PublicTransport() if untrusted else None,
            )
        return self._clients[untrusted]

    @contextmanager
    def _opened(
        self, method: str, url: httpx.URL, untrusted: bool, accept: Collection[int], **given: Any
    ) -> Iterator[httpx.Response]:
        client = self._client(untrusted)
        request = client.build_request(method, url, **given)
        self._pacer.await_turn(url.host)
        for _ in range(MAX_REDIRECTS + 1):
            with closing(client.send(request, stream=True)) as reply:
                if reply.next_request is None or reply.status_code in accept:
                    if not reply.is_success and reply.status_code not in accept:
                        raise self._failure(url, reply)
                    yield reply
                    return
                request = reply.next_request
            _checked(request.url)
        raise HttpError(f"{shown(url)}: redirected more than {MAX_REDIRECTS} times")

    def _failure(self, url: httpx.URL, reply: httpx.Response) -> Exception:
        status, body = reply.status_code, _body(reply, MAX_ERROR_BYTES, self._options.timeout).decode(errors="replace")
        excerpt = "" if body.lstrip().startswith("<") else without_credentials(" ".join(body.split()), [url])[:200]
        reason = f"HTTP {status} {reply.reason_phrase}".strip() + (f": {excerpt}" if excerpt else "")
        if status in PASSING_STATUSES:
            return TryAgain(reason, retry_after(reply), status, body)
        return HttpError(f"{shown(url)}: {reason}", status, body)


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def local_files(run: ImportRun, options: WebOptions | None = None) -> list[str]:
    """Paths stay as they are, and URLs are downloaded."""
    if not run.locations:
        raise RequestError("Say what to take: give files, folders or URLs.")
    with WebClient(options, run.progress) as web:
        return [
            str(web.download(location, run.cache or run.scratch)) if is_url(location) else location
            for location in run.locations
        ]


def json_items_at(run: ImportRun) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each object with its file's name. In a folder or archive, files that are not JSON are left out."""
    for file in open_files(local_files(run, read_options(run.options, WebOptions)), run.progress):
        if head_text(file).lstrip().startswith(("{", "[")):
            yield from ((file.name, item) for item in json_items(file))
        elif file.named:
            raise SourceError(
                f"{file.name}: {'not JSON, which this kind of source needs' if file.head else 'the file is empty'}"
            )
        else:
            run.tally.warnings.append(f"{file.name}: left out, since it is not JSON")
