"""Where files are: the shipped data folders, TOML files, working folders, and files that appear whole."""

import os
import re
import shutil
import tomllib
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from onoma.model.errors import InvalidError
from onoma_importers.readers.text import unicode_encoding

_PACKAGE = Path(__file__).parents[1]


def resource(name: str) -> Path:
    """`mappings`, `alembic` or `solr`."""
    packaged = _PACKAGE / "_data"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]) / name


def _pasted(data: bytes, error: str) -> str:
    """What a word processor or a web page leaves, and the eye does not see."""
    place = re.search(r"line (\d+), column (\d+)", error)
    lines = re.split(r"\r\n?|\n", data.decode(unicode_encoding(data)))
    found = lines[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    return f". It has a {unicodedata.name(found, 'control character').lower()} there." if not found.isascii() else ""


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode(unicode_encoding(data)).replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise InvalidError(f"{path}: {error.strerror}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InvalidError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InvalidError(f"{path}: not valid TOML: {error}{_pasted(data, str(error))}") from None


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """An earlier file stays until the new one is whole and on disk."""
    partial = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        partial.touch(mode)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror}") if error.strerror else error from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def scratch_folder(home: Path) -> Iterator[Path]:
    from filelock import FileLock, Timeout  # slow to load

    root = home / "scratch"
    root.mkdir(exist_ok=True)
    for left in filter(Path.is_dir, list(root.iterdir())):
        with suppress(Timeout), FileLock(left.with_suffix(".lock"), timeout=0):
            _remove(left)
    folder = root / uuid.uuid4().hex
    with FileLock(folder.with_suffix(".lock")):
        folder.mkdir()
        try:
            yield folder
        finally:
            _remove(folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.with_suffix(".lock").unlink()
