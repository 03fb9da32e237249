"""The main window: it lays the panels out, and remembers the layout."""

import gc
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
    QMainWindow,
    QStackedWidget,
    QTabBar,
)

from bcvi_imaging._support import compile_notice
from bcvi_imaging._support.text import printable
from bcvi_imaging._version import NAME

from .model import jobs
from .model.app_state import UNSAVED_WORK, Changed, Message
from .model.export.formats import OTHER_EXPORTS
from .model.session import Session
from .views.common.preferences import Preferences
from .views.common.questions import locate, may_lose
from .views.common.theme import app_icon
from .views.common.typing_guard import TypingGuard
from .views.common.widgets import ARROWS, column, holder
from .views.files.recovery import RecoveryKeeper
from .views.files.saver import Saver
from .views.files.series_chooser import SeriesChooser
from .views.menus import Menus
from .views.notices import Banner, StatusBar
from .views.scan.tool_options import RegionBar, ToolOptions
from .views.scan.welcome import Welcome
from .views.toolbar import Toolbar
from .views.workbench import Workbench

_ROOMY_SIZE, _LEAST_ROOMY_HEIGHT = QSize(1600, 1000), 800
_COMPILING = Message(compile_notice.NOTICE)


class _ArrowsForControls(QObject):
    """A focused control keeps the arrow keys, which are otherwise the window's shortcuts."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        is_arrow = isinstance(event, QKeyEvent) and event.key() in ARROWS
        if is_arrow and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return False


class MainWindow(QMainWindow):
    _posted = Signal(object)

    def __init__(self, memory: QSettings, recovery_folder: Path | None = None) -> None:
        """Without a folder for them, no recovery copies are kept."""
        super().__init__()
        self._memory = memory

        self._posted.connect(self._run_posted, Qt.ConnectionType.QueuedConnection)
        post = self._posted.emit
        self.session = session = Session(post)
        session.choose_source = lambda *found: SeriesChooser(self, session.tasks, *found).ask()
        session.may_lose = lambda lost: may_lose(self, lost, self.saver.save_and_wait)
        session.locate = lambda blocked: locate(self, blocked)
        self.recovery = recovery_folder and RecoveryKeeper(self, session, recovery_folder, post)
        self.preferences = preferences = Preferences(self, session, memory)
        self.setWindowTitle(f"{NAME}[*]")
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)

        self.saver = Saver(self, session)
        self.shows_side = bool(memory.value("side", True, bool))
        self.menus = Menus(self, session, self.saver, preferences, self)
        self.toolbar = Toolbar(session, self.menus)
        self.region_bar = RegionBar(session, lambda: self.saver.export(OTHER_EXPORTS["region"]))
        self.tool_options = ToolOptions(session, self.region_bar, self.menus.tidying)
        self.bench = Workbench(session, self.tool_options)
        self.banner, self.status = Banner(session), StatusBar(session)
        self.welcome = Welcome(session, preferences.ask_for_file, preferences.ask_for_folder)
        self._lay_out()
        self._typing = TypingGuard(self, self.bench.subjects.note, self.focus_image)

        self.bench.viewer.hovered.connect(self.status.readout.setText)
        self.bench.subjects.note.returnPressed.connect(self.focus_image)
        arrows = _ArrowsForControls(self)
        for kind in (QAbstractSpinBox, QAbstractSlider, QComboBox, QAbstractItemView, QTabBar):
            for control in self.findChildren(kind):
                control.installEventFilter(arrows)
        session.listen(Changed.SCAN, self._show_scan)
        save_state = session.save_state
        session.listen(UNSAVED_WORK, lambda: self.setWindowModified(bool(save_state.unsaved)))

    def offer_recovery(self, *, is_asked_for: bool = True) -> bool:
        return bool(self.recovery and self.recovery.offer(is_asked_for=is_asked_for))

    def toggle_side(self) -> None:
        self.shows_side = not self.shows_side
        if self._pages.currentWidget() is self.bench:
            self.bench.show_side(self.shows_side, self.banner)

    def focus_image(self) -> None:
        self.bench.viewer.take_focus()

    def focus_note(self) -> None:
        self.bench.subjects.fold(False)
        self.bench.subjects.note.setFocus()

    def cancel(self) -> None:
        """The note that is being typed, or else whatever is running."""
        if not self.bench.subjects.note.hasFocus():
            return self.session.cancel()
        self.bench.subjects.drop_note()
        self.focus_image()

    def _run_posted(self, function: Callable[[], None]) -> None:
        with self._typing.keeping():
            function()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        self._pages.addWidget(holder(column((self.welcome, 1), self.banner)))
        self._pages.addWidget(self.bench)
        self.bench.recall(self._memory)
        self.setCentralWidget(self._pages)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        room = self.screen().availableSize()
        self.resize(_ROOMY_SIZE.boundedTo(room * 0.9))
        if geometry := self._memory.value("geometry"):
            self.restoreGeometry(geometry)

    def present(self) -> None:
        """Show the window. On a small screen it fills that, until the user sizes it."""
        if self.height() < _LEAST_ROOMY_HEIGHT and not self._memory.value("geometry"):
            self.showMaximized()
        else:
            self.show()

    def start(self, path: Path | None = None, preset: str | None = None) -> None:
        """Tune the process for this window. Then recover work, open the path, or get ready."""
        # One repaint hands Python's lock to a busy task many times, and waits this long for each.
        sys.setswitchinterval(0.0005)
        compile_notice.set_compile_listener(lambda: self._posted.emit(self._say_compiling))
        self._freeze_once = cache(gc.freeze)
        self.session.listen(Changed.TASKS, self._rest)
        if self.offer_recovery(is_asked_for=False):
            return
        if path:
            self.session.open(path, preset=preset)
        else:
            self.session.tasks.start("warm up", "Getting ready", jobs.warm_up, lambda _: None)

    def _rest(self) -> None:
        if not self.session.tasks.latest:
            self._freeze_once()  # or every full collection walks all that was loaded, and stalls
            if self.session.message is _COMPILING:
                self.session.tell(None)

    def _say_compiling(self) -> None:
        if self.session.tasks.latest and not self.session.message:
            self.session.tell(_COMPILING)

    def _show_scan(self) -> None:
        session = self.session
        is_busy = isinstance(self.focusWidget(), QLineEdit | QAbstractSpinBox | QAbstractItemView)
        if self._pages.currentWidget() is not self.bench:
            self._pages.setCurrentWidget(self.bench)
            self.bench.show_side(self.shows_side, self.banner)
        scans = session.viewport.contrasts
        name = scans[0].name if scans else session.opened.name if session.opened else ""
        escaped = printable(name).replace("[*]", "[*][*]")  # Qt's mark for unsaved work
        self.setWindowTitle(f"{escaped}[*] — {NAME}")
        if not is_busy:
            self.focus_image()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.session.open(*paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.review.keep_note()
        if not self.session.may_leave(quits=True):
            return event.ignore()
        self._memory.setValue("geometry", self.saveGeometry())
        self._memory.setValue("side", self.shows_side)
        self.session.tasks.finish()
        self.hide()
        if not self.session.reports.finish():  # its message must be seen
            self.show()
            return event.ignore()
        if self._pages.currentWidget() is self.bench:  # before that, the panels have no real sizes
            self.bench.remember(self._memory)
        if self.recovery:
            self.recovery.close()
        compile_notice.set_compile_listener(None)
        self.session.tasks.cancel_all()
        self.session.tasks.wait()
        event.accept()
