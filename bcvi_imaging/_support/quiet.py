"""Silencing other libraries' warnings on this thread alone.

`warnings.catch_warnings` swaps the process's filters, so two threads that overlap in it can leave
"ignore" in place for good.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, cast

_is_quiet = ContextVar("is_quiet", default=False)
_lock = threading.Lock()


class _WhileQuiet(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _is_quiet.get()


_FILTER = ("ignore", None, _WhileQuiet("AnyWarning", (Warning,), {}), None, 0)


@contextmanager
def quietly() -> Iterator[None]:
    token, filters = _is_quiet.set(True), cast(list[Any], warnings.filters)
    with _lock:
        filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _is_quiet.reset(token)
        with _lock, suppress(ValueError):  # the filters may have been reset meanwhile
            filters.remove(_FILTER)
