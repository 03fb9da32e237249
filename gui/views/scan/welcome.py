"""The empty window."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from bcvi_imaging._version import NOTICE
from bcvi_imaging.api.samples import TITLES

from ...model.session import Session
from ..common.theme import app_icon
from ..common.widgets import column, label, row

_INVITATION = (
    "DICOM, NIfTI, a picture or a table: you get clusters for every k, and advice on which to keep."
    "\nA folder of results opens as a list of subjects to check."
)


class Welcome(QWidget):
    def __init__(
        self, session: Session, open_file: Callable[[], None], open_folder: Callable[[], None]
    ) -> None:
        super().__init__()
        icon = QLabel()
        icon.setPixmap(app_icon().pixmap(64, 64))
        invitation = label(_INVITATION, muted=True)
        invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.samples = {
            name: _big_button(title, partial(session.open_sample, name))
            for name, title in TITLES.items()
        }
        lines: list[list[QWidget]] = [
            [icon],
            [label("Drop a scan or a folder here", bold=True, scale=1.9)],
            [invitation],
            [_big_button("Open a file…", open_file), _big_button("Open a folder…", open_folder)],
            [label("\nOr try a sample", muted=True)],
            [*list(self.samples.values())[:4]],
            [*list(self.samples.values())[4:]],
        ]
        rows = (row(None, *line, None) for line in lines)
        notice = row(None, label(NOTICE, muted=True, scale=0.9), None)
        layout = column(None, *rows, None, notice, margin=24, gap=8)
        self.setLayout(layout)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().placeholderText(), 1, Qt.PenStyle.DashLine))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(18, 18, -18, -18), 14, 14)


def _big_button(text: str, action: Callable[[], None]) -> QPushButton:
    widget = QPushButton(text)
    widget.setMinimumSize(132, 34)
    widget.clicked.connect(lambda: action())
    return widget
