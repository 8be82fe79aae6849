"""The child of a worker. It runs queued jobs until there are none, or until its standard input closes."""

import logging
import os
import pickle
import signal
import socket
import sys
import threading

from app.model.errors import OnomaError
from app.services.collection import Collection
from app.services.jobs.claiming import take_next
from app.services.jobs.running import StoppingError, run_claimed
from app.services.logs import configure_logging
from importers.base import SourceError

_NICENESS = 5
_log = logging.getLogger("onoma")


def run_queue(collection: Collection, stop: threading.Event) -> None:
    def notice_stop(stage: str, done: int, total: int | None) -> None:
        if stop.is_set():
            raise StoppingError

    while not stop.is_set() and (claim := take_next(collection, f"{socket.gethostname()}:{os.getpid()}")):
        name = f"Job {claim.job.id} ({claim.job.source})"
        _log.info("%s has started.", name)
        try:
            _log.info("%s is %s.", name, run_claimed(claim, notice_stop).state)
        except StoppingError:
            _log.info("%s goes back into the queue.", name)
        except Exception as error:
            _log.warning("%s ended: %r", name, str(error), exc_info=not isinstance(error, OnomaError | SourceError))


def main() -> None:
    settings, stop = pickle.load(sys.stdin.buffer), threading.Event()

    def outlive_no_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()

    threading.Thread(target=outlive_no_parent, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    configure_logging(settings)
    with Collection(settings) as collection:
        run_queue(collection, stop)


if __name__ == "__main__":
    main()
