"""Open files as people have them: folders, gz, bz2, xz, zip and tar, told apart by content."""

import bz2
import io
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from isal import igzip, isal_zlib

from onoma.model.credentials import shown
from onoma.model.reports import Progress
from onoma_importers.base import SourceError

HEAD_BYTES = 65536
MAX_NESTING = 4
MAX_LINE_BYTES = 64 * 2**20
# Real data unpacks to well under a hundred times its size.
MAX_EXPANSION = 500
EXPANSION_GRACE_BYTES = 256 * 2**20

_DAMAGE: tuple[Any, ...] = (
    OSError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": igzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d" % level + block: bz2.open for level in range(1, 10) for block in (b"1AY&SY", b"\x17rE8P\x90")},
}
_SPREADSHEET_MEMBERS = {"[Content_Types].xml", "mimetype"}


@contextmanager
def _naming(name: str, position: Callable[[], int] = lambda: 0) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise SourceError(f"{name}: the file is cut short after {position():,} unpacked bytes") from None
    except _DAMAGE as error:
        raise SourceError(f"{name}: cannot be read after {position():,} bytes: {error}") from None


class _Guarded(io.RawIOBase):
    """Reads a stream, turning damage into an error that names the file and the place."""

    def __init__(self, name: str, stream: Any, limit: int, on_read: Callable[[int], None] | None) -> None:
        self._name, self._stream, self._limit, self._on_read = name, stream, limit, on_read
        self._position = 0
        with _naming(name):
            self.head = self._unread = stream.read(HEAD_BYTES)
        self._count(len(self.head))

    def _count(self, size: int) -> int:
        self._position += size
        if self._position > self._limit:
            raise SourceError(f"{self._name}: unpacks to over {MAX_EXPANSION} times its size")
        if self._on_read:
            self._on_read(size)
        return size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._unread:
            data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
            buffer[: len(data)] = data
            return len(data)
        with _naming(self._name, lambda: self._position):
            size = self._stream.readinto(buffer)
        return self._count(size)


@dataclass(frozen=True, slots=True)
class InputFile:
    """One unpacked file. Its stream can be read once, and only until the next file is asked for."""

    name: str  # for messages: "dump.zip/AD.txt"
    head: bytes  # the first bytes, to tell its kind by; the stream still starts at the beginning
    stream: IO[bytes]
    named: bool  # the user named it, rather than the folder or archive that holds it

    def lines(self) -> Iterator[bytes]:
        """Its lines with their endings. An endless one is refused."""
        number = 0
        while line := self.stream.readline(MAX_LINE_BYTES + 1):
            number += 1
            if len(line) > MAX_LINE_BYTES:
                raise SourceError(f"{self.name}, line {number}: longer than {MAX_LINE_BYTES >> 20} MiB")
            yield line


def _is_clutter(name: str) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part != "..") for part in PurePosixPath(name).parts)


@dataclass(frozen=True, slots=True)
class _Unpacker:
    limit: int

    def unpack(
        self, name: str, stream: IO[bytes], named: bool, depth: int = 0, on_read: Callable[[int], None] | None = None
    ) -> Iterator[InputFile]:
        if depth > MAX_NESTING:
            raise SourceError(f"{name}: packed more than {MAX_NESTING} levels deep")
        guarded = _Guarded(name, stream, self.limit, on_read)
        head, buffered = guarded.head, io.BufferedReader(guarded, 2**18)
        decompress = next((open_ for magic, open_ in _DECOMPRESSORS.items() if head.startswith(magic)), None)
        if decompress:
            yield from self.unpack(name, decompress(buffered), named, depth + 1)
        elif head.startswith(b"PK\x03\x04"):
            if depth == 0 and stream.seekable():
                yield from self._zip(name, stream, head, named, depth, on_read)
            else:
                with tempfile.TemporaryFile() as copy:
                    shutil.copyfileobj(buffered, copy)
                    yield from self._zip(name, copy, head, named, depth, None)
        elif head[257:262] == b"ustar":
            yield from self._tar(name, buffered, depth)
        else:
            yield InputFile(name, head, buffered, named)

    def _zip(
        self, name: str, file: IO[bytes], head: bytes, named: bool, depth: int, on_read: Callable[[int], None] | None
    ) -> Iterator[InputFile]:
        try:
            archive = zipfile.ZipFile(file)
        except zipfile.BadZipFile:
            raise SourceError(f"{name}: the zip file is cut short or damaged") from None
        if sum(member.file_size for member in archive.infolist()) > self.limit:
            raise SourceError(f"{name}: unpacks to over {MAX_EXPANSION} times its size")
        if _SPREADSHEET_MEMBERS.intersection(archive.namelist()):
            file.seek(0)
            yield InputFile(name, head, file, named)
            return
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.is_dir() or _is_clutter(member.filename):
                continue
            inner = f"{name}/{member.filename}"
            try:
                stream = archive.open(member)
            except (RuntimeError, zipfile.BadZipFile) as error:  # a password, or an unknown method
                raise SourceError(f"{inner}: {error}") from None
            yield from self.unpack(inner, stream, False, depth + 1, _in_packed_bytes(member, on_read))

    def _tar(self, name: str, stream: IO[bytes], depth: int) -> Iterator[InputFile]:
        with _naming(name):
            archive = tarfile.open(fileobj=stream, mode="r|")  # noqa: SIM115
        while True:
            with _naming(name, lambda: archive.offset):
                member = archive.next()
            if member is None:
                break
            if member.isfile() and not _is_clutter(member.name) and (inner := archive.extractfile(member)):
                yield from self.unpack(f"{name}/{member.name}", inner, False, depth + 1)
        # A compressed archive that is cut short only says so at its very end.
        while stream.read(2**20):
            pass


def _in_packed_bytes(member: zipfile.ZipInfo, on_read: Callable[[int], None] | None) -> Callable[[int], None] | None:
    if on_read is None:
        return None
    return lambda size: on_read(size * member.compress_size // (member.file_size or 1))


def _archive_of(path: Path) -> Path | None:
    """For "dump.zip/AD.txt"."""
    return next(filter(Path.is_file, path.parents), None)


def list_files(locations: Sequence[str | Path]) -> list[tuple[Path, bool]]:
    """Every file at or under the locations, and whether it was named itself."""
    found: list[tuple[Path, bool]] = []
    for location in locations:
        path = Path(location)
        if path.is_dir():
            inside = sorted(
                file
                for file in path.rglob("*")
                if file.is_file() and not _is_clutter(file.relative_to(path).as_posix())
            )
            if not inside:
                raise SourceError(f"{path}: the folder holds no files")
            found += [(file, False) for file in inside]
        elif path.exists():
            found.append((path, True))
        elif archive := _archive_of(path):
            found += [] if (archive, True) in found else [(archive, True)]
        else:
            raise SourceError(f"{shown(location)}: no such file or folder")
    return found


def _chosen(files: Iterator[InputFile], names: set[str]) -> Iterator[InputFile]:
    missing = set(names)
    for file in files:
        if (name := str(Path(file.name))) in names:
            missing.discard(name)
            yield replace(file, named=True)
    if missing:
        raise SourceError(f"{shown(min(missing))}: no such file or folder")


def open_files(locations: Sequence[str | Path], progress: Progress | None = None) -> Generator[InputFile, None, None]:
    """Each unpacked file at the locations, in order. Spreadsheets are left packed.

    A location may be one file in an archive.
    """
    files, members = list_files(locations), dict[Path, set[str]]()
    for member in map(Path, locations):
        if not member.exists() and (archive := _archive_of(member)):
            members.setdefault(archive, set()).add(str(member))
    total, done = sum(path.stat().st_size for path, _ in files), 0

    def on_read(size: int) -> None:
        nonlocal done
        done += size
        if progress:
            progress("reading", min(done, total), total or None)

    for path, named in files:
        with _naming(str(path)):
            stream = path.open("rb")
        with stream:
            # A pipe has no size to measure its expansion by.
            limit = path.stat().st_size * MAX_EXPANSION + EXPANSION_GRACE_BYTES if path.is_file() else 2**63
            unpacked = _Unpacker(limit).unpack(str(path), stream, named, on_read=on_read)
            yield from _chosen(unpacked, members[path]) if path in members else unpacked
