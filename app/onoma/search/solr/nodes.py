"""Solr's nodes, and a request's way from one to the next until one answers."""

import base64
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from math import inf
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson

from onoma.model.errors import InvalidError, UnavailableError

REST_SECONDS = 15

Reply = dict[str, Any]

_TOO_COMPLEX = ("maxClauseCount", "TooManyClauses", "too many boolean", "TooComplex", "Determinizing", "too complex")


class SolrError(UnavailableError):
    """`statuses` are the HTTP statuses of the nodes that answered at all."""

    def __init__(self, message: str, statuses: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.statuses = frozenset(statuses)


@dataclass
class NodeError(Exception):
    """Why one node gave no reply."""

    cause: str
    status: int | None = None
    sent: bool = True
    # A connection may have been closed while it was idle, or an index replaced under the request.
    passing: bool = False


def unreachable(error: Exception) -> NodeError:
    return NodeError(f"cannot be reached ({str(error) or type(error).__name__})", sent=False)


def unanswered(error: Exception, timed_out: bool) -> NodeError:
    return NodeError("does not answer in time") if timed_out else NodeError(f"broke off ({error})", passing=True)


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


def refusal(status: int, body: bytes) -> Exception:
    if status in (401, 403):
        cause = f"refuses access ({status}). Check solr_user and solr_password, and that user's rights"
        return NodeError(cause, status)
    message = _message(status, body)
    if any(sign in message for sign in _TOO_COMPLEX):
        return InvalidError("The query is too complex: use fewer clauses, wildcards or fuzzy terms.")
    return NodeError(f"answers {status}: {message[:500]}", status, passing=status != 400)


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

    async def ask(self, send: Callable[[str], Awaitable[Reply]], repeatable: bool = True) -> Reply:
        """`send` asks one node. A request that is not `repeatable` goes to another only when it was never sent."""
        urls, causes, statuses = self.in_order(), dict[str, str](), set[int]()
        for url in urls:
            try:
                reply = await send(url)
            except NodeError as error:
                if error.passing and url not in causes:
                    urls.append(url)
                causes[url] = error.cause
                if error.status is None:
                    self.note_failure(url)
                else:
                    statuses.add(error.status)
                if error.status in (401, 403) or (error.sent and not repeatable):
                    break
            else:
                self.note_answer(url)
                return reply
        raise SolrError("Solr at " + "; ".join(f"{url} {cause}" for url, cause in causes.items()), statuses)
