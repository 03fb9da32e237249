"""Bringing studies' tables and pages up to date, without making the user wait."""

import threading
from pathlib import Path

from bcvi_imaging.io.naming import RESULT_SUFFIX
from bcvi_imaging.study.segmentation.report import refresh_report, refresh_reports_listing

from ..app_state import AppState


class ReportUpdater:
    """All that is asked for during one update is served by the next."""

    def __init__(self, app: AppState) -> None:
        self._app = app
        self._waiting: set[Path] = set()
        self._failed: set[Path] = set()
        self._current: Path | None = None
        self.writing = threading.Lock()  # held by an update, or by a save

    def update(self, path: Path) -> None:
        """A study's folder, or a result for each study that lists it."""
        self._waiting.add(path)
        self.resume()

    def finish(self) -> bool:
        """Wait until all are written. False if one fails that the user has not been told of."""
        if not self._wait():
            return False
        self._waiting, self._failed = self._failed, set()
        self.resume()
        self._wait()
        return True

    def _wait(self) -> bool:
        is_done = True
        while self._app.tasks.is_running("tables"):
            is_done &= self._app.tasks.finish("tables")
        return is_done

    def interrupt(self) -> None:
        """For a save, which needs the folder that an update holds. `resume` follows it."""
        if self._current:
            self._waiting.add(self._current)
            self._current = None
            self._app.tasks.cancel("tables")

    def resume(self) -> None:
        tasks = self._app.tasks
        if self._current or not self._waiting or tasks.is_running("save"):
            return
        path = self._current = self._waiting.pop()
        refresh = refresh_reports_listing if path.name.endswith(RESULT_SUFFIX) else refresh_report

        def write() -> None:
            with self.writing:
                refresh(path, tasks.give_way)

        def ended(error: str | None) -> None:
            self._current = None
            self._failed.discard(path)
            if error:
                self._failed.add(path)
                self._app.fail(f"Your work is saved, but the tables are not up to date. {error}")
            self.resume()

        title = "Updating the tables"
        tasks.start("tables", title, write, ended, ended, is_vital=True, is_awaited=False)
