"""The parts of Wikidata's JSON that are read. The rest, such as references, is never decoded."""

import re
from typing import Any

from msgspec import Raw, Struct, field
from msgspec.json import Decoder

BASE = "http://www.wikidata.org/entity/"
# The API refuses a whole batch for one id outside this range.
MAX_ITEM_NUMBER = 2**31 - 1

_ITEM = re.compile(r"(?:https?://(?:www\.|m\.)?wikidata\.org/(?:entity|wiki)/|wd:)?Q([1-9]\d{0,9})", re.ASCII)

# Old data writes an empty map as an empty list.
Empty = tuple[()] | None


def item_id(text: str) -> str | None:
    """Q42, from that id or from a URI of the item."""
    found = _ITEM.fullmatch(text)
    return f"Q{found[1]}" if found and int(found[1]) <= MAX_ITEM_NUMBER else None


def item_number(item: str) -> int:
    """42, from Q42 or its URI."""
    return int(item.rpartition("Q")[2])


class DataValue(Struct, gc=False):
    value: Any = None
    type: str = ""


class Snak(Struct, gc=False):
    """An unknown value and "no value" have no datavalue."""

    datavalue: DataValue | None = None
    snaktype: str = "value"


class Statement(Struct, gc=False):
    mainsnak: Snak
    rank: str = "normal"
    qualifiers: dict[str, list[Snak]] | Empty = None


class Term(Struct, gc=False):
    language: str
    value: str


class Sitelink(Struct, gc=False):
    title: str
    badges: list[str] = []


class Redirect(Struct, gc=False, rename={"origin": "from"}):
    origin: str


class Entity(Struct, gc=False):
    id: str = ""
    lastrevid: int = 0
    missing: Any = None
    redirects: Redirect | None = None
    labels: dict[str, Term] | Empty = None
    descriptions: dict[str, Term] | Empty = None
    aliases: dict[str, list[Term]] | Empty = None
    claims: dict[str, list[Statement]] | Empty = None
    sitelinks: dict[str, Sitelink] | Empty = None


class Outline(Struct, gc=False):
    """Enough of an entity to select it by, or else an API reply."""

    id: str = ""
    redirects: Redirect | None = None
    claims: dict[str, Raw] | Empty = None
    entities: dict[str, Raw] | Empty = None
    error: Any = None
    warnings: Any = None
    continuation: Any = field(default=None, name="continue")


decode_entity = Decoder(Entity).decode
decode_outline = Decoder(Outline).decode
decode_statements = Decoder(list[Statement]).decode
