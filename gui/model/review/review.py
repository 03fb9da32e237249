"""Going from subject to subject, and marking each."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from bcvi_imaging.errors import BcviError
from bcvi_imaging.results.saved_result import SavedResult, load_result
from bcvi_imaging.results.segmentation_files import result_path
from bcvi_imaging.study import marks
from bcvi_imaging.study.marks import CHECKED, EXCLUDED, ReviewMark

from ..app_state import AppState, Changed, Message
from ..documents import Document
from ..storage import stored_work
from ..storage.destination import fingerprint_files
from ..storage.save_state import SaveState
from ..storage.stored_work import ReopenedWork
from .listing import ReviewItem, ReviewList
from .reports import ReportUpdater

_CHANGED = "Its result has changed since it was shown, so it was not marked. This is the new one."
_NOT_STORED = (
    "This is not the result that the study holds, so it was not marked. Save it in the study, or "
    "click the subject in the list to see the stored one."
)


class ReviewHost(Protocol):
    """What a review needs of the session."""

    save_state: SaveState
    reports: ReportUpdater

    def may_leave(self) -> bool: ...
    def show_work(self, work: ReopenedWork) -> None: ...
    def show_without_scan(self, document: Document) -> None: ...


class StudyReview:
    def __init__(self, app: AppState, host: ReviewHost) -> None:
        self._app, self._host = app, host
        self.listing: ReviewList | None = None
        self.place = 0  # in the list. It runs ahead of the screen while a subject opens
        self._shown: int | None = None  # the place of what is on screen
        self._stored: SavedResult | None = None  # its result, as it was shown or saved
        self.typed_note: str | None = None  # for the subject at ``place``, and not yet stored
        self._is_note_complete = False
        self._readers = ThreadPoolExecutor(2, "bcvi subject")
        self._read: dict[str, Future[ReopenedWork]] = {}  # the current one and its neighbours
        app.listen(Changed.FITS, self._follow)

    @property
    def items(self) -> list[ReviewItem]:
        return self.listing.items if self.listing else []

    @property
    def current(self) -> ReviewItem | None:
        return self.items[self.place] if self.items else None

    @property
    def is_on_screen(self) -> bool:
        """Whether what was last opened is the study, or the result file of its subject."""
        if not self.listing:
            return False
        return self._app.opened in (self.listing.folder, self.items[self._place_on_screen].result)

    @property
    def progress(self) -> str:
        given = [each.mark.status for each in self.items]
        counts = f"{given.count(CHECKED):,} checked, {given.count(EXCLUDED):,} excluded"
        return f"{counts}, {given.count(''):,} to go"

    def start(self, listing: ReviewList) -> None:
        """Open the study at its first subject that has no mark."""
        if not listing.items:
            return self._app.fail(f"{listing.folder} holds no results.")
        self.keep_note()
        self._app.tasks.cancel("relist")
        self.listing, self._app.opened = listing, listing.folder
        self.place, self._shown = 0, None
        self._host.show_without_scan(Document())
        self.go_to(next((n for n, each in enumerate(self.items) if not each.mark.status), 0))

    def step(self, offset: int) -> None:
        if 0 <= self.place + offset < len(self.items):
            self.go_to(self.place + offset)

    def go_to(self, place: int, news: str = "") -> None:
        self.keep_note()
        if self._host.may_leave():
            self.place, item = place, self.items[place]
            self._app.tasks.cancel("open", "result")
            if item.result:
                reading = self._reading(item.result)
                title = f"Opening {item.name}"
                show = partial(self._show, news)
                self._app.tasks.start("open", title, reading.result, show, self._show_nothing)
            else:
                self._show_nothing(f"{item.name} has no result to show.")
                self._shown = place  # the list says why, and that is all there is to see
        self._app.announce(Changed.STUDY)

    def _reading(self, path: Path) -> Future[ReopenedWork]:
        key = f"{path} {fingerprint_files([path])}"
        found = self._read.pop(key, None)
        if not found or (
            found.done() and (found.exception() or not found.result().document.can_edit)
        ):
            found = self._readers.submit(stored_work.read_subject, path)
        self._read[key] = found
        for old in list(self._read)[:-3]:
            self._read.pop(old).cancel()
        return found

    def _show(self, news: str, subject: ReopenedWork) -> None:
        if not self._host.may_leave():  # more may have been done in the meantime
            return self.stay()
        assert self.listing
        self._shown, self._app.opened = self.place, self.listing.folder
        self._host.show_work(subject)
        if news:
            self._app.fail(news)
        if self._is_note_complete:
            self.keep_note()
        for item in self.items[self.place + 1 : self.place + 2]:
            if item.result:
                self._reading(item.result)

    def _show_nothing(self, why: str) -> None:
        if not self._host.may_leave():
            return self.stay()
        self._shown = None
        self._host.show_without_scan(Document())
        self._app.fail(why)
        if self._is_note_complete:
            self.keep_note()

    def stay(self) -> None:
        """Go back to the subject on screen, since the next one will not be opened."""
        if self.items and self._shown != self.place:
            self.keep_note()
            self.place = self.place if self._shown is None else self._shown
            self._app.announce(Changed.STUDY)

    def take_as_shown(self, saved: SavedResult) -> None:
        """The result that was just read or written is the one that a mark will vouch for."""
        place = self._place_on_screen
        if not (self.items and _is_same(saved.path, result_path(self.items[place].stem))):
            return
        before, state = self.items[place], marks.result_state(saved)
        self._shown, self._stored = place, saved
        self._set_mark(place, ReviewMark.read(before.stem, state))
        if (state, saved.edited) != (before.state, before.is_edited):
            self.items[place] = replace(self.items[place], state=state, is_edited=saved.edited)
            self._relist()
        self._app.announce(Changed.STUDY)

    @property
    def _place_on_screen(self) -> int:
        return self.place if self._shown is None else self._shown

    def place_of_shown(self, stem: Path) -> Path | None:
        """The stem of the subject on screen, if ``stem`` lies in its study."""
        if self.listing and stem.resolve().is_relative_to(self.listing.folder.resolve()):
            return self.items[self._place_on_screen].stem
        return None

    def mark(self, status: str) -> None:
        """Mark the saved result, after offering to save any work, and go on to the next."""
        self.keep_note()
        if not self.current or self._app.is_stale or not self._host.may_leave():
            return
        if self._shown != self.place:
            return self._app.fail(f"{self.current.name} is not on screen, so it was not marked.")
        if status and self._has_changed():
            return self.go_to(self.place, _CHANGED)
        if status == CHECKED and not self._shows_stored():
            return self._app.fail(_NOT_STORED)
        item = self.current
        note = ReviewMark.read(item.stem, item.state).note
        if self._write(ReviewMark(status, note), item.state) and status:
            self.step(1)
            if all(each.mark.status for each in self.items):
                self._app.tell(Message("Every subject is marked."))

    def _has_changed(self) -> bool:
        """Whether the subject's result has changed on disk since it was shown."""
        item = self.items[self.place]
        try:
            return bool(item.result and marks.result_state(load_result(item.result)) != item.state)
        except BcviError:
            return True

    def _shows_stored(self) -> bool:
        """Whether the labels on screen are the stored ones, but for edits just discarded."""
        app, home = self._app, self._host.save_state.home
        if not app.document.can_edit or self._host.save_state.unsaved:
            return True
        if not (self._stored and home and _is_same(home.path, self._stored.path)):
            return False
        sizes = [each.pixels for each in app.document.clusters(app.shown_k)]
        return app.document.is_stored or sizes == [each.pixels for each in self._stored.clusters()]

    def set_note(self, note: str) -> None:
        """For a subject that is opening, it is stored once that is on screen."""
        self.typed_note = note
        self._is_note_complete = self._is_opening
        if not self._is_opening:
            self.keep_note()

    def keep_note(self) -> None:
        """Store what was typed, before anything takes its subject away."""
        if self.typed_note is not None and self._is_opening:
            self._app.tasks.finish("open")
        note, self.typed_note, self._is_note_complete = self.typed_note, None, False
        if note is None or not (item := self.current):
            return
        mark, note = ReviewMark.read(item.stem, item.state), note.strip()
        if self._shown != self.place:
            self._app.fail(f"{item.name} is not on screen, so its note was not saved: {note}")
        elif note != mark.note:
            # A note must not vouch for a result that has changed since its mark.
            self._write(replace(mark, note=note), "" if mark.status and mark.lapsed else item.state)
        self._app.announce(Changed.STUDY)

    @property
    def _is_opening(self) -> bool:
        return self._shown != self.place and self._app.tasks.is_running("open")

    def _write(self, mark: ReviewMark, state: str) -> bool:
        assert self.listing
        item = self.items[self.place]
        try:
            mark.write(item.stem, state)
        except BcviError as error:
            self._app.fail(f"The mark was not saved. {error}")
            return False
        self._set_mark(self.place, ReviewMark.read(item.stem, item.state))
        self._app.announce(Changed.STUDY)
        self._host.reports.update(self.listing.folder)
        return True

    def _set_mark(self, place: int, mark: ReviewMark) -> None:
        item = self.items[place]
        reason = f"{mark.lapsed} {item.reason.replace(item.mark.lapsed, '').strip()}".strip()
        if mark != item.mark:
            self.items[place] = replace(item, mark=mark, reason=reason)

    def _relist(self) -> None:
        """Read the flags again after a result has changed. The list keeps its order."""
        assert self.listing
        items, before = self.items, list(self.items)

        def keep(listing: ReviewList) -> None:
            now = {(each.stem, each.name): each for each in listing.items}
            for place, old in enumerate(before):
                new = now.get((old.stem, old.name), old)
                is_unseen = place == self._shown and new.state != old.state
                if items[place] is old and not is_unseen:  # nor marked in the meantime
                    items[place] = new
            self._app.announce(Changed.STUDY)

        read = partial(ReviewList.of, self.listing.folder, self._app.tasks.give_way)
        self._app.tasks.start("relist", "Listing the study", read, keep)

    def _follow(self) -> None:
        """Opening anything else ends the review."""
        if self.items and not self.is_on_screen:
            self.keep_note()
            self._app.tasks.cancel("relist")
            self.listing, self._read = None, {}
            self._app.announce(Changed.STUDY)


def _is_same(path: Path, other: Path) -> bool:
    return path.resolve() == other.resolve()
