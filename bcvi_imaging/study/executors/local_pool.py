"""Spawned workers on this machine.

Each has a pipe of its own and one job at a time, so a death is pinned on the right input. The
standard library's pools fail every pending job instead.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import connection, resource_tracker
from types import ModuleType
from typing import Any

from ..._support.compile_notice import announce_compiling, set_compile_listener
from ..._support.progress import reporting
from ..._support.startup import load_numba_quickly
from ..._support.threads import thread_count
from .interface import POLL_SECONDS, Job, WorkerCrash

_GRACE_SECONDS = 3
_COMPILING = "compiling"  # what a worker may send ahead of a result
_MOST_ON_WINDOWS = 60  # it can wait on only 63 pipes at once
_starting = threading.Lock()


class _Worker:
    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, threads), daemon=True)
        with _hold_interrupts(), _hide_main():
            self.process.start()
        far_end.close()

    def stop(self) -> None:
        self.pipe.close()
        self.process.join(_GRACE_SECONDS)
        self.process.kill()
        self.process.join()


class LocalPool:
    def __init__(self, workers: int) -> None:
        self.capacity = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._threads = max(1, thread_count() // workers)
        self._idle: list[_Worker] = []
        self._busy: dict[int, _Worker] = {}

    def submit(self, key: int, job: Job) -> None:
        worker = self._busy[key] = self._idle.pop() if self._idle else _Worker(self._threads)
        with suppress(OSError):  # a dead worker is noticed in `collect`
            worker.pipe.send(job)

    def collect(self) -> dict[int, Any]:
        ready = connection.wait([worker.pipe for worker in self._busy.values()], POLL_SECONDS)
        results = {}
        for key in [key for key, worker in self._busy.items() if worker.pipe in ready]:
            worker = self._busy.pop(key)
            try:
                answer = worker.pipe.recv()
            except (EOFError, OSError):
                worker.stop()
                code = worker.process.exitcode or 0
                results[key] = WorkerCrash(f"signal {-code}" if code < 0 else f"exit status {code}")
                continue
            if isinstance(answer, str) and answer == _COMPILING:
                self._busy[key] = worker
                announce_compiling()
            else:
                results[key] = answer
                self._idle.append(worker)
        return results

    def close(self) -> None:
        workers = [*self._idle, *self._busy.values()]
        for worker in workers:
            worker.process.terminate()
        for worker in workers:
            worker.stop()


def can_start_workers() -> bool:
    return not multiprocessing.current_process().daemon  # as another pool's worker is


@contextmanager
def _hide_main() -> Iterator[None]:
    """Or else each worker would run the caller's script again. No job needs anything from it."""
    with _starting:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


@contextmanager
def _hold_interrupts() -> Iterator[None]:
    """A worker inherits this, so Ctrl-C cannot hit it while it is still importing."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would undo the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, threads: int) -> None:
    os.environ["BCVI_THREADS"] = str(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_follow_parent, daemon=True).start()
    load_numba_quickly()
    set_compile_listener(cache(lambda: pipe.send(_COMPILING)))
    stops: list[int] = []
    with suppress(EOFError, OSError), reporting(lambda *_: stops and sys.exit(1)):
        while not stops:
            job = pipe.recv()
            # A job unwinds from its next checkpoint, and so removes its drafts and its lock, which
            # an exit at any other moment could miss. Between jobs there is nothing to tidy.
            signal.signal(signal.SIGTERM, lambda number, _: stops.append(number))
            result = job()
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            pipe.send(result)


def _follow_parent() -> None:
    """An orphan must not go on writing while the command is run again."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
