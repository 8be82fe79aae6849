"""One file of an export, compressed and summed as it is written."""

import hashlib
from typing import IO

from isal import isal_zlib

from app.formats.dcat import DumpFile
from app.services.exporting.formats import ExportFormat

# A gzip header with no name and no time, so that the same data gives the same bytes.
_GZIP = 16 + isal_zlib.MAX_WBITS


class Output:
    def __init__(self, file: IO[bytes], name: str, export_format: ExportFormat, compress: bool, start: bytes) -> None:
        self._file, self._format = file, export_format
        self._compressor = isal_zlib.compressobj(2, wbits=_GZIP) if compress else None
        self._hash = hashlib.sha256()
        self._described = DumpFile(name, export_format.media_type, compress, 0, "", 0)
        self._write(start)

    def _write(self, data: bytes) -> None:
        self._put(self._compressor.compress(data) if self._compressor else data)

    def _put(self, data: bytes) -> None:
        self._file.write(data)
        self._hash.update(data)
        self._described.size += len(data)

    def add(self, pieces: list[bytes]) -> None:
        if pieces:
            self._described.entities += len(pieces)
            self._write(b"".join(pieces))

    def finish(self) -> DumpFile:
        self._write(self._format.end)
        if self._compressor:
            self._put(self._compressor.flush())
        self._file.flush()
        self._described.sha256 = self._hash.hexdigest()
        return self._described
