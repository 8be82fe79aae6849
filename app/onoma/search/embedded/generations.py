"""The index folder: one generation for each full build, and a small file that names the live one."""

import os
import shutil
import struct
import uuid
from pathlib import Path

import msgspec
from isal.isal_zlib import crc32

from onoma.search.engine import IndexState

_CHUNK = 2**20
_TRAILER = struct.Struct("<II")  # the length of the footer before it, and a magic number


class Live(msgspec.Struct, frozen=True):
    generation: str
    state: IndexState


class _Footer(msgspec.Struct):
    crc: int


class _Segment(msgspec.Struct):
    segment_id: str


class _Meta(msgspec.Struct):
    segments: list[_Segment]


class IndexFolder:
    def __init__(self, path: Path) -> None:
        self.path, self._live = path, path / "live.json"

    def live(self) -> Live | None:
        try:
            return msgspec.json.decode(self._live.read_bytes(), type=Live)
        except (FileNotFoundError, ValueError):
            return None

    def set_live(self, live: Live) -> None:
        draft = self._live.with_suffix(".new")
        with draft.open("wb") as file:
            file.write(msgspec.json.encode(live))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._live)

    def new_generation(self) -> Path:
        folder = self.path / uuid.uuid4().hex
        folder.mkdir(parents=True)
        return folder

    def sweep(self) -> None:
        """Drop every generation but the live one. A reader that still has one open keeps its files."""
        live = self.live()
        for folder in self.path.glob("*/"):
            if not live or folder.name != live.generation:
                shutil.rmtree(folder, ignore_errors=True)


def _has_true_checksum(path: Path) -> bool:
    with path.open("rb") as file:
        trailer_at = file.seek(-_TRAILER.size, os.SEEK_END)
        length = _TRAILER.unpack(file.read())[0]
        left = file.seek(trailer_at - length)
        expected = msgspec.json.decode(file.read(length), type=_Footer).crc
        checksum = file.seek(0)
        while left and (chunk := file.read(min(left, _CHUNK))):
            checksum, left = crc32(chunk, checksum), left - len(chunk)
    return checksum == expected


def is_intact(generation: Path) -> bool:
    """Tantivy writes a checksum into each file, but does not compare it when it reads."""
    try:
        for segment in msgspec.json.decode((generation / "meta.json").read_bytes(), type=_Meta).segments:
            for path in generation.glob(segment.segment_id.replace("-", "") + ".*"):
                # Deletions are rewritten by each commit, perhaps at this moment.
                if path.suffix != ".del" and not _is_sound_or_merged(path):
                    return False
    except (OSError, ValueError):
        return False
    return True


def _is_sound_or_merged(path: Path) -> bool:
    try:
        return _has_true_checksum(path)
    except FileNotFoundError:
        return True
