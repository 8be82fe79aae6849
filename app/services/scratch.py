"""Working folders inside the home folder, where there is room, that a killed process does not leak."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout


@contextmanager
def scratch_folder(home: Path) -> Iterator[Path]:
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
