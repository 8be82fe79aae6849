"""The bytes in which records, descriptions and earlier bodies are kept."""

import msgspec
from isal import isal_zlib
from xxhash import xxh3_64_intdigest

from app.model.description import Description

_RAW, _DEFLATED = b"r", b"z"
# Shorter ones gain too little for the time.
_DEFLATE_FROM = 1024

encode = msgspec.msgpack.Encoder().encode
_decode_description = msgspec.msgpack.Decoder(Description).decode


def pack(data: bytes) -> bytes:
    return _RAW + data if len(data) < _DEFLATE_FROM else _DEFLATED + isal_zlib.compress(data, 1)


def unpack(blob: bytes) -> bytes:
    return blob[1:] if blob[:1] == _RAW else isal_zlib.decompress(blob[1:])


def unpack_description(blob: bytes) -> Description:
    return _decode_description(unpack(blob))


def digest(data: bytes) -> int:
    return xxh3_64_intdigest(data) >> 1
