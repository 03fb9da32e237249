"""Trimming the start and the end of a process that is ours alone. The library never does this."""

import atexit
import gc
import importlib
import os
import sys

_BLAS = "scipy.linalg.cython_blas"


def limit_blas_threads() -> None:
    """Our own threads do the work. BLAS would start more, and slow the import of NumPy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def load_numba_quickly() -> None:
    """Most of a short run is Numba loading, and the collector walking over what it loaded."""
    if "numba" in sys.modules:
        return
    limit_blas_threads()
    gc.disable()
    # Numba imports all of scipy.linalg to see if it could use BLAS, which no kernel of ours does.
    is_hidden = sys.modules.setdefault(_BLAS, None) is None  # type: ignore[arg-type]
    try:
        importlib.import_module("numba.np.arraymath")
        importlib.import_module("numba.core.registry").cpu_target.target_context.refresh()
    finally:
        if is_hidden:
            del sys.modules[_BLAS]
        gc.freeze()
        gc.enable()
    atexit.register(gc.freeze)
    # glibc now keeps freed blocks of up to this size, and need not ask again (see mallopt(3)).
    bytes(16_000_000)
