"""Which Solr node to ask, and what to make of its answer."""

import base64
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from math import inf
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson

from app.model.errors import InvalidError, UnavailableError

REST_SECONDS = 15

Reply = dict[str, Any]

_TOO_COMPLEX = ("maxClauseCount", "TooManyClauses", "too many boolean", "TooComplex", "Determinizing", "too complex")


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
