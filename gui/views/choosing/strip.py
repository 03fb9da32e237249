"""A thumbnail for every k. A star marks the recommended one, and a frame the one on screen."""

from PySide6.QtCore import QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea

from bcvi_imaging.scan.planes import Cut
from bcvi_imaging.segmenting.segmentation import stages_of

from ...model.hub import Change
from ...model.session import Session
from ..common.theme import theme_of
from ..common.widgets import holder, row, to_image

_SETTLE_MS = 60  # thumbnails wait for scrolling to pause
_LEAST_WIDTH = 84


class Thumbnail(QAbstractButton):
    def __init__(self, session: Session, k: int) -> None:
        super().__init__()
        self._session, self.k, self.image = session, k, QImage()
        self.setText(f"k = {k}")
        self.setMinimumSize(_LEAST_WIDTH, 70)
        self.setMaximumWidth(220)
        self.setSizePolicy(self.sizePolicy().Policy.Expanding, self.sizePolicy().Policy.Expanding)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: session.pick_k(k))

    def paintEvent(self, event: QPaintEvent) -> None:
        result, theme = self._session.result, theme_of(self._session.is_dark)
        if result is None or self.k not in result.k_values:
            return
        is_best, is_shown = self.k == result.posterior.best_k, self.k == self._session.shown_k
        line = self.fontMetrics().height()
        frame = QRect(5, 5, self.width() - 10, self.height() - 2 * line - 10)
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.setBrush(QColor(theme.paper))
            painter.setPen(
                QPen(QColor(theme.ink if is_shown else theme.faint), 2 if is_shown else 1)
            )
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
            words = f"{'★ ' * is_best}{self.text()}\nBCVI {result.posterior.mean[self.k - 2]:.2f}"
            caption = QRect(0, frame.bottom() + 3, self.width(), 2 * line)
            painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, words)


class Strip(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__(widgetResizable=True)
        self._session = session
        self.thumbnails: dict[int, Thumbnail] = {}
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(100)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._render)
        session.listen(Change.FITS, self._rebuild)
        session.listen(
            Change.SLICE | Change.STYLE | Change.SHOWN | Change.EDITED, self._settle.start
        )
        session.listen(Change.POSTERIOR | Change.SHOWN | Change.THEME, self._mark)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._settle.start()

    def _rebuild(self) -> None:
        assert self._session.result
        if list(self.thumbnails) != self._session.result.k_values:
            self.thumbnails = {
                k: Thumbnail(self._session, k) for k in self._session.result.k_values
            }
            self.setWidget(
                holder(row(*((thumbnail, 100) for thumbnail in self.thumbnails.values()), None))
            )
        self._render()

    def _render(self) -> None:
        result, view = self._session.result, self._session.view
        if result is None or view.plane is None:
            return
        side = round(min(max(self.height(), 100), 220) * self.devicePixelRatioF())
        cut = Cut.whole(view.plane, view.index, view.plane.drawn_shape(side))
        for k, thumbnail in self.thumbnails.items():
            # Smoothing every k would stall scrolling, and barely shows at this size.
            ready = stages_of(result).labelling(k)
            labelling = ready if ready.is_ready else stages_of(result).plain(k)
            thumbnail.image = to_image(labelling.labels_in(cut), self._session.colours(k))
            thumbnail.update()

    def _mark(self) -> None:
        for k, thumbnail in self.thumbnails.items():
            thumbnail.update()
            if k == self._session.shown_k:
                self.ensureWidgetVisible(thumbnail, 0, 0)
