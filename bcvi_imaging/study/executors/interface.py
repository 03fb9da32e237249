"""Where jobs run. One loop drives this process, a local pool and a Dask cluster alike."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from ..._support.progress import checkpoint

Item = TypeVar("Item")
Result = TypeVar("Result")
Job = Callable[[], Any]

POLL_SECONDS = 0.1


@dataclass(frozen=True)
class WorkerCrash:
    """Stands for the result of a job whose worker died."""

    cause: str


class Executor(Protocol):
    @property
    def capacity(self) -> int:
        """How many jobs may be under way."""

    def submit(self, key: int, job: Job) -> None: ...

    def collect(self) -> dict[int, Any]:
        """The results that arrive within `POLL_SECONDS`, by key."""

    def close(self) -> None:
        """Stop whatever is still under way."""


class InProcess:
    """For a lone input, which would take less time than starting a worker."""

    capacity = 1

    def __init__(self) -> None:
        self._jobs: dict[int, Job] = {}

    def submit(self, key: int, job: Job) -> None:
        self._jobs[key] = job

    def collect(self) -> dict[int, Any]:
        key, job = self._jobs.popitem()
        return {key: job()}

    def close(self) -> None:
        self._jobs.clear()


def run_each(
    executor: Executor, function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[tuple[Item, Result | WorkerCrash]]:
    """Results in the order of ``items``. A job gets a second try if its worker dies."""
    waiting, started, finished = enumerate(items), dict[int, Item](), dict[int, Any]()
    retried, next_key = set[int](), 0
    while True:
        while len(started) - len(finished) < executor.capacity and (entry := next(waiting, None)):
            started[entry[0]] = entry[1]
            executor.submit(entry[0], partial(function, entry[1]))
        while next_key in finished:
            yield started.pop(next_key), finished.pop(next_key)
            next_key += 1
        if not started:
            return
        checkpoint()
        for key, result in executor.collect().items():
            if isinstance(result, WorkerCrash) and key not in retried:
                retried.add(key)
                executor.submit(key, partial(function, started[key]))
            else:
                finished[key] = result
