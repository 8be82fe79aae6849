"""One file in the download cache, with what is needed to resume it and to ask whether it changed."""

import hashlib
import re
import shutil
from contextlib import suppress
from datetime import datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import httpx
import msgspec
from filelock import FileLock

from onoma.model.reports import Progress
from onoma_importers.base import SourceError
from onoma_importers.http.retries import TryAgain

_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+|\*)")
_NOTE = ".version"
_SUCCESS_WITH_RANGE, _NOT_MODIFIED, _BAD_RANGE = 206, 304, 416


class _Version(msgspec.Struct):
    etag: str = ""
    modified: str = ""
    complete: bool = False

    def range_condition(self) -> str:
        # A weak ETag does not promise the same bytes.
        return self.etag if self.etag and not self.etag.startswith("W/") else self.modified


def _version_of(path: Path) -> _Version:
    try:
        return msgspec.json.decode(path.with_name(_NOTE).read_bytes(), type=_Version)
    except (FileNotFoundError, msgspec.DecodeError):
        return _Version()


def last_modified(path: Path) -> datetime | None:
    """Of a downloaded file, as its server said."""
    try:
        return parsedate_to_datetime(_version_of(path).modified)
    except ValueError:
        return None


def _folder(url: httpx.URL, cache: Path) -> Path:
    return cache / hashlib.sha256(str(url).encode()).hexdigest()[:16]


def forget_download(location: str, cache: Path) -> None:
    with suppress(httpx.InvalidURL, UnicodeError):
        shutil.rmtree(_folder(httpx.URL(location), cache), ignore_errors=True)


class Download:
    def __init__(self, url: httpx.URL, cache: Path, limit: int, progress: Progress | None) -> None:
        folder = _folder(url, cache)
        folder.mkdir(parents=True, exist_ok=True)
        name = re.sub(r"[^\w.=-]", "_", url.path.rpartition("/")[2], flags=re.ASCII)[-100:].lstrip(".")
        self._path = folder / (name or "download")
        self._part, self._note = folder / ".part", folder / _NOTE
        self._limit, self._progress = limit, progress

    def lock(self) -> FileLock:
        return FileLock(self._path.with_name(".lock"))

    def size_so_far(self) -> int:
        return self._part.stat().st_size if self._part.exists() else 0

    def headers(self) -> dict[str, str]:
        version = self._version()
        # Ranges count the bytes as they are sent, so they must be sent as they are stored.
        headers = {"Accept-Encoding": "identity"}
        if version.complete and self._path.exists():
            headers |= {"If-None-Match": version.etag, "If-Modified-Since": version.modified}
        elif not version.complete and self.size_so_far() and version.range_condition():
            headers |= {"Range": f"bytes={self.size_so_far()}-", "If-Range": version.range_condition()}
        return {name: value for name, value in headers.items() if value and value.isascii()}

    def take(self, reply: httpx.Response) -> Path:
        if reply.status_code == _NOT_MODIFIED and self._version().complete and self._path.exists():
            return self._path
        start, total = self._extent(reply)
        self._check_size(total or 0)
        version = self._version()
        if not start:
            self._part.unlink(missing_ok=True)
            version = _Version(reply.headers.get("ETag", ""), reply.headers.get("Last-Modified", ""))
            self._note.write_bytes(msgspec.json.encode(version))
        self._append(reply, start, total)
        self._part.replace(self._path)
        self._note.write_bytes(msgspec.json.encode(msgspec.structs.replace(version, complete=True)))
        return self._path

    def _version(self) -> _Version:
        return _version_of(self._path)

    def _extent(self, reply: httpx.Response) -> tuple[int, int | None]:
        """Where the reply starts in the file, and the file's length."""
        if reply.status_code not in (_SUCCESS_WITH_RANGE, _NOT_MODIFIED, _BAD_RANGE):
            length = reply.headers.get("Content-Length", "")
            return 0, int(length) if length.isdecimal() else None
        found, etag = _RANGE.fullmatch(reply.headers.get("Content-Range", "")), self._version().etag
        if not found or int(found[1]) != self.size_so_far() or reply.headers.get("ETag", etag) != etag:
            self._part.unlink(missing_ok=True)
            raise TryAgain(f"the download cannot be resumed (HTTP {reply.status_code})")
        return int(found[1]), None if found[2] == "*" else int(found[2])

    def _append(self, reply: httpx.Response, size: int, total: int | None) -> None:
        with self._part.open("ab") as file:
            for chunk in reply.iter_raw():
                size += file.write(chunk)
                self._check_size(size)
                if self._progress:
                    self._progress("downloading", size, total)
        if total is not None and size != total:
            raise TryAgain(f"the download is cut short at {size:,} of {total:,} bytes")

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            self._part.unlink(missing_ok=True)
            raise SourceError(f"{self._path.name}: larger than max_download_gb ({self._limit / 10**9:g})")
