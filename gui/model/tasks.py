"""Work off the UI thread. A newer task in a lane replaces the older, whose answer is dropped."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from bcvi_imaging._support.progress import checkpoint, reporting
from bcvi_imaging.errors import Cancelled, explained

Answer = TypeVar("Answer")
_SECONDS_BETWEEN_REPORTS = 0.05
_SECONDS_OF_A_TURN, _LONGEST_PAUSE = 0.005, 0.2


@dataclass(eq=False)
class Task:
    message: str
    is_vital: bool = False  # it writes a file, so neither Esc nor quitting stops it
    is_awaited: bool = True  # if vital, by `Tasks.finish`
    fraction: float = 0.0
    has_failed: bool = False
    ended: threading.Event = field(default_factory=threading.Event)
    deliver: Callable[[], None] = lambda: None
    cancelled: threading.Event = field(default_factory=threading.Event)


class Tasks:
    """``post`` runs a function on the UI thread. Only `give_way` is called from another."""

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        on_change: Callable[[], None],
        on_failure: Callable[[str], None],
    ) -> None:
        self._post, self._on_change, self._on_failure = post, on_change, on_failure
        self._running: dict[Hashable, Task] = {}
        self._threads: list[threading.Thread] = []
        self._held: list[Task] | None = None
        self._turn_ends, self._is_waiting = 0.0, False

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
        *,
        is_vital: bool = False,
        is_awaited: bool = True,
    ) -> None:
        self.cancel(lane)
        task = self._running[lane] = Task(message, is_vital, is_awaited)

        def finish(callback: Callable[[Any], None], answer: Any) -> None:
            if self._running.get(lane) is task:
                del self._running[lane]
                callback(answer)
                self._on_change()

        def run() -> None:
            try:
                with reporting(self._reporter(task)):
                    task.deliver = partial(finish, done, work())
            except Exception as error:  # the window outlives any failure
                task.has_failed = True
                task.deliver = partial(finish, failed or self._on_failure, explained(error))
            task.ended.set()
            self._post(partial(self._deliver, task))

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name=f"bcvi {lane}"))
        self._threads[-1].start()
        self._on_change()

    def _deliver(self, task: Task) -> None:
        if self._held is None:
            task.deliver()
        else:
            self._held.append(task)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Answers wait, so that what a question is about stays on screen until it is answered."""
        outer, self._held = self._held, []
        try:
            yield
        finally:
            waiting, self._held = self._held, outer
            for task in waiting:
                self._post(partial(self._deliver, task))

    def finish(self, *lanes: Hashable) -> bool:
        """Wait for these and for any save, and take their answers. False if one failed."""
        tasks = [
            task
            for lane, task in self._running.items()
            if (task.is_vital and task.is_awaited) or lane in lanes
        ]
        for task in tasks:
            with self._waiting():
                task.ended.wait()
            task.deliver()
        return not any(task.has_failed for task in tasks)

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self._is_waiting = True
        try:
            yield
        finally:
            self._is_waiting = False

    def give_way(self) -> None:
        """Pause a task while the window is busy, since both need Python's lock."""
        if time.monotonic() > self._turn_ends:
            checkpoint()
            if not self._is_waiting:
                is_idle = threading.Event()
                self._post(is_idle.set)
                is_idle.wait(_LONGEST_PAUSE)
            self._turn_ends = time.monotonic() + _SECONDS_OF_A_TURN

    def _reporter(self, task: Task) -> Callable[[float, str], None]:
        last = time.monotonic()

        def report(fraction: float, message: str) -> None:
            nonlocal last
            if task.cancelled.is_set():
                raise Cancelled("Cancelled.")
            if task.is_awaited:  # the steps of housekeeping would only confuse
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
        self.cancel(*[lane for lane, task in self._running.items() if not task.is_vital])

    def wait(self) -> None:
        with self._waiting():
            for thread in self._threads:
                thread.join()
