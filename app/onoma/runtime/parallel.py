"""Share pure work on batches with the machine's other cores.

Helpers are spawned, and load the main module again: a script needs its `__name__` guard.
"""

import gc
import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Coroutine, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import msgspec

from onoma.model.errors import UnavailableError
from onoma.model.own_properties import OwnProperty, in_force, put_in_force
from onoma.runtime.processes import end_with_parent

# With fewer batches than this, starting a process costs more than it saves.
WORTHWHILE_BATCHES = 12
# Beyond this the one writer is the limit.
MAX_HELPERS = 3
# Batches cross in pieces of a pipe's size, and each piece waits for the interpreter lock.
_SWITCH_SECONDS = 0.0002

_Kept = TypeVar("_Kept")
_Argument = TypeVar("_Argument")
_Result = TypeVar("_Result")


class Parcel(msgspec.Struct):
    """A result that crosses as MessagePack, which is several times as quick as pickle."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (type(self), msgspec.msgpack.encode(self))


def _opened(shape: type[Parcel], data: bytes) -> Parcel:
    return msgspec.msgpack.decode(data, type=shape)


def _prepare_helper(thresholds: tuple[int, int, int], properties: list[OwnProperty]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*thresholds)
    put_in_force(properties)
    if parent := multiprocessing.parent_process():
        end_with_parent(parent.join)


def _spare_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores - 1, MAX_HELPERS)


@contextmanager
def _helpers(count: int) -> Iterator[ProcessPoolExecutor]:
    inherited = gc.get_threshold(), in_force()
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare_helper, inherited)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield pool
    except BrokenProcessPool:
        raise UnavailableError("A helper process was killed, perhaps for want of memory.") from None
    finally:
        sys.setswitchinterval(interval)
        pool.shutdown(cancel_futures=True)


def in_parallel(
    function: Callable[[_Argument], _Result], tasks: Iterable[tuple[_Kept, _Argument]], batches: float
) -> Generator[tuple[_Kept, _Result], None, None]:
    """For each (kept, argument), in order: (kept, function(argument)). `batches` is about how many.

    Tasks are drawn a few ahead of the results. While the helpers are busy, this process takes one itself.
    """
    count = _spare_cores() if batches >= WORTHWHILE_BATCHES else 0
    waiting: deque[tuple[_Kept, Future[_Result]]] = deque()
    with ExitStack() as stack:
        pool = stack.enter_context(_helpers(count)) if count else None
        for kept, argument in tasks:
            if pool and sum(not future.done() for _, future in waiting) < 2 * count:
                future = pool.submit(function, argument)
            else:
                future = Future[_Result]()
                future.set_result(function(argument))
            waiting.append((kept, future))
            while waiting and (waiting[0][1].done() or len(waiting) > 3 * count + 1):
                first, future = waiting.popleft()
                yield first, future.result()
        for kept, future in waiting:
            yield kept, future.result()


def run_blocking(coroutine: Coroutine[object, None, _Kept]) -> _Kept:
    """For code that serves a loop and blocking callers alike. Called for the latter, it must never suspend."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: _Kept = end.value
        return result
    raise AssertionError("it suspended off the loop")
