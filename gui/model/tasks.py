"""Work off the UI thread. A newer task in a lane replaces the older, whose answer is dropped."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from bcvi_imaging._progress import reporting
from bcvi_imaging.errors import Cancelled, explained

Answer = TypeVar("Answer")
_SECONDS_BETWEEN_REPORTS = 0.05


@dataclass(eq=False)
class Task:
    message: str
    fraction: float = 0.0
    cancelled: threading.Event = field(default_factory=threading.Event)


class Tasks:
    """``post`` runs a function on the UI thread. Every other method is called from there."""

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        on_change: Callable[[], None],
        on_failure: Callable[[str], None],
    ) -> None:
        self._post, self._on_change, self._on_failure = post, on_change, on_failure
        self._running: dict[Hashable, Task] = {}
        self._threads: list[threading.Thread] = []

    @property
    def latest(self) -> Task | None:
        return next(reversed(self._running.values()), None)

    def is_running(self, lane: Hashable) -> bool:
        return lane in self._running

    def start(
        self,
        lane: Hashable,
        message: str,
        work: Callable[[], Answer],
        done: Callable[[Answer], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        self.cancel(lane)
        task = self._running[lane] = Task(message)

        def finish(callback: Callable[[Any], None], answer: Any) -> None:
            if self._running.get(lane) is task:
                del self._running[lane]
                callback(answer)
                self._on_change()

        def run() -> None:
            try:
                with reporting(self._reporter(task)):
                    answer = work()
            except Exception as error:  # the window outlives any failure
                text = explained(error)
                self._post(lambda: finish(failed or self._on_failure, text))
            else:
                self._post(lambda: finish(done, answer))

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name=f"bcvi {lane}"))
        self._threads[-1].start()
        self._on_change()

    def _reporter(self, task: Task) -> Callable[[float, str], None]:
        last = time.monotonic()

        def report(fraction: float, message: str) -> None:
            nonlocal last
            if task.cancelled.is_set():
                raise Cancelled("Cancelled.")
            task.fraction, task.message = fraction, message or task.message
            if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
                last = time.monotonic()
                self._post(self._on_change)

        return report

    def cancel(self, *lanes: Hashable) -> None:
        for lane in lanes:
            if task := self._running.pop(lane, None):
                task.cancelled.set()
                self._on_change()

    def cancel_all(self) -> None:
        self.cancel(*self._running)

    def wait(self) -> None:
        for thread in self._threads:
            thread.join()
