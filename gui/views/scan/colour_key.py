"""What each colour on the image stands for."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bcvi_imaging._support.text import printable

from ...model.app_state import Changed
from ...model.overlays import colour_key
from ...model.session import Session
from ..common.widgets import plain_tip

_GAP = 8


class ColourKey(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.entries = session, list[tuple[str, list[int]]]()
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        self.setFont(font)
        self.setMinimumSize(100, 2 * self.fontMetrics().height())
        self.setAccessibleName("Colour key")
        changes = Changed.CLUSTERS | Changed.VIEW | Changed.MEASUREMENTS | Changed.VISIT
        session.listen(changes, self._follow)

    def _follow(self) -> None:
        if (entries := colour_key(self._session)) != self.entries:
            self.entries = entries
            self.setToolTip(plain_tip(", ".join(name for name, _ in entries)))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line, left, top = self.fontMetrics().height(), 0, 0
        with QPainter(self) as painter:
            for place, (name, colour) in enumerate(self.entries):
                words = printable(name)
                width = line + self.fontMetrics().horizontalAdvance(words) + _GAP
                if left and left + width > self.width():
                    if top + 2 * line > self.height():
                        more = len(self.entries) - place
                        return painter.drawText(left, top + line - 3, f"+{more}")
                    left, top = 0, top + line
                painter.setBrush(QColor(*colour))
                painter.drawRect(left, top + 2, line - 5, line - 5)
                area = QRect(left + line - 1, top, width, line)
                painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, words)
                left += width
