"""Repeat a task on a thread for as long as a server runs."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app.model.errors import OnomaError

_log = logging.getLogger("onoma")
_SHUTDOWN_SECONDS = 10


@contextmanager
def repeating(name: str, seconds: float, task: Callable[[threading.Event], object]) -> Iterator[None]:
    """The task gets an event that is set at shutdown. A lasting failure is logged once."""
    stop = threading.Event()

    def loop() -> None:
        failure = ""
        while not stop.is_set():
            try:
                task(stop)
                failure = ""
            except Exception as error:
                if str(error) != failure and not stop.is_set():
                    _log.warning("%s: %s", name, error, exc_info=not isinstance(error, OnomaError))
                failure = str(error)
            stop.wait(seconds)

    thread = threading.Thread(target=loop, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_SHUTDOWN_SECONDS)
