"""A Matplotlib canvas that never holds up the window for long.

It moves a chart's marks without drawing its axes again, and makes a whole chart in several steps.
"""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap

from ...model.session import Session

_PAUSE_MS = 12  # between steps, in which the window answers


class Redrawer:
    """Keeps what lies under the marks. A full draw leaves out the marks and the y axis."""

    def __init__(self, canvas: FigureCanvasAgg, ax: Axes, marks: Sequence[Artist]) -> None:
        self._canvas, self._ax, self._marks = canvas, ax, marks
        self._bare: Any = None
        self._bounds: object = None
        self._with_axis: dict[tuple[float, float], Any] = {}  # by the y limits
        for artist in (ax.yaxis, *marks):
            artist.set_animated(True)

    def keep_background(self) -> None:
        """Call this straight after a full draw."""
        self._bare, self._bounds = self._copy(), self._canvas.figure.bbox.bounds
        self._with_axis.clear()

    @property
    def has_background(self) -> bool:
        return self._bounds == self._canvas.figure.bbox.bounds

    def redraw(self) -> None:
        limits = self._ax.get_ylim()
        self._canvas.restore_region(self._with_axis.get(limits, self._bare))
        if limits not in self._with_axis:
            self._ax.draw_artist(self._ax.yaxis)
            self._with_axis[limits] = self._copy()
        for mark in self._marks:
            self._ax.draw_artist(mark)

    def _copy(self) -> Any:
        return self._canvas.copy_from_bbox(self._canvas.figure.bbox)


class Canvas(FigureCanvasQTAgg):
    """``margins`` are left, bottom, right and top, in pixels: a layout engine is too slow."""

    def __init__(self, session: Session, margins: tuple[int, int, int, int]) -> None:
        self._steps: list[Callable[[], object]] = []
        self._last = QPixmap()  # shown meanwhile
        super().__init__(Figure(dpi=88))
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._take_step)
        self.session, self._margins = session, margins
        self.ax: Axes | None = None
        self._redrawer: Redrawer | None = None
        self.setMinimumSize(200, 110)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    @property
    def is_busy(self) -> bool:
        return bool(self._steps)

    def start_with(self, *steps: Callable[[], object]) -> None:
        """Then it is drawn. Whatever was still to be done for an earlier chart is dropped."""
        self._steps = [*steps, self._draw_frame, self._draw_marks]
        self._timer.start()

    def draw_idle(self) -> None:
        if self._draw_frame not in self._steps:
            self.start_with()

    def _take_step(self) -> None:
        if self._steps:
            self._steps.pop(0)()
            self._timer.start() if self._steps else self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._steps and self.ax:
            pixels = self.buffer_rgba()
            shape = pixels.shape[1], pixels.shape[0]
            self._last = QPixmap(QImage(pixels, *shape, QImage.Format.Format_RGBA8888))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self.session.theme.paper))
            painter.drawPixmap(self.rect(), self._last)

    def new_axes(self) -> Axes:
        self.figure.clear()
        self.figure.set_facecolor(self.session.theme.paper)
        self.ax = self.figure.add_axes((0, 0, 1, 1))
        self._redrawer = None
        self.draw_idle()
        return self.ax

    def move_marks(self, marks: Sequence[Artist]) -> None:
        """Repaint after only these artists, or the y limits, have changed."""
        assert self.ax
        self._redrawer = self._redrawer or Redrawer(self, self.ax, marks)
        if self._redrawer.has_background and not self._steps:
            self._redrawer.redraw()
            self.update()
        elif not self._redrawer.has_background:
            self.draw_idle()

    def _draw_frame(self) -> None:
        if self.ax:
            left, bottom, right, top = self._margins
            width, height = max(self.width(), 200), max(self.height(), 110)
            corners = (left / width, bottom / height, 1 - right / width, 1 - top / height)
            self.ax.set_position(Bbox.from_extents(*corners))
        FigureCanvasAgg.draw(self)
        if self._redrawer:
            self._redrawer.keep_background()

    def _draw_marks(self) -> None:
        if self._redrawer:
            self._redrawer.redraw()


class CanvasOverK(Canvas):
    """A chart with k along its x axis. It frames the k on screen, and a click picks another."""

    def __init__(self, session: Session, margins: tuple[int, int, int, int]) -> None:
        super().__init__(session, margins)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def x_of(self, k: float) -> float:
        assert self.ax
        return float(self.ax.transData.transform((k, 0))[0] / self.devicePixelRatioF())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.ax is None or not self.ax.axison or self._steps:
            return
        left, right = (self.x_of(self.session.shown_k + side) for side in (-0.47, 0.47))
        _, bottom, _, top = self._margins
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(self.session.theme.ink), 1.2))
            frame = QRectF(left, top, right - left, self.height() - top - bottom + 20)
            painter.drawRoundedRect(frame, 4, 4)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.ax and not self._steps:
            k = round((event.position().x() - self.x_of(0)) / (self.x_of(1) - self.x_of(0)))
            self.session.k_picker.pick(k)
