"""Watch the queue and the schedules. Jobs run in a child process, which lives only while there is work.

So an import neither slows the lookups of a server nor leaves its memory there, and a crash ends only the child.
"""

import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from filelock import FileLock, Timeout

from onoma.core.collection import Collection
from onoma.jobs.declared import queue_due
from onoma.jobs.job import now
from onoma.jobs.notifications import send_notices
from onoma.jobs.queue import recover, runnable
from onoma.jobs.runner import expire, work_off_queue
from onoma.model.errors import UnavailableError
from onoma.runtime.processes import start_child
from onoma.runtime.schedules import repeating

POLL_SECONDS = 1.0
PAUSE_AFTER_CRASH_SECONDS = 5.0
_NOTICE_SECONDS = 5.0
_EXPIRY_SECONDS = 3600
_STOP_SECONDS = 8
_NICENESS = 5


class _Supervisor:
    def __init__(self, collection: Collection, lock: FileLock | None) -> None:
        self._collection, self._lock = collection, lock
        self._child: subprocess.Popen[bytes] | None = None
        self._next_start = self._next_expiry = 0.0

    def tick(self, stop: threading.Event) -> None:
        if not self._has_turn():
            return
        self._reap()
        recover(self._collection)
        queue_due(self._collection, now())
        if self._child is None and time.monotonic() >= self._next_start and self._has_work():
            self._child = start_child(work_off_queue, self._collection.settings, niceness=_NICENESS)
        if time.monotonic() >= self._next_expiry:
            self._next_expiry = time.monotonic() + _EXPIRY_SECONDS
            expire(self._collection)

    def _has_turn(self) -> bool:
        if self._lock and not self._lock.is_locked:
            with suppress(Timeout):
                self._lock.acquire()
        return self._lock is None or self._lock.is_locked

    def _has_work(self) -> bool:
        with self._collection.database.read(operations=True) as connection:
            return bool(runnable(connection))

    def _reap(self) -> None:
        if self._child and (code := self._child.poll()) is not None:
            self._end_child()
            if code:
                self._next_start = time.monotonic() + PAUSE_AFTER_CRASH_SECONDS
                raise UnavailableError(f"The process that runs jobs ended with status {code}.")

    def _end_child(self) -> None:
        child, self._child = self._child, None
        if child:
            try:
                child.communicate(timeout=_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def close(self) -> None:
        self._end_child()
        if self._lock:
            self._lock.release()


@contextmanager
def working(collection: Collection, one_per_home: bool = False) -> Iterator[None]:
    """Work in the background. With `one_per_home`, the processes of one server share a single worker."""
    lock = FileLock(collection.settings.home / "worker.lock", timeout=0, thread_local=False) if one_per_home else None
    with (
        closing(_Supervisor(collection, lock)) as supervisor,
        repeating("jobs", POLL_SECONDS, supervisor.tick),
        repeating("notices", _NOTICE_SECONDS, lambda stop: send_notices(collection)),
    ):
        yield
