"""An existing Dask cluster whose workers see the same files."""

import math
import queue
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..._support.progress import checkpoint
from ..._support.threads import single_threaded
from ...errors import BcviError, import_extra, one_line
from .interface import POLL_SECONDS, Job, WorkerCrash

_CONNECT_SECONDS, _WORKER_SECONDS, _ROLL_CALL_SECONDS = 10, 120, 2


class DaskCluster:
    def __init__(self, address: str, on_wait: Callable[[str], object]) -> None:
        distributed = import_extra("distributed", extra="cluster")
        self._address, self._killed = address, distributed.KilledWorker
        self._on_wait, self._counted = on_wait, 0.0
        self._running: dict[int, Any] = {}
        self._done: queue.SimpleQueue[int] = queue.SimpleQueue()
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise BcviError(f"No Dask scheduler answers at {address}: {one_line(error)}") from error
        try:
            self._count_threads(patience=_WORKER_SECONDS)
        except BaseException:
            self.close()
            raise

    def _count_threads(self, patience: float = math.inf) -> None:
        """Workers come and go. While there are none, say so and wait."""
        started = time.monotonic()
        if not (threads := self._threads()):
            self._on_wait(
                f"The Dask scheduler at {self._address} has no workers. Waiting for one: start it "
                f"with 'dask worker {self._address}'."
            )
        while not threads:
            if time.monotonic() - started > patience:
                raise BcviError(f"The Dask cluster at {self._address} has no workers. Start some.")
            checkpoint()
            time.sleep(5 * POLL_SECONDS)
            threads = self._threads()
        # No more jobs than threads: Dask blames a death on all the jobs that a worker holds.
        self.capacity, self._counted = threads, time.monotonic()

    def _threads(self) -> int:
        with suppress(OSError):
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        raise self._explain_loss()

    def submit(self, key: int, job: Job) -> None:
        future = self._running[key] = self._client.submit(_on_one_thread, job, pure=False)
        future.add_done_callback(lambda _: self._done.put(key))

    def collect(self) -> dict[int, Any]:
        if self._client.status != "running":
            raise self._explain_loss()
        if self._done.empty() and time.monotonic() - self._counted > _ROLL_CALL_SECONDS:
            self._count_threads()
        try:
            key = self._done.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return {}
        future = self._running.pop(key)
        if future.cancelled():
            raise self._explain_loss()
        try:
            result = future.result()
        except self._killed:
            result = WorkerCrash("as Dask reports")
        except Exception as error:  # jobs catch their own errors, so this is the cluster's
            raise BcviError(
                f"A Dask worker could not run the job: {one_line(error)}. Install the same version "
                "of bcvi-imaging on every worker."
            ) from error
        return {key: result}

    def _explain_loss(self) -> BcviError:
        return BcviError(
            f"The Dask scheduler at {self._address} was lost. Run the command again to finish."
        )

    def close(self) -> None:
        self._running.clear()
        self._client.close()


def _on_one_thread(job: Job) -> Any:
    with single_threaded():  # Dask already runs a job on each core
        return job()
