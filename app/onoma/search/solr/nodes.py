"""Send requests to Solr, going on to the next node when one fails."""

import asyncio
import base64
import ssl
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

import httpx
import orjson

from onoma.model.errors import InvalidError, UnavailableError

if TYPE_CHECKING:
    import aiohttp


REST_SECONDS = 15

Reply = dict[str, Any]

_TOO_COMPLEX = ("maxClauseCount", "TooManyClauses", "too many boolean", "TooComplex", "Determinizing", "too complex")

CONNECT_SECONDS = 2
# For commits and for making an index.
PATIENT_SECONDS = 600


class SolrError(UnavailableError):
    """`statuses` are the HTTP statuses of the nodes that answered at all."""

    def __init__(self, message: str, statuses: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.statuses = frozenset(statuses)


class Nodes:
    """The given addresses take turns. Those that the cluster names serve when these fail."""

    def __init__(self, urls: Sequence[str], user: str | None = None, password: str | None = None) -> None:
        parts = [urlsplit(url) for url in urls]
        self.given = [f"{part.scheme}://{part.netloc.rpartition('@')[2]}{part.path}" for part in parts]
        self.headers = {"Content-Type": "application/json", "Accept-Encoding": "identity"}
        for part in parts:
            if part.username:
                user, password = user or unquote(part.username), password or unquote(part.password or "")
        if user:
            self.headers["Authorization"] = "Basic " + base64.b64encode(f"{user}:{password or ''}".encode()).decode()
        self._found: list[str] = []
        self._failed_at: dict[str, float] = {}
        self._turns = count()

    def learn(self, live_nodes: Iterable[str]) -> None:
        """From SolrCloud's names, such as "10.0.0.2:8983_solr"."""
        scheme = self.given[0].partition(":")[0]
        urls = (f"{scheme}://{host}/{unquote(path)}" for host, _, path in (n.rpartition("_") for n in live_nodes))
        self._found = [url for url in urls if url not in self.given]

    def in_order(self) -> list[str]:
        turn = next(self._turns) % len(self.given)
        urls = self.given[turn:] + self.given[:turn] + self._found
        if not self._failed_at:
            return urls
        if time.monotonic() - self._failed_at.get(urls[0], inf) > REST_SECONDS:
            # Only this request tries it again, or all would wait for a node that hangs.
            self.note_failure(urls[0])
            return urls
        return sorted(urls, key=self._failed_at.__contains__)

    def note_answer(self, url: str) -> None:
        self._failed_at.pop(url, None)

    def note_failure(self, url: str) -> None:
        self._failed_at[url] = time.monotonic()


def _message(status: int, body: bytes) -> str:
    try:
        reply = orjson.loads(body)
        return str(reply.get("failure") or reply["error"].get("msg") or reply["error"])
    except (ValueError, LookupError, TypeError, AttributeError):
        return (
            "it is starting or stopping"
            if status == 503
            else "Is this Solr's address? It ends in /solr, without the name of a core."
        )


class Attempts:
    """One request's way through the nodes, for the blocking and the asynchronous client alike."""

    def __init__(self, nodes: Nodes, repeatable: bool = True) -> None:
        self._nodes, self._repeatable = nodes, repeatable
        self._causes: dict[str, str] = {}
        self._statuses: set[int] = set()
        self._worth_repeating: list[str] = []

    def __iter__(self) -> Iterator[str]:
        yield from self._nodes.in_order()
        # A connection may have been closed while it was idle, or an index replaced under the request.
        yield from list(self._worth_repeating)

    def unreachable(self, url: str, error: Exception) -> None:
        """The request was never sent."""
        self._nodes.note_failure(url)
        self._causes[url] = f"cannot be reached ({str(error) or type(error).__name__})"

    def unanswered(self, url: str, error: Exception, timed_out: bool) -> None:
        self._nodes.note_failure(url)
        self._failed(url, "does not answer in time" if timed_out else f"broke off ({error})", again=not timed_out)

    def answered(self, url: str, status: int, body: bytes) -> Reply | None:
        """The reply, or None where the next node should be asked."""
        if status == 200 and body.startswith(b"{"):
            reply: Reply = orjson.loads(body)
            if "failure" not in reply:
                self._nodes.note_answer(url)
                return reply
        self._statuses.add(status)
        if status in (401, 403):
            self._causes[url] = f"refuses access ({status}). Check solr_user and solr_password, and that user's rights"
            raise self.error()
        message = _message(status, body)
        if any(sign in message for sign in _TOO_COMPLEX):
            raise InvalidError("The query is too complex: use fewer clauses, wildcards or fuzzy terms.")
        self._failed(url, f"answers {status}: {message[:500]}", again=status != 400)
        return None

    def _failed(self, url: str, cause: str, again: bool) -> None:
        self._causes[url] = cause
        if not self._repeatable:
            raise self.error()
        if again:
            self._worth_repeating.append(url)

    def error(self) -> SolrError:
        causes = "; ".join(f"{url} {cause}" for url, cause in self._causes.items())
        return SolrError(f"Solr at {causes}", self._statuses)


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
