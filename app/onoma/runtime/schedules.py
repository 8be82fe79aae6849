"""Work that repeats: by a cron expression, or on a thread for as long as a server runs."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from onoma.model.errors import OnomaError

_log = logging.getLogger("onoma")
_SHUTDOWN_SECONDS = 10


def next_time(schedule: str, after: datetime) -> datetime:
    """When a cron expression is next due, in UTC."""
    from croniter import croniter

    due: datetime = croniter(schedule, after.astimezone(UTC)).get_next(datetime)
    return due


def checked_schedule(schedule: str) -> str:
    advice = f"'{schedule}' is no schedule: write five cron fields, as in \"30 3 * * 1\", or @daily or @weekly"
    if len(schedule.split()) != (1 if schedule.startswith("@") else 5):
        raise ValueError(advice)
    try:
        next_time(schedule, datetime.now(UTC))
    except (ValueError, KeyError):
        raise ValueError(advice) from None
    return schedule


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
