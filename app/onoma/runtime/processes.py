"""Child processes: the one way to start a function in one. It imports little, since a child may be short-lived."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from tempfile import TemporaryFile
from typing import IO

from onoma.model.errors import OnomaError, UnavailableError

_POLL_SECONDS = 0.1


def start_child(
    work: Callable[..., object],
    *arguments: object,
    niceness: int = 10,
    output: IO[bytes] | None = None,
    errors: IO[bytes] | None = None,
) -> "subprocess.Popen[bytes]":
    """`work` is a module's function. Its process gets SIGTERM once its standard input closes, as when we die."""
    # -P keeps the working directory's modules from being imported.
    command = [sys.executable, "-P", "-m", __name__, work.__module__, work.__name__]
    # In a session of its own, so that Ctrl+C reaches it only through us.
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=errors, start_new_session=True)
    assert child.stdin
    # A child that has died already says why by its exit code.
    with suppress(BrokenPipeError):
        pickle.dump((niceness, arguments), child.stdin)
        child.stdin.flush()
    return child


def run_apart(work: Callable[..., object], *arguments: object, stop: threading.Event) -> None:
    """Long work that should take neither the GIL nor memory from a server. `stop` kills it, which it must bear."""
    with TemporaryFile() as errors, start_child(work, *arguments, errors=errors) as child:
        while child.poll() is None:
            if stop.wait(_POLL_SECONDS):
                child.kill()
                return
        if child.returncode:
            errors.seek(0)
            lines = errors.read().decode(errors="replace").splitlines()
            raise UnavailableError(lines[-1] if lines else f"its process ended with the code {child.returncode}")


def end_with_parent(wait_for_its_end: Callable[[], object]) -> None:
    def watch() -> None:
        wait_for_its_end()
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


def _main(module: str, function: str) -> None:
    niceness, arguments = pickle.load(sys.stdin.buffer)
    if hasattr(os, "nice"):
        os.nice(niceness)
    end_with_parent(lambda: os.read(sys.stdin.fileno(), 1))
    try:
        getattr(import_module(module), function)(*arguments)
    except OnomaError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main(*sys.argv[1:])
