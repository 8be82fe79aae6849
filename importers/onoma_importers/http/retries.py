"""The ways in which a request fails, and when to send the next: rate limits, back-off and Retry-After."""

import math
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from onoma.model.reports import Progress
from onoma_importers.base import SourceError

MAX_BACK_OFF_SECONDS = 120


class HttpError(SourceError):
    """A request that failed for good. `status` is None when no reply came."""

    def __init__(self, message: str, status: int | None = None, body: str = "") -> None:
        super().__init__(message)
        self.status, self.body = status, body


class PrivateAddressError(SourceError):
    """A URI found in data leads to an address that is not on the public internet."""


class TryAgain(Exception):
    """A failure that may pass. `after` is the pause in seconds that the service asks for."""

    def __init__(self, reason: str, after: float | None = None, status: int | None = None, body: str = "") -> None:
        super().__init__(reason)
        self.after, self.status, self.body = after, status, body


class Busy(TryAgain):
    """The service works, but asks us to stand back. That uses up `patience` seconds of waiting, not the retries."""

    def __init__(self, reason: str, after: float, patience: float) -> None:
        super().__init__(reason, after)
        self.patience = patience


def pause(seconds: float, progress: Progress | None) -> None:
    """Reports every second, which is when a cancelled job ends."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        if progress and seconds > 1:
            progress("waiting", int(seconds - left), math.ceil(seconds))
        time.sleep(min(left, 1))


def back_off(failures: int) -> float:
    return float(min(2 ** (failures - 1), MAX_BACK_OFF_SECONDS)) * random.uniform(1, 1.25)


def retry_after(reply: httpx.Response) -> float | None:
    """In seconds. Services send whole numbers, decimals and dates."""
    text = reply.headers.get("Retry-After", "")
    try:
        seconds = float(text)
    except ValueError:
        try:
            moment = parsedate_to_datetime(text)
        except ValueError:
            return None
        seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return max(seconds, 0) if math.isfinite(seconds) else None


class Pacer:
    """Spaces the requests to each host evenly."""

    def __init__(self, per_minute: float, progress: Progress | None) -> None:
        self._interval = 60 / per_minute if per_minute else 0
        self._progress = progress
        self._due: dict[str, float] = {}

    def await_turn(self, host: str) -> None:
        if (early := self._due.get(host, 0) - time.monotonic()) > 0:
            self.wait(early)
        self._due[host] = time.monotonic() + self._interval

    def wait(self, seconds: float) -> None:
        pause(seconds, self._progress)
