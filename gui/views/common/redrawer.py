"""Drawing a chart again when only its marks, or the height of its y axis, have changed."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg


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
