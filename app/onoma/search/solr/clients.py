"""Send requests to Solr: pysolr indexes and selects, httpx administers, and aiohttp asks for suggestions."""

import asyncio
import ssl
from collections.abc import Callable, Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import httpx
import orjson
import pysolr

from onoma.model.errors import InvalidError
from onoma.runtime.parallel import run_blocking
from onoma.search.solr.nodes import Nodes, Reply, refusal, unanswered, unreachable

if TYPE_CHECKING:
    import aiohttp

CONNECT_SECONDS = 2
# For commits and for making an index.
PATIENT_SECONDS = 600

_JSON = {"Content-Type": "application/json"}


def _certificates(nodes: Nodes) -> ssl.SSLContext:
    """The system's, or those of SSL_CERT_FILE. They are slow to load, so only https gets them."""
    if any(url.startswith("https:") for url in nodes.given):
        return ssl.create_default_context()
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _select_body(parameters: Mapping[str, object]) -> bytes:
    try:
        return orjson.dumps({"params": {"omitHeader": "true", **parameters}})
    except TypeError:
        raise InvalidError("The query is not valid Unicode text.") from None


def _checked(status: int, body: bytes) -> bytes:
    if status != 200 or not body.startswith(b"{"):
        raise refusal(status, body)
    return body


class _Session:
    """Connections for httpx's requests and pysolr's alike. It uses no proxy and follows no redirect.

    pysolr's own session would have to send a whole batch within the time allowed for connecting.
    """

    def __init__(self, nodes: Nodes) -> None:
        self._headers, self.transport = nodes.headers, httpx.HTTPTransport(verify=_certificates(nodes))

    def send(
        self, url: httpx.URL | str, body: bytes | None, headers: Mapping[str, str], seconds: float
    ) -> httpx.Response:
        request = httpx.Request(
            "GET" if body is None else "POST", url, content=body, headers={**self._headers, **headers}
        )
        request.extensions["timeout"] = httpx.Timeout(seconds, connect=CONNECT_SECONDS).as_dict()
        try:
            response = self.transport.handle_request(request)
            # Refused here, since pysolr's errors hold the status only as text.
            _checked(response.status_code, response.read())
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise unreachable(error) from error
        except httpx.RequestError as error:
            raise unanswered(error, isinstance(error, httpx.TimeoutException)) from error
        return response

    def post(self, url: str, data: bytes, headers: Mapping[str, str], timeout: float, **_: None) -> httpx.Response:
        return self.send(url, data, headers, timeout)


class _Index(pysolr.Solr):  # type: ignore[misc]
    """An index on one node."""

    def __init__(self, url: str, session: _Session, seconds: float) -> None:
        decoder = SimpleNamespace(decode=orjson.loads)
        super().__init__(url, decoder=decoder, timeout=seconds, results_cls=dict, session=session)

    def _select(self, params: Mapping[str, object], handler: None = None) -> Any:
        # As a form, a batch of names takes twice the processor time.
        return self._send_request("post", "select", _select_body(params).decode(), _JSON)

    def update(self, commands: bytes) -> Any:
        """`add` would take the documents as dicts, but they come as JSON from other processes."""
        return orjson.loads(self._update(commands.decode(), clean_ctrl_chars=False, solrapi="JSON"))


class Client:
    def __init__(self, nodes: Nodes, timeout: float) -> None:
        self.nodes, self._timeout, self._session = nodes, timeout, _Session(nodes)

    def _ask_nodes(self, send: Callable[[str], Reply], repeatable: bool = True) -> Reply:
        async def blocking(url: str) -> Reply:
            return send(url)

        return run_blocking(self.nodes.ask(blocking, repeatable))

    def select(self, index: str, parameters: Mapping[str, object]) -> Reply:
        return self._ask_nodes(lambda url: _Index(f"{url}/{index}", self._session, self._timeout).search(**parameters))

    def update(self, index: str, commands: bytes) -> Reply:
        return self._ask_nodes(lambda url: _Index(f"{url}/{index}", self._session, PATIENT_SECONDS).update(commands))

    def ask(
        self,
        path: str,
        parameters: Mapping[str, str | int] | None = None,
        body: bytes | None = None,
        *,
        patient: bool = False,
        repeatable: bool = True,
        content_type: str = "application/json",
    ) -> Reply:
        """For what pysolr has no call: collections, configsets, and a document by its id."""
        headers, seconds = {"Content-Type": content_type}, PATIENT_SECONDS if patient else self._timeout

        def send(url: str) -> Reply:
            content = self._session.send(httpx.URL(f"{url}/{path}", params=parameters), body, headers, seconds).content
            reply: Reply = orjson.loads(content)
            if "failure" in reply:
                raise refusal(200, content)
            return reply

        return self._ask_nodes(send, repeatable)

    def close(self) -> None:
        self._session.transport.close()


class AsyncClient:
    """For suggestions. benchmarks/solr_clients.py shows why not on httpx."""

    def __init__(self, nodes: Nodes, timeout: float) -> None:
        self._nodes, self._timeout = nodes, timeout
        self._sessions: dict[asyncio.AbstractEventLoop, tuple[aiohttp.ClientSession, asyncio.Task[None]]] = {}

    def _session(self) -> "aiohttp.ClientSession":
        import aiohttp  # slow to load, and commands never need it

        loop = asyncio.get_running_loop()
        if loop not in self._sessions:
            session = aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(ssl=_certificates(self._nodes)),
                headers=self._nodes.headers,
                timeout=aiohttp.ClientTimeout(total=self._timeout, sock_connect=CONNECT_SECONDS),
                cookie_jar=aiohttp.DummyCookieJar(),
            )
            self._sessions[loop] = session, loop.create_task(self._keep(session))
        return self._sessions[loop][0]

    async def _keep(self, session: "aiohttp.ClientSession") -> None:
        """A session must be closed in its own loop, and a loop that ends cancels its tasks."""
        try:
            await asyncio.Future()
        finally:
            del self._sessions[asyncio.get_running_loop()]
            await session.close()

    async def post(self, url: str, body: bytes) -> Reply:
        import aiohttp

        try:
            async with self._session().post(url, data=body, allow_redirects=False) as response:
                reply: Reply = orjson.loads(_checked(response.status, await response.read()))
        except (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError) as error:
            raise unreachable(error) from error
        except (aiohttp.ClientError, TimeoutError) as error:
            raise unanswered(error, isinstance(error, TimeoutError)) from error
        return reply

    async def select(self, index: str, parameters: Mapping[str, object]) -> Reply:
        body = _select_body(parameters)
        return await self._nodes.ask(lambda url: self.post(f"{url}/{index}/select", body))

    def close(self) -> None:
        for loop, (_, keeper) in list(self._sessions.items()):
            with suppress(RuntimeError):  # the loop has just ended
                loop.call_soon_threadsafe(keeper.cancel)
