"""One image pane. It draws only what is visible, at the screen's resolution."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from bcvi_imaging._types import Array
from bcvi_imaging.plots.rendering import LETTER_COLOUR
from bcvi_imaging.scan.planes import Cut

from ..model.hub import Change
from ..model.layers import Picture, picture_of, readout
from ..model.session import Session
from ..model.viewport import View
from .theme import VIEWER_BACKGROUND
from .widgets import to_image

_MARGIN = 20
_CLICK_SLACK = 4
_WHEEL_NOTCH = 120
_Align = Qt.AlignmentFlag


class Pane(QWidget):
    hovered = Signal(str)

    def __init__(self, session: Session, *, is_original: bool) -> None:
        super().__init__()
        self._session, self._is_original = session, is_original
        self._press: tuple[QPointF, View] | None = None
        self._is_drag, self._wheel = False, 0
        self.setMouseTracking(True)
        self.setMinimumSize(160, 160)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        redraw = Change.SCAN | Change.SLICE | Change.VIEW | Change.REGION
        session.listen(redraw if is_original else redraw | Change.SHOWN | Change.STYLE, self.update)

    def image_rect(self) -> QRectF:
        """Where the whole slice lies, in the widget's coordinates."""
        view = self._session.view
        height, width = view.plane.extent if view.plane else (1, 1)
        scale = view.zoom * min(
            (self.height() - 2 * _MARGIN) / height, (self.width() - 2 * _MARGIN) / width
        )
        height, width = height * scale, width * scale
        left = self.width() / 2 - view.centre[1] * width
        return QRectF(left, self.height() / 2 - view.centre[0] * height, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        view, whole = self._session.view, self.image_rect()
        visible = QRectF(whole.intersected(QRectF(self.rect())).toRect())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(VIEWER_BACKGROUND))
            if view.plane is None or visible.isEmpty():
                return

            def places(start: float, length: float, whole_length: float, size: int) -> Array:
                count = max(1, round(length * self.devicePixelRatioF()))
                along = (start + (np.arange(count) + 0.5) * length / count) / whole_length
                return (along * size).astype(np.intp).clip(0, size - 1)

            rows = places(
                visible.top() - whole.top(), visible.height(), whole.height(), view.plane.shape[0]
            )
            columns = places(
                visible.left() - whole.left(), visible.width(), whole.width(), view.plane.shape[1]
            )
            cut = Cut(view.plane, view.index, rows, columns)
            picture = picture_of(self._session, cut, is_original=self._is_original)
            painter.fillRect(visible, Qt.GlobalColor.black)
            for pixels, table in picture.layers:
                painter.drawImage(visible, to_image(pixels, table))
            self._annotate(painter, picture, view.plane.letters)

    def _annotate(self, painter: QPainter, picture: Picture, letters: str) -> None:
        def write(text: str, where: _Align, colour: str, inset: int = 0) -> None:
            area = self.rect().adjusted(6, 2, -6 - inset, -2)
            for shade, offset in (("black", 1), (colour, 0)):
                painter.setPen(QColor(shade))
                painter.drawText(area.translated(offset, offset), where, text)

        room = self.width() // 2 - 16 if letters else self.width() - 12
        caption = self.fontMetrics().elidedText(picture.caption, Qt.TextElideMode.ElideMiddle, room)
        write(caption, _Align.AlignLeft | _Align.AlignTop, "#e4e8ed")
        sides = [side | _Align.AlignVCenter for side in (_Align.AlignLeft, _Align.AlignRight)]
        sides += [side | _Align.AlignHCenter for side in (_Align.AlignTop, _Align.AlignBottom)]
        for letter, side in zip(letters, sides, strict=False):
            write(letter, side, LETTER_COLOUR)
        if picture.scale:
            table, low, high = picture.scale
            end = self.fontMetrics().horizontalAdvance(high) + 5
            bar = QRectF(self.width() - end - 76, self.height() - 14, 70, 8)
            painter.drawImage(bar, to_image(np.arange(256, dtype=np.uint8)[None], table))
            write(high, _Align.AlignRight | _Align.AlignBottom, "#e4e8ed")
            write(low, _Align.AlignRight | _Align.AlignBottom, "#e4e8ed", end + 75)

    def _shares_at(self, point: QPointF) -> tuple[float, float]:
        whole = self.image_rect()
        offset = point - whole.topLeft()
        return offset.y() / whole.height(), offset.x() / whole.width()

    def _pixel_at(self, point: QPointF) -> tuple[int, int] | None:
        plane, (down, across) = self._session.view.plane, self._shares_at(point)
        if plane is None or not (0 <= down < 1 and 0 <= across < 1):
            return None
        return int(down * plane.shape[0]), int(across * plane.shape[1])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press, self._is_drag = (event.position(), self._session.view), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._press is None:
            pixel = self._pixel_at(event.position())
            self.hovered.emit(readout(self._session, *pixel) if pixel else "")
            return
        start, view = self._press
        moved = event.position() - start
        self._is_drag = self._is_drag or moved.manhattanLength() > _CLICK_SLACK
        if self._is_drag and event.buttons() & Qt.MouseButton.RightButton:
            low, high = view.window
            level = (low + high) / 2 + (high - low) * moved.y() / 300
            half = (high - low) / 2 * 2 ** (moved.x() / 150)
            self._session.viewport.look(window=(level - half, level + half))
        elif self._is_drag:
            whole = self.image_rect()
            centre = np.subtract(
                view.centre, (moved.y() / whole.height(), moved.x() / whole.width())
            )
            self._session.viewport.look(centre=tuple(centre.clip(0, 1).tolist()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_click = self._press and not self._is_drag and event.button() == Qt.MouseButton.LeftButton
        self._press = None
        view, pixel = self._session.view, self._pixel_at(event.position())
        if is_click and view.plane:
            self._session.region.pick(pixel and view.plane.voxel(*pixel, view.index))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")

    def wheelEvent(self, event: QWheelEvent) -> None:
        view, turned = self._session.view, event.angleDelta().y()
        zooms = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if view.plane and view.plane.count > 1 and not zooms:
            self._wheel += turned  # a touchpad sends fractions of a notch
            notches = int(self._wheel / _WHEEL_NOTCH)
            self._wheel -= notches * _WHEEL_NOTCH
            self._session.viewport.step(notches)
        else:
            self._session.viewport.zoom_by(
                1.25 ** (turned / _WHEEL_NOTCH), self._shares_at(event.position())
            )
