"""One image pane. It draws only what is visible, at the screen's resolution."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen

from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Cut, Plane
from bcvi_imaging.image.sizes import measure_length
from bcvi_imaging.plots.page import LETTER_COLOUR

from ...model.app_state import Changed
from ...model.pane_images import PaneImage, render_pane
from ...model.session import Session
from ..common.theme import VIEWER_BACKGROUND
from ..common.widgets import to_image
from .gestures import GestureArea

_GAP = 6  # round the crosshair's middle, so that the pixel there shows
_Align = Qt.AlignmentFlag


class Pane(GestureArea):
    def __init__(
        self, session: Session, *, is_original: bool = False, number: int | None = None
    ) -> None:
        super().__init__(session, number)
        self._is_original, self._is_dim = is_original, False
        self.setMinimumSize(120, 110)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("The scan" if is_original else "The labels on the scan")
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        moved = Changed.SCAN | Changed.SLICE | Changed.VIEW | Changed.CLUSTERS
        drawn = Changed.REGION | Changed.EDITS | Changed.TOOL | Changed.OUTLINE | Changed.REFERENCE
        measured = Changed.MEASUREMENTS | Changed.LESION | Changed.VISIT
        session.listen(moved | drawn | measured, self.update)
        session.listen(Changed.TASKS, self._dim)

    def _dim(self) -> None:
        if self._is_dim != self._session.is_stale:
            self._is_dim = self._session.is_stale
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        plane, whole = self.plane, self.image_rect()
        visible = QRectF(whole.intersected(QRectF(self.rect())).toRect())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(VIEWER_BACKGROUND))
            if plane is None or visible.isEmpty():
                return

            def places(start: float, length: float, whole_length: float, size: int) -> Array:
                count = max(1, round(length * self.devicePixelRatioF()))
                along = (start + (np.arange(count) + 0.5) * length / count) / whole_length
                return (along * size).astype(np.intp).clip(0, size - 1)

            offset = visible.topLeft() - whole.topLeft()
            rows = places(offset.y(), visible.height(), whole.height(), plane.shape[0])
            columns = places(offset.x(), visible.width(), whole.width(), plane.shape[1])
            cut = Cut(plane, self._session.view.index_in(plane), rows, columns)
            picture = render_pane(self._session, cut, is_original=self._is_original)
            painter.fillRect(visible, Qt.GlobalColor.black)
            for pixels, table in picture.layers:
                painter.drawImage(visible, to_image(pixels, table))
            if self._session.view.shows_crosshair:
                self._draw_crosshair(painter, plane, visible)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_outline_marks(painter, cut)
            self._draw_rulers(painter, cut)
            self._draw_tool(painter, plane)
            self._annotate(painter, picture, plane.letters)
            if self._is_dim:
                painter.fillRect(self.rect(), QColor(0, 0, 0, 150))

    def point_of(self, voxel: Sequence[float]) -> QPointF:
        plane, whole = self.plane, self.image_rect()
        assert plane
        down, across = np.add(plane.place(voxel)[:2], 0.5) / plane.shape
        return whole.topLeft() + QPointF(across * whole.width(), down * whole.height())

    def _draw_crosshair(self, painter: QPainter, plane: Plane, area: QRectF) -> None:
        middle = self.point_of(self._session.view.point)
        x, y = middle.x(), middle.y()
        painter.setPen(QColor(255, 255, 255, 190))
        for start, end in ((area.left(), x - _GAP), (x + _GAP, area.right())):
            painter.drawLine(QLineF(start, y, end, y))
        for start, end in ((area.top(), y - _GAP), (y + _GAP, area.bottom())):
            painter.drawLine(QLineF(x, start, x, end))
        if self._number is not None and plane == self._session.view.plane:  # which the keys move
            painter.setPen(QColor("#6b7785"))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def _draw_outline_marks(self, painter: QPainter, cut: Cut) -> None:
        def is_here(voxel: Sequence[float]) -> bool:
            return bool(abs(cut.plane.place(voxel)[2] - cut.index) < 0.5)

        outlines = self._session.outlines
        for key in ("long_axis_ends", "short_axis_ends"):
            ends = outlines.record[key] if outlines.record else ()
            for colour, width in (("black", 3.0), (LETTER_COLOUR, 1.5)):
                if ends and all(map(is_here, ends)):
                    painter.setPen(QPen(QColor(colour), width))
                    painter.drawLine(self.point_of(ends[0]), self.point_of(ends[1]))
        if self._session.tools.tool.name == "outline":
            painter.setPen(QColor("black"))
            prompt = outlines.prompt
            for points, colour in ((prompt.inside, "#5aff5a"), (prompt.outside, "#ff5a5a")):
                painter.setBrush(QColor(colour))
                for voxel in filter(is_here, points):
                    painter.drawEllipse(self.point_of(voxel), 3.5, 3.5)
            painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_rulers(self, painter: QPainter, cut: Cut) -> None:
        scan, drawn = self._session.viewport.contrasts[0], self._session.history.edits.rulers
        for start, end in (*drawn, *([self.ruler] if self.ruler else [])):
            if cut.plane.place(start)[2] == cut.plane.place(end)[2] == cut.index:
                line = QLineF(self.point_of(start), self.point_of(end))
                words = measure_length(scan, start, end)
                for colour, width in (("black", 3.5), ("#7df9ff", 1.5)):
                    painter.setPen(QPen(QColor(colour), width))
                    painter.drawLine(line)
                    for point in (line.p1(), line.p2()):
                        painter.drawEllipse(point, 2, 2)
                text = " {:.1f} {} ".format(*words)
                box = QRectF(self.fontMetrics().boundingRect(f"_{text}")).translated(line.center())
                painter.fillRect(box.translated(6, -6), QColor(0, 0, 0, 190))
                painter.drawText(box.translated(6, -6), _Align.AlignCenter, text)

    def _draw_tool(self, painter: QPainter, plane: Plane) -> None:
        tool = self._session.tools.tool
        radius = tool.width / 2 * self.image_rect().width() / plane.extent[1]
        for colour, width in (("black", 3), ("white", 1)):
            painter.setPen(QPen(QColor(colour), width))
            if self.pointer is not None and tool.paints:
                painter.drawEllipse(self.pointer, radius, radius)
            elif self.pointer is not None and self._gesture == "outline" and self._is_drag:
                painter.drawRect(QRectF(self._start, self.pointer).normalized())

    def _annotate(self, painter: QPainter, picture: PaneImage, letters: str) -> None:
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
