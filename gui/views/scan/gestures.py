"""What the mouse does in a pane."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from bcvi_imaging.image.planes import Plane
from bcvi_imaging.segmentation.edits import Ruler

from ...model.scan.viewport import View
from ...model.session import Session
from ..common.widgets import ARROWS

_MARGIN = 16
_CLICK_SLACK = 4  # pixels that a click may move without being a drag
_PIXELS_A_WINDOW, _PIXELS_TO_DOUBLE = 300, 150  # of dragging: the level, and the window's width
_WHEEL_NOTCH = 120
_Button, _Modifier = Qt.MouseButton, Qt.KeyboardModifier


class GestureArea(QWidget):
    """It shows the plane of this number, or else the view's own."""

    pointed = Signal()

    def __init__(self, session: Session, number: int | None) -> None:
        super().__init__()
        self._session, self._number = session, number
        self.pointer: QPointF | None = None
        self._start, self._view_at_start = QPointF(), View()
        self._gesture: str | None = None
        self._is_drag, self._wheel = False, 0
        self.ruler: Ruler | None = None  # while it is drawn
        self.setMouseTracking(True)

    @property
    def plane(self) -> Plane | None:
        if self._number is None:
            return self._session.view.plane
        planes = self._session.viewport.planes
        return planes[self._number] if self._number < len(planes) else None

    def image_rect(self) -> QRectF:
        """Where the whole slice lies, in the widget's coordinates."""
        view, plane = self._session.view, self.plane
        height, width = plane.extent if plane else (1, 1)
        down, across = view.centre_in(plane) if plane else view.centre
        fitting = min((self.height() - 2 * _MARGIN) / height, (self.width() - 2 * _MARGIN) / width)
        scale = view.zoom * fitting
        height, width = height * scale, width * scale
        left = self.width() / 2 - across * width
        return QRectF(left, self.height() / 2 - down * height, width, height)

    def _shares_at(self, point: QPointF) -> tuple[float, float]:
        whole = self.image_rect()
        offset = point - whole.topLeft()
        return offset.y() / whole.height(), offset.x() / whole.width()

    def _pixel_at(self, plane: Plane, point: QPointF) -> tuple[int, int]:
        """The row and column there, which may lie off the slice."""
        row, column = np.floor(np.multiply(self._shares_at(point), plane.shape)).tolist()
        return int(row), int(column)

    def voxel_at(self, point: QPointF | None) -> tuple[int, ...] | None:
        plane = self.plane
        if plane is None or point is None or not all(0 <= at < 1 for at in self._shares_at(point)):
            return None
        return plane.voxel(*self._pixel_at(plane, point), self._session.view.index_in(plane))

    def _gesture_for(self, event: QMouseEvent) -> str:
        tool = self._session.tools.tool
        if event.button() == _Button.RightButton:
            return "window"
        if event.button() != _Button.LeftButton or event.modifiers() & _Modifier.ShiftModifier:
            return "pan"
        if tool.name == "look" or event.modifiers() & _Modifier.ControlModifier:
            return "look" if self._number is None else "crosshair"
        if not self._session.can_edit:
            return "pan"
        return "paint" if tool.paints else tool.name

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._gesture == "paint":
            self._session.history.end_stroke()
        self._start = self.pointer = event.position()
        self._view_at_start, self._is_drag = self._session.view, False
        self._gesture, self.ruler = self._gesture_for(event), None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        session, plane, at = self._session, self.plane, event.position()
        last, self.pointer = self.pointer or at, at
        moved = at - self._start
        self._is_drag = self._is_drag or moved.manhattanLength() > _CLICK_SLACK
        if plane and self._gesture == "paint" and not session.is_stale:
            session.tools.paint(plane, self._pixel_at(plane, last), self._pixel_at(plane, at))
        elif self._gesture == "crosshair" and (voxel := self.voxel_at(at)):
            session.viewport.move_to(voxel, plane)
        elif self._gesture == "ruler" and (voxel := self.voxel_at(at)):
            self.ruler = self.ruler[0] if self.ruler else voxel, voxel
        elif self._gesture == "window" and self._is_drag:
            low, high = self._view_at_start.window
            level = (low + high) / 2 + (high - low) * moved.y() / _PIXELS_A_WINDOW
            half = (high - low) / 2 * 2 ** (moved.x() / _PIXELS_TO_DOUBLE)
            session.viewport.look(window=(level - half, level + half))
        elif plane and self._gesture in ("look", "pan") and self._is_drag:
            whole = self.image_rect()
            shift = moved.y() / whole.height(), moved.x() / whole.width()
            centre = np.subtract(self._view_at_start.centre_in(plane), shift).clip(0, 1)
            session.viewport.pan(plane, tuple(centre.tolist()))
        if session.tools.tool.paints or self._gesture in ("outline", "ruler"):
            self.update()
        self.pointed.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        session, plane, at = self._session, self.plane, event.position()
        gesture, self._gesture, voxel = self._gesture, None, self.voxel_at(at)
        if gesture == "paint":
            session.history.end_stroke()
        elif gesture == "look" and not self._is_drag:
            session.region.pick(voxel)
        elif gesture == "outline" and plane and self._is_drag:
            corners = np.array([self._pixel_at(plane, each) for each in (self._start, at)])
            if np.ptp(corners.clip(0, np.array(plane.shape) - 1), axis=0).all():
                session.outlines.drag(plane, corners)
        elif gesture == "lesion" and voxel and not self._is_drag:
            session.lesions.click(voxel)
        elif gesture == "part" and voxel and not self._is_drag:
            session.morphology.click_part(voxel)
        elif gesture == "ruler":
            self._end_ruler()
        elif gesture == "outline" and voxel:
            session.outlines.click(voxel)
        if gesture == "outline" and (middle := self.voxel_at((self._start + at) / 2)):
            session.viewport.move_to(middle, plane)  # so that the other planes show it too
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        gesture = self._gesture_for(event)
        if gesture == "crosshair":
            self._session.region.pick(self.voxel_at(event.position()))
        elif gesture not in ("outline", "lesion", "part"):  # or it would undo the first click
            self.mousePressEvent(event)

    def _end_ruler(self) -> None:
        ruler, self.ruler = self.ruler, None
        if ruler:
            self._session.tools.measure(ruler)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Shift and the arrows move the crosshair, and Enter uses the tool there."""
        session, plane = self._session, self.plane
        if plane and (step := ARROWS.get(event.key())):
            *pixel, index = plane.place(session.view.point)
            row, column = np.add(pixel, step).clip(0, np.subtract(plane.shape, 1)).tolist()
            session.viewport.show_point(plane.voxel(row, column, index))
            self.ruler = self.ruler and (self.ruler[0], session.view.point)
        elif plane and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if session.can_edit:
                self._use_tool(plane, session.view.point)
        else:
            super().keyPressEvent(event)

    def _use_tool(self, plane: Plane, voxel: tuple[int, ...]) -> None:
        session, tool = self._session, self._session.tools.tool
        clicks = {
            "look": session.region.pick,
            "outline": session.outlines.click,
            "lesion": session.lesions.click,
            "part": session.morphology.click_part,
        }
        if tool.paints:
            session.tools.paint(plane, plane.place(voxel)[:2], plane.place(voxel)[:2])
            session.history.end_stroke()
        elif tool.name in clicks:
            clicks[tool.name](voxel)
        elif self.ruler:
            self._end_ruler()
        else:
            self.ruler = voxel, voxel

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.update()
        self.pointed.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        viewport, plane, turned = self._session.viewport, self.plane, event.angleDelta().y()
        if plane and plane.count > 1 and not event.modifiers() & _Modifier.ControlModifier:
            self._wheel += turned  # a touchpad sends fractions of a notch
            notches = int(self._wheel / _WHEEL_NOTCH)
            self._wheel -= notches * _WHEEL_NOTCH
            if plane != viewport.view.plane:
                viewport.set_plane(plane)
            viewport.step(notches)
        else:
            viewport.zoom_by(1.25 ** (turned / _WHEEL_NOTCH), self._shares_at(event.position()))
