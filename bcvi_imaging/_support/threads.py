"""The package's thread pool. Work is split the same way for any thread count."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import TypeVar

from ..errors import Cancelled
from .progress import checkpoint, reporting

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_this_thread = threading.local()


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    wanted = os.environ.get("BCVI_THREADS", "")
    return max(1, int(wanted)) if wanted.isdecimal() else core_count()


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "bcvi", lambda: setattr(_this_thread, "pooled", True))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def single_threaded() -> Iterator[None]:
    before, _this_thread.pooled = getattr(_this_thread, "pooled", False), True
    try:
        yield
    finally:
        _this_thread.pooled = before


def in_parallel(
    function: Callable[[Item], Result], items: Iterable[Item], *, in_turn: bool = False
) -> Iterator[Result]:
    """``map`` on the pool, in order. Inside a pool thread, or ``in_turn``, it is a plain loop."""
    items = list(items)
    if in_turn or len(items) < 2 or _is_alone():
        for item in items:
            checkpoint()
            yield function(item)
        return

    abandoned = threading.Event()

    def stop_if_abandoned(fraction: float, message: str) -> None:
        if abandoned.is_set():
            raise Cancelled("Cancelled.")

    def run(item: Item) -> Result:
        with reporting(stop_if_abandoned):
            checkpoint()
            return function(item)

    futures = [_pool(thread_count()).submit(run, item) for item in items]
    try:
        for future in futures:
            yield _wait_for(future)
    finally:
        abandoned.set()


def start_in_pool(work: Callable[[], Result]) -> Callable[[], Result]:
    """Begin short ``work`` on the pool, and return what waits for its answer.

    With no thread to spare, it is done when the answer is asked for.
    """
    return work if _is_alone() else partial(_wait_for, _pool(thread_count()).submit(work))


def _is_alone() -> bool:
    return thread_count() == 1 or getattr(_this_thread, "pooled", False)


def _wait_for(future: Future[Result]) -> Result:
    while True:
        checkpoint()
        try:
            future.exception(_POLL_SECONDS)
        except TimeoutError:
            continue
        return future.result()
