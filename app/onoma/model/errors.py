"""The errors that users see. The API and the command line each translate them once."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class OnomaError(Exception):
    """A failure whose message names the cause. `details` become extra keys of the error body."""

    status = 500

    def __init__(self, message: str, **details: object) -> None:
        super().__init__(message)
        self.details = details


class InvalidError(OnomaError):
    status = 400


class UsageError(InvalidError):
    """Wrong use of a command, which exits with 2."""


class UnauthorizedError(OnomaError):
    status = 401


class ForbiddenError(OnomaError):
    status = 403


class NotFoundError(OnomaError):
    status = 404


class ConflictError(OnomaError):
    status = 409


class GoneError(OnomaError):
    status = 410


class StaleError(OnomaError):
    status = 412


class TooLargeError(OnomaError):
    status = 413


class UnavailableError(OnomaError):
    status = 503


def _words(name: str) -> set[str]:
    """What birthDate, date_of_birth and dateOfBirth share."""
    return {word.lower() for word in re.findall(r"[A-Za-z][a-z]*|\d+", name[:100])} - {"of"}


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest one, or else all of them."""
    by_folded = {name.lower(): name for name in known}
    words = _words(word)
    reordered = [folded for folded, name in by_folded.items() if len(words) > 1 and _words(name) == words]
    if close := reordered or get_close_matches(word.lower(), by_folded, n=1):
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"Known: {', '.join(sorted(by_folded.values()))}."
