"""Read a file in large blocks, unpacking the next while the last is searched."""

import codecs
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

from importers.base import SourceError
from importers.files import InputFile
from importers.text import unicode_encoding

BLOCK_BYTES = 2 * 2**20
READ_AHEAD = 3


def _read_ahead(file: InputFile) -> Generator[bytes, None, None]:
    pool = ThreadPoolExecutor(1, "unpack")
    try:
        pending = deque(pool.submit(file.stream.read, BLOCK_BYTES) for _ in range(READ_AHEAD))
        while block := pending.popleft().result():
            pending.append(pool.submit(file.stream.read, BLOCK_BYTES))
            yield block
    finally:
        pool.shutdown(cancel_futures=True)


def utf8_blocks(file: InputFile) -> Generator[bytes, None, None]:
    encoding, blocks = unicode_encoding(file.head), _read_ahead(file)
    try:
        if encoding.startswith("utf-8"):
            yield next(blocks, b"").removeprefix(codecs.BOM_UTF8)
            yield from blocks
        else:
            yield from map(str.encode, codecs.iterdecode(blocks, encoding))
    except UnicodeError as error:
        raise SourceError(f"{file.name}: not valid {encoding} ({error})") from None
    finally:
        blocks.close()
