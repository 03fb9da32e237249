"""The banner for messages and warnings, and the status bar."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QStatusBar

from bcvi_imaging._support.text import format_shape, printable
from bcvi_imaging.image.scan import is_volume

from ..model.app_state import Changed, Message
from ..model.session import Session
from ..model.settings.advice import reword_for_app
from ..model.settings.phrases import width_first
from ..model.study.folder_run import BatchReport
from .common.widgets import button, column, holder, label, row

# Background and text, for the light and the dark theme.
_COLOURS = {
    "error": (("#fde3e1", "#7d1710"), ("#55231f", "#ffd9d5")),
    "warning": (("#fff3d1", "#5f4500"), ("#4a3d14", "#ffe9ad")),
    "news": (("#dff0fc", "#0b426b"), ("#1d3d57", "#d5ebfc")),
}


class Banner(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._dismissed = session, list[str]()
        self.text = label()
        self.text.setWordWrap(True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.report = button("Report", "Show it in the browser", self._open_report)
        dismiss = button("Dismiss", "Hide this message", self._dismiss)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._row = row((self.text, 1), column(dismiss, self.report, None), margin=5)
        self.setLayout(self._row)
        self.hide()
        session.listen(Changed.SCAN, lambda: self._dismissed.clear())
        session.listen(Changed.MESSAGE | Changed.POSTERIOR | Changed.THEME, self._show)

    def _warnings(self) -> list[str]:
        """The verdict carries the one about kmax: here it would shift the layout mid-drag."""
        notes = self._session.document.warnings
        told = item.reason if (item := self._session.review.current) else ""  # beside the list
        notes = [note for note in notes if note not in told and note not in self._dismissed]
        return [note for note in notes if "larger kmax" not in note]

    def _open_report(self) -> None:
        if isinstance(message := self._session.message, BatchReport):
            QDesktopServices.openUrl(QUrl.fromLocalFile(message.page))

    def _dismiss(self) -> None:
        if self._session.message is None:
            self._dismissed += self._warnings()
        self._session.tell(None)

    def _show(self) -> None:
        message = self._session.message or Message("  ".join(self._warnings()))
        kind = "error" if message.is_error else "news" if self._session.message else "warning"
        paper, ink = _COLOURS[kind][self._session.is_dark]
        style = f"Banner {{ background: {paper}; }} QLabel {{ color: {ink}; }}"
        if style != self.styleSheet():
            self.setStyleSheet(style)
        # News holds paths and commands, which must stay as they are.
        text = (printable if kind == "news" else reword_for_app)(message.text)
        details = message.details if isinstance(message, BatchReport) else ()
        self.text.setText("\n".join([text, *map(reword_for_app, details)]))
        self.report.setVisible(isinstance(message, BatchReport))
        self.setVisible(bool(message.text))
        self._row.invalidate()  # it is given its size as it appears, which the layout misses


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.readout, self._activity, self._about = label(elided=True), label(), label(muted=True)
        self.setContentsMargins(2, 0, 5, 0)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setFixedSize(140, 12)
        self.cancel = button("Cancel", "Stop, and keep the last result (Esc)", session.cancel)
        self._busy = holder(row(self._activity, self._progress, self.cancel))
        self._position = label()
        self.previous = button("‹", "The previous file (Page Up)", lambda: session.step(-1))
        self.next = button("›", "The next file (Page Down)", lambda: session.step(1))
        self._stepper = holder(row(self.previous, self._position, self.next))
        self.addWidget(holder(row((self.readout, 1), self._busy, self._about, self._stepper)), 1)
        self.setMinimumHeight(self.cancel.sizeHint().height() + 4)
        session.listen(Changed.TASKS, self._show_task)
        session.listen(Changed.FILES | Changed.FITS, self._show_file)
        self._show_task()
        self._show_file()

    def _show_task(self) -> None:
        task = self._session.tasks.latest
        self._busy.setVisible(task is not None)
        if task:
            self.cancel.setEnabled(not task.is_vital)
            self._activity.setText(printable(task.message)[:110])
            self._progress.setMaximum(100 if task.fraction else 0)
            self._progress.setValue(round(100 * task.fraction))

    def _show_file(self) -> None:
        session, count = self._session, len(self._session.sources)
        self._stepper.setVisible(count > 1)
        self._about.clear()
        self._about.setToolTip("")
        self._position.setText(f"File {session.position + 1} of {count}")
        self.previous.setEnabled(session.position > 0)
        self.next.setEnabled(session.position < count - 1)
        if session.document.has_scan:
            scan, shortcuts = session.stages.scan, session.stages.selection.shortcuts
            order = tuple if is_volume(scan) else width_first
            axes = "" if is_volume(scan) else " (width × height)"
            parts = [format_shape(order(scan.shape)) + axes]
            parts += [f"{format_shape(order(scan.spacing))} mm"] if scan.spacing else []
            self._about.setText("  ·  ".join([*parts, "approximate" if shortcuts else "exact"]))
            self._about.setToolTip("\n".join(shortcuts) or "Every pixel took part")
