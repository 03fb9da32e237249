"""Keeping this window's recovery copy, and offering those that other windows left behind."""

import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile
from PySide6.QtWidgets import QWidget

from bcvi_imaging.errors import ReadError, explained
from bcvi_imaging.io.atomic import draft_path, remove_files

from ...model.app_state import UNSAVED_WORK, Message
from ...model.session import Session
from ...model.storage.recovery import RecoveryCopy, RecoveryWriter, WorkSnapshot
from ..common.questions import ask


class RecoveryKeeper:
    """A copy belongs to the window that holds its lock, which ends with that window's process."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        folder: Path,
        post: Callable[[Callable[[], None]], None],
    ) -> None:
        self._parent, self._session, self._folder, self._post = parent, session, folder, post
        self._path = folder / f"{uuid.uuid4().hex}.json"
        self._keeper = RecoveryWriter(self._path)
        self._locks: dict[Path, QLockFile] = {}
        self._kept: object = None
        self._has_warned = self._is_closed = False
        session.listen(UNSAVED_WORK, self._follow)

    def _follow(self) -> None:
        session, save_state, snapshot = self._session, self._session.save_state, None
        if save_state.unsaved:
            work = session.shown_settings, session.shown_k, session.history.state, save_state.home
            snapshot = WorkSnapshot(session.scan_document, *work)
        wanted = snapshot and (snapshot.settings, snapshot.k, snapshot.state, snapshot.home)
        if wanted == self._kept or self._is_closed:
            return
        self._kept = wanted
        with suppress(OSError):  # writing will say what is wrong
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
        self._claim(self._path)
        self._keeper.keep(snapshot, save_state.recovered_from).add_done_callback(self._check)

    def _check(self, job: Future[None]) -> None:
        error = None if job.cancelled() else job.exception()
        if isinstance(error, Exception) and not self._has_warned:
            self._has_warned = True
            text = f"No recovery copy can be kept, so save often. {explained(error)}"
            self._post(partial(self._session.fail, text))

    def _claim(self, path: Path) -> bool:
        if path not in self._locks:
            lock = QLockFile(str(path.with_suffix(".lock")))
            if lock.tryLock(0):
                self._locks[path] = lock
        return path in self._locks

    def offer(self, *, is_asked_for: bool = False) -> bool:
        """Ask about each copy that was left behind, newest first. True if one is being opened."""
        left = self._left_behind()
        if is_asked_for and not left:
            self._session.tell(Message("There is no unsaved work to recover."))
        for path, written in left:
            if not self._claim(path):
                continue
            if path.exists() and (copy := self._ask_about(path, written)):
                self._session.recover(copy)
                return True
            self._locks.pop(path).unlock()
        return False

    def _left_behind(self) -> list[tuple[Path, float]]:
        left, own = [], (self._path, self._session.save_state.recovered_from)
        # Claiming also clears away a lock that has no copy.
        for path in {each.with_suffix(".json") for each in self._folder.glob("[!.]*.*")}:
            if path not in own and self._claim(path):
                with suppress(OSError):
                    left.append((path, path.stat().st_mtime))
                self._locks.pop(path).unlock()
        return sorted(left, key=lambda each: -each[1])

    def _ask_about(self, path: Path, written: float) -> RecoveryCopy | None:
        when, copy = time.strftime("%d %B %Y at %H:%M", time.localtime(written)), None
        try:
            copy = RecoveryCopy.read(path)
            text = f"The app ended with unsaved work on {copy.recorded.name}."
            details = f"Scan: {copy.recorded.path}\nLast changed on {when}"
        except ReadError as error:
            text, details = f"The app ended with unsaved work on {when}.", str(error)
        title, safe = "Recover unsaved work?", ["Recover"] if copy else []
        answer = ask(
            self._parent, title, text, details, safe=safe, risky="Discard", cancel="Not now"
        )
        if answer == "Discard":
            remove_files([path, draft_path(path)])
        return copy if answer == "Recover" else None

    def close(self) -> None:
        """Remove the copy, once the user has saved the work or discarded it."""
        if not self._is_closed:
            self._is_closed = True
            self._keeper.keep(None, self._session.save_state.recovered_from)
            self._keeper.close()
            for lock in self._locks.values():
                lock.unlock()
