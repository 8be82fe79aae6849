"""The ways in which a request fails."""

from importers.base import SourceError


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
