"""The 3-D view. Dragging or the arrow keys turn it, and the wheel zooms."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from bcvi_imaging.plots.page import LETTER_COLOUR
from bcvi_imaging.plots.solid import view_rotation

from ...model.app_state import Changed
from ...model.session import Session
from ...model.surfaces import SurfaceBuilder
from ..common.widgets import ARROWS, to_image

_DEGREES_A_PIXEL, _DEGREES_A_KEY = 0.5, 10
_HINT = "Drag to turn it. Untick rows of the table to see inside. File › Export saves the mesh."


class SolidPane(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.solids = session, SurfaceBuilder(session, self.update)
        self.angles, self._last = (-50.0, 20.0), QPointF()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("3-D view")
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        session.listen(Changed.VIEW, self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        solid, turn, view = self.solids.solid, view_rotation(*self.angles), self._session.view
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.black)
            painter.setPen(QColor("#e4e8ed"))
            if not solid:
                words = self.solids.why_not or "Making the surfaces…"
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, words)
                return
            size = self.size() * self.devicePixelRatioF()
            pixels = solid.picture(turn, view.zoom, size.height(), size.width())
            painter.drawImage(self.rect(), to_image(pixels))
            painter.drawText(8, self.height() - 8, _HINT)
            painter.setPen(QColor(LETTER_COLOUR))
            corner = QPointF(self.width() - 56, self.height() - 56)
            for letter, (right, up, _) in zip("RAS", turn.T, strict=True):
                if view.plane and view.plane.letters:
                    painter.drawLine(corner, corner + QPointF(right, -up) * 30)
                    painter.drawText(corner + QPointF(right, -up) * 42 + QPointF(-4, 4), letter)

    def _turn(self, across: float, down: float) -> None:
        self.angles = self.angles[0] + across, float(np.clip(self.angles[1] + down, -90, 90))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._last = (event.position() - self._last) * _DEGREES_A_PIXEL, event.position()
        self._turn(moved.x(), moved.y())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._session.viewport.zoom_by(1.25 ** (event.angleDelta().y() / 120))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and (step := ARROWS.get(event.key())):
            if event.type() == QEvent.Type.KeyPress:
                self._turn(_DEGREES_A_KEY * step[1], _DEGREES_A_KEY * step[0])
            event.accept()  # also from the window's shortcuts
            return True
        return super().event(event)
