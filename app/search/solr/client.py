"""Send requests to Solr over kept-alive connections, going on to the next node when one fails."""

import asyncio
import ssl
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import httpx

from app.search.solr.nodes import Attempts, Nodes, Reply

if TYPE_CHECKING:
    import aiohttp

CONNECT_SECONDS = 2
# For commits and for making an index.
PATIENT_SECONDS = 600


def _certificates(nodes: Nodes) -> ssl.SSLContext:
    """The system's, or those of SSL_CERT_FILE. They are slow to load, so only https gets them."""
    if any(url.startswith("https:") for url in nodes.given):
        return ssl.create_default_context()
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class Client:
    def __init__(self, nodes: Nodes, timeout: float) -> None:
        self.nodes, self._timeout = nodes, timeout
        self._http = httpx.Client(headers=nodes.headers, verify=_certificates(nodes), trust_env=False)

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
        """A request that is not `repeatable` goes to another node only when it was never sent."""
        timeout = httpx.Timeout(PATIENT_SECONDS if patient else self._timeout, connect=CONNECT_SECONDS)
        method, headers = "GET" if body is None else "POST", {"Content-Type": content_type}
        attempts = Attempts(self.nodes, repeatable)
        for url in attempts:
            try:
                response = self._http.request(
                    method, f"{url}/{path}", params=parameters, content=body, headers=headers, timeout=timeout
                )
            except (httpx.ConnectError, httpx.ConnectTimeout) as error:
                attempts.unreachable(url, error)
            except httpx.RequestError as error:
                attempts.unanswered(url, error, isinstance(error, httpx.TimeoutException))
            else:
                if (reply := attempts.answered(url, response.status_code, response.content)) is not None:
                    return reply
        raise attempts.error()

    def close(self) -> None:
        self._http.close()


class AsyncClient:
    """For suggestions. aiohttp takes a fraction of the time that httpx takes for a request."""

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

    async def ask(self, path: str, body: bytes) -> Reply:
        import aiohttp

        session, attempts = self._session(), Attempts(self._nodes)
        for url in attempts:
            try:
                async with session.post(f"{url}/{path}", data=body, allow_redirects=False) as response:
                    content = await response.read()
            except (aiohttp.ClientConnectorError, aiohttp.ConnectionTimeoutError) as error:
                attempts.unreachable(url, error)
            except (aiohttp.ClientError, TimeoutError) as error:
                attempts.unanswered(url, error, isinstance(error, TimeoutError))
            else:
                if (reply := attempts.answered(url, response.status, content)) is not None:
                    return reply
        raise attempts.error()

    def close(self) -> None:
        for loop, (_, keeper) in list(self._sessions.items()):
            with suppress(RuntimeError):  # the loop has just ended
                loop.call_soon_threadsafe(keeper.cancel)
