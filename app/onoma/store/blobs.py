"""The bytes in which records, descriptions and earlier bodies are kept."""

from typing import Any, TypedDict, cast

import msgspec
from isal import isal_zlib
from xxhash import xxh3_64_intdigest

from onoma.model.derived import derived_value
from onoma.model.description import Description
from onoma.model.edm import REFERENCE_KEYS, Value

_RAW, _DEFLATED = b"r", b"z"
# Shorter ones gain too little for the time.
_DEFLATE_FROM = 1024

encode = msgspec.msgpack.Encoder().encode
_decode_description = msgspec.msgpack.Decoder(Description).decode


@derived_value
def _links_decoder() -> "msgspec.msgpack.Decoder[Any]":
    keys = [*REFERENCE_KEYS, "sameAs", "alias", "standardForm"]
    links = TypedDict("links", dict.fromkeys(keys, list[Value]), total=False)  # type: ignore[misc]
    return msgspec.msgpack.Decoder(msgspec.defstruct("Links", [("statements", links)], bases=(Description,)))


def pack(data: bytes) -> bytes:
    return _RAW + data if len(data) < _DEFLATE_FROM else _DEFLATED + isal_zlib.compress(data, 1)


def unpack(blob: bytes) -> bytes:
    return blob[1:] if blob[:1] == _RAW else isal_zlib.decompress(blob[1:])


def unpack_description(blob: bytes) -> Description:
    return _decode_description(unpack(blob))


def unpack_links(blob: bytes) -> Description:
    """The description with only the statements that lead to other things, which takes a fraction of the time."""
    return cast(Description, _links_decoder().decode(unpack(blob)))


def digest(data: bytes) -> int:
    return xxh3_64_intdigest(data) >> 1
