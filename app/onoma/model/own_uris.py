"""Our own URIs. What is stored holds paths such as "place/base/7", never the base address."""

import re
from dataclasses import dataclass
from enum import StrEnum

from msgspec import Struct

from onoma.model.edm import CLASSES

BASE_SCHEME = "base"
# Starts a stored reference to one of our entities. Cleaned text never holds this character.
OWN = "\x1f"
SCHEME_PATTERN = r"[a-z][a-z0-9_-]{0,39}"
SOURCE_NAME_PATTERN = r"\w[\w.-]{0,99}"
# No dot, which would be taken for the start of a format suffix.
LOCAL_ID_PATTERN = r"[A-Za-z0-9_~-]{1,200}"

_OWN_IN_JSON = b'"\\u001f'
_PATH = re.compile(rf"((?i:{'|'.join(CLASSES)}))/(?:({SCHEME_PATTERN})/)?({LOCAL_ID_PATTERN})", re.ASCII)


class State(StrEnum):
    LIVE = "live"
    MERGED = "merged"
    WITHDRAWN = "withdrawn"  # it lost its last source
    DEPRECATED = "deprecated"  # by a curator
    ERASED = "erased"  # nothing is left of it but its path, and it never lives again


class Entry(Struct, array_like=True, gc=False):
    """One id that has been minted."""

    id: int
    path: str
    state: State
    successor_id: int | None
    founder: str  # the URI key of the description that it was minted for
    created: int


def parse_path(text: str) -> str | None:
    """The full path for "agent/base/7" or "Agent/7"; None for anything else."""
    found = _PATH.fullmatch(text)
    return f"{found[1].lower()}/{found[2] or BASE_SCHEME}/{found[3]}" if found else None


def class_of(path: str) -> str:
    return path.partition("/")[0]


@dataclass(frozen=True, slots=True)
class UriSpace:
    """Turns stored paths into published URIs and back. `base` has no final slash."""

    base: str
    short: bool = False

    def uri(self, path: str) -> str:
        return f"{self.base}/{path.replace('/base/', '/', 1) if self.short else path}"

    def publish(self, value: str) -> str:
        """The published form of a stored value, which may or may not be a reference of ours."""
        return self.uri(value[1:]) if value.startswith(OWN) else value

    def publish_json(self, body: bytes) -> bytes:
        """`publish` for every value in stored JSON, without parsing it."""
        if self.short:
            for name in CLASSES:
                start = _OWN_IN_JSON + name.encode()
                body = body.replace(start + b"/base/", start + b"/")
        return body.replace(_OWN_IN_JSON, b'"' + self.base.encode() + b"/")

    def path(self, reference: str) -> str | None:
        """The path that one of our URIs, API addresses or bare paths names."""
        scheme, found, rest = reference.partition("://")
        if found:
            start = self.base.partition("://")[2] + "/"
            if scheme not in ("http", "https") or not rest.startswith(start):
                return None
            reference = rest[len(start) :]
        return parse_path(reference.removeprefix(OWN).strip("/").removeprefix("entity/"))
