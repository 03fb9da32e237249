"""Progress and cancellation, without a callback argument on every private function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class _Watch:
    callback: Callable[[float, str], object]
    fraction: float = 0.0
    message: str = ""


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def reporting(callback: Callable[[float, str], object] | None) -> Iterator[None]:
    """Send this thread's reports to ``callback``, which stops the work by raising."""
    token = _watch.set(_Watch(callback) if callback else _watch.get())
    try:
        yield
    finally:
        _watch.reset(token)


def report(fraction: float, message: str) -> None:
    if watch := _watch.get():
        watch.fraction, watch.message = max(fraction, watch.fraction), message
        checkpoint()


def checkpoint() -> None:
    """Give the callback a chance to cancel. Long loops call this between rounds."""
    if watch := _watch.get():
        watch.callback(watch.fraction, watch.message)
