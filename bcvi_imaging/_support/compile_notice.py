"""Letting a front end say why a run is slow: a kernel is being compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

NOTICE = "Compiling for this computer. Each kind of work needs that once, for a few seconds."

_listener: Callable[[], object] | None = None


def set_compile_listener(listener: Callable[[], object] | None) -> None:
    """Set the process's one listener. It may be called from any thread."""
    global _listener
    _listener = listener


@contextmanager
def add_compile_listener(extra: Callable[[], object]) -> Iterator[None]:
    before = _listener
    set_compile_listener(lambda: (before and before(), extra()))
    try:
        yield
    finally:
        set_compile_listener(before)


def announce_compiling() -> None:
    if _listener:
        _listener()
