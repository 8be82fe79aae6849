"""Run long work for a server in a process of its own, so that it takes neither the GIL nor memory from lookups."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from tempfile import TemporaryFile

from app.model.errors import OnomaError, UnavailableError
from app.services.collection import Collection

_POLL_SECONDS = 0.1
_NICENESS = 10


def run_apart(collection: Collection, work: Callable[[Collection], object], stop: threading.Event) -> None:
    """`work` is a module's function, which must bear being killed: that is how `stop` ends it."""
    command = [sys.executable, "-P", "-m", __name__]
    with (
        TemporaryFile() as errors,
        subprocess.Popen(command, stdin=subprocess.PIPE, stderr=errors, start_new_session=True) as process,
    ):
        assert process.stdin
        pickle.dump((work, collection.settings, collection.uris.base), process.stdin)
        process.stdin.flush()
        while process.poll() is None:
            if stop.wait(_POLL_SECONDS):
                process.kill()
                return
        if process.returncode:
            errors.seek(0)
            lines = errors.read().decode(errors="replace").splitlines()
            raise UnavailableError(lines[-1] if lines else f"its process ended with the code {process.returncode}")


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    work, settings, address = pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with Collection(settings, address) as collection:
            work(collection)
    except OnomaError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
