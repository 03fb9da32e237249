"""A thumbnail for every k. A star marks the recommended one, and a frame the one on screen."""

from PySide6.QtCore import QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea, QWidget

from bcvi_imaging.selection.posterior import chosen_k

from ...model.app_state import Changed
from ...model.session import Session
from ..common.widgets import button, holder, label, row, to_image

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
        self.clicked.connect(lambda: session.k_picker.pick(k))

    def paintEvent(self, event: QPaintEvent) -> None:
        selection, theme = self._session.document.selection, self._session.theme
        if selection is None or self.k not in selection.posterior.k_values:
            return
        is_best, is_shown = self.k == chosen_k(selection.posterior), self.k == self._session.shown_k
        words_width = self.fontMetrics().horizontalAdvance("★ 0.00")
        frame = QRect(4, 4, self.width() - words_width - 8, self.height() - 8)
        edge = theme.best if self.hasFocus() else theme.ink if is_shown else theme.faint
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setBrush(QColor(theme.paper))
            painter.setPen(QPen(QColor(edge), 2 if is_shown or self.hasFocus() else 1))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), 5, 5)
            painter.fillRect(frame, Qt.GlobalColor.black)
            size = self.image.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio)
            target = QRect(frame.topLeft(), size)
            target.moveCenter(frame.center())
            painter.drawImage(target, self.image)
            font = self.font()
            font.setBold(is_best)
            painter.setFont(font)
            painter.setPen(QColor(theme.best if is_best else theme.ink))
            share = selection.posterior.mean[self.k - 2]
            words = f"{'★' if is_best else 'k ='} {self.k}\n{share:.2f}"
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
        session.listen(Changed.SLICE | Changed.CLUSTERS | Changed.EDITED, self._settle.start)
        session.listen(Changed.POSTERIOR | Changed.SHOWN | Changed.THEME, self._mark)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._settle.start()

    def _rebuild(self) -> None:
        document = self._session.document
        if document.has_fit and list(self.thumbnails) != (ks := document.k_values):
            self.thumbnails = {k: Thumbnail(self._session, k) for k in ks}
            shown = ((thumbnail, 100) for thumbnail in self.thumbnails.values())
            self.setWidget(holder(row(*shown, None, gap=2)))
        self._settle.start()

    def _render(self) -> None:
        side = round(min(max(self.height(), 64), 220) * self.devicePixelRatioF())
        session, view = self._session, self._session.view
        for k, thumbnail in self.thumbnails.items() if session.document.has_fit else ():
            labels = session.document.thumbnail(k, side, view.plane, view.index)
            colours = session.styles.colours(k, over_scan=view.is_over_scan)
            thumbnail.image = to_image(labels, colours)
            thumbnail.update()

    def _mark(self) -> None:
        for k, thumbnail in self.thumbnails.items():
            thumbnail.update()
            if k == self._session.shown_k:
                self.ensureWidgetVisible(thumbnail, 0, 0)


class StoredNote(QWidget):
    """In place of the strip, since a stored result has only one k."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.text = session, label(elided=True)
        self.button = button("", "", session.fit_again)
        self.setLayout(row(self.button, (self.text, 1)))
        session.listen(Changed.FITS, self._show)

    def _show(self) -> None:
        if self._session.document.can_edit:
            title, tip = "Fit again", "Segment the scan anew, for every k (Ctrl+E)"
            self.text.setText("These are the stored labels.")
        else:
            title, tip = "Locate…", "Say where its scan is (Ctrl+E)"
            self.text.setText("Correcting these labels needs their scan.")
        self.button.setText(title)
        self.button.setAccessibleName(title)
        self.button.setToolTip(tip)
