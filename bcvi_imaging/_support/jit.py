"""The one way kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .compile_notice import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    # A called kernel would exist twice, with sums in two orders, and the last digits would
    # depend on whether its caller was just compiled or came from the cache.
    "forceinline": True,
}


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba does not call it for a kernel that comes from the cache."""

    def on_start(self, _: object) -> None:
        announce_compiling()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a serial kernel that releases the GIL.

    Numba's ``parallel=True`` aborts when two threads call in and dies after a fork, so threads
    come from `threads` instead. The cache watches one file: a kernel calls only its neighbours.
    Each kind of array that kernels allocate, and each NumPy call, adds to the first run's wait.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(**_OPTIONS)(function))
