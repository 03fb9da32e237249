"""A thumbnail for every k. A star marks the recommended one, and a frame the one on screen."""

import numpy as np
from PySide6.QtCore import QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea

from bcvi_imaging.image.planes import Cut
from bcvi_imaging.pipeline.segmentation import stages_of
from bcvi_imaging.selection.posterior import chosen_k

from ...model.app_state import Changed
from ...model.session import Session
from ..common.theme import theme_of
from ..common.widgets import holder, row, to_image

_SETTLE_MS = 60  # thumbnails wait for scrolling to pause
_LEAST_WIDTH, _LEAST_HEIGHT = 64, 48


class Thumbnail(QAbstractButton):
    def __init__(self, session: Session, k: int) -> None:
        super().__init__()
        self._session, self.k, self.image = session, k, QImage()
        self.setText(f"k = {k}")
        self.setMinimumSize(_LEAST_WIDTH, _LEAST_HEIGHT - 14)
        self.setMaximumWidth(260)
        self.setToolTip(f"Show k = {k}. The number below is its BCVI.")
        self.setSizePolicy(self.sizePolicy().Policy.Expanding, self.sizePolicy().Policy.Expanding)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: session.pick_k(k))

    def paintEvent(self, event: QPaintEvent) -> None:
        result, theme = self._session.choice, theme_of(self._session.is_dark)
        if result is None or self.k not in result.posterior.k_values:
            return
        is_best, is_shown = self.k == chosen_k(result.posterior), self.k == self._session.shown_k
        words_width = self.fontMetrics().horizontalAdvance("★ 0.00")
        frame = QRect(4, 4, self.width() - words_width - 8, self.height() - 8)
        edge = theme.best if self.hasFocus() else theme.ink if is_shown else theme.faint
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.setBrush(QColor(theme.paper))
            painter.setPen(QPen(QColor(edge), 2 if is_shown or self.hasFocus() else 1))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 5, 5)
            painter.fillRect(frame, Qt.GlobalColor.black)
            target = QRect(
                frame.topLeft(),
                self.image.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio),
            )
            target.moveCenter(frame.center())
            painter.drawImage(target, self.image)
            font = self.font()
            font.setBold(is_best)
            painter.setFont(font)
            painter.setPen(QColor(theme.best if is_best else theme.ink))
            words = f"{'★' if is_best else 'k ='} {self.k}\n{result.posterior.mean[self.k - 2]:.2f}"
            caption = QRect(frame.right(), 0, words_width + 3, self.height())
            painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, words)


class ThumbnailStrip(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__(widgetResizable=True)
        self._session = session
        self.thumbnails: dict[int, Thumbnail] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(7 * (_LEAST_WIDTH + 2), _LEAST_HEIGHT)  # k = 2 to 8 need no scrolling
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._render)
        session.listen(Changed.FITS, self._rebuild)
        session.listen(
            Changed.SLICE | Changed.STYLE | Changed.SHOWN | Changed.EDITED, self._settle.start
        )
        session.listen(Changed.POSTERIOR | Changed.SHOWN | Changed.THEME, self._mark)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._settle.start()

    def _rebuild(self) -> None:
        live = self._session.result or self._session.selection
        if live and list(self.thumbnails) != (ks := live.posterior.k_values):
            self.thumbnails = {k: Thumbnail(self._session, k) for k in ks}
            shown = ((thumbnail, 100) for thumbnail in self.thumbnails.values())
            self.setWidget(holder(row(*shown, None, gap=2)))
        self._settle.start()

    def _render(self) -> None:
        side = round(min(max(self.height(), 64), 220) * self.devicePixelRatioF())
        for k, thumbnail in self.thumbnails.items():
            if (labels := self._labels(k, side)) is not None:
                thumbnail.image = to_image(
                    labels, self._session.colours(k, over_scan=self._session.view.is_over_scan)
                )
                thumbnail.update()

    def _labels(self, k: int, side: int) -> np.ndarray | None:
        result, view = self._session.result, self._session.view
        if self._session.selection:
            return self._session.tables.thumbnail(k, side)
        if result is None or view.plane is None:
            return None
        # Smoothing every k would stall scrolling, and barely shows at this size.
        ready = stages_of(result).labelling(k)
        labelling = ready if ready.is_ready else stages_of(result).plain(k)
        return labelling.labels_in(Cut.whole(view.plane, view.index, view.plane.drawn_shape(side)))

    def _mark(self) -> None:
        for k, thumbnail in self.thumbnails.items():
            thumbnail.update()
            if k == self._session.shown_k:
                self.ensureWidgetVisible(thumbnail, 0, 0)
