"""Trimming the start and the end of a process that is ours alone. The library never does this."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def limit_blas_threads() -> None:
    """Our own threads do the work. BLAS would start more, and slow the import of NumPy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def load_numba_quickly(*our_modules: str) -> None:
    """Import Numba, and then these, with the collector off. That is most of a short run."""
    if "numba" in sys.modules:
        return
    limit_blas_threads()
    # Numba imports all of scipy.linalg to see if it could use BLAS, which no kernel of ours does.
    with _importing_without("scipy.linalg.cython_blas"):
        importlib.import_module("numba.np.arraymath")
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
        for name in our_modules:
            importlib.import_module(name)
    atexit.register(gc.freeze)
    # glibc now keeps freed blocks of up to this size, and need not ask again (see mallopt(3)).
    bytes(16_000_000)


def load_nibabel_quickly() -> None:
    """Import nibabel without pydicom, which it wants for an extension that we do not read."""
    if "nibabel" not in sys.modules:
        with _importing_without("pydicom"):
            importlib.import_module("nibabel")


@contextmanager
def _importing_without(module: str) -> Iterator[None]:
    gc.disable()
    is_hidden = sys.modules.setdefault(module, None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if is_hidden:
            del sys.modules[module]
        gc.freeze()
        gc.enable()
