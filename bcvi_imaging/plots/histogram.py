"""The histogram of a segmented image, with the clusters' centres."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from .._support.types import Array
from ..errors import DataError
from ..pipeline.appearance import label_colours
from ..pipeline.stages import HasStages, Stages, stages_of
from ..segmentation.features import LUMA
from .style import LIGHT, Theme, axes_or_new, style_axes

_BINS = 100
_TALLEST = 2.5  # times the 90th percentile bin: a background spike would flatten the rest


def plot_histogram(result: HasStages, *, ax: Axes | None = None, k: int | None = None) -> Axes:
    """A `~bcvi_imaging.Segmentation`'s pixels by value and cluster, with a line at each centre."""
    if not isinstance(getattr(result, "_stages", None), Stages):
        raise DataError(f"Pass the result of segment, not {type(result).__name__}.")
    stages = stages_of(result)
    chart = Histogram(axes_or_new(ax), stages, LIGHT)
    chart.update(stages, k or stages.k, label_colours(stages, k, "distinct"))
    return chart.ax


class Histogram:
    def __init__(self, ax: Axes, stages: Stages, theme: Theme) -> None:
        self.ax = ax
        table, features = stages.pixels.table, stages.pixels.features
        self._axis = LUMA if features.is_colour else features.brightness
        values = table.values.clip(features.low, features.high) @ self._axis
        self._edges = _edges(values)
        self._bins = np.searchsorted(self._edges[1:-1], values, side="right")
        heights = np.bincount(self._bins, table.counts)
        style_axes(ax, theme, "Brightness" if features.is_colour else "Value", "")
        top = min(heights.max(), _TALLEST * np.quantile(heights[heights > 0], 0.9))
        ax.set(xlim=self._edges[[0, -1]], ylim=(0, 1.05 * top), yticks=[])
        ax.locator_params(axis="x", nbins=5)
        self._areas = PolyCollection([], edgecolors=theme.unlikely, linewidths=0.4)
        self._centers = LineCollection([], colors=theme.ink, linewidths=1, linestyles="dashed")
        self._centers.set_transform(ax.get_xaxis_transform())
        ax.add_collection(self._areas, autolim=False)
        ax.add_collection(self._centers, autolim=False)

    @property
    def marks(self) -> list[Artist]:
        return [self._areas, self._centers]

    def update(self, stages: Stages, k: int, colours: Array) -> None:
        """``colours`` has a row for each label from 0."""
        count = len(self._edges) - 1
        cells = stages.plain(k).table.astype(np.intp) * count + self._bins
        stacked = np.bincount(cells, stages.pixels.table.counts, (k + 1) * count).reshape(-1, count)
        tops, x = stacked.cumsum(axis=0).repeat(2, axis=1), self._edges.repeat(2)[1:-1]
        around = np.concatenate([x, x[::-1]])
        self._areas.set_verts(
            [np.column_stack([around, np.append(tops[j + 1], tops[j, ::-1])]) for j in range(k)]
        )
        self._areas.set_facecolor((colours[1:] / 255).tolist())
        self._centers.set_segments([[(at, 0), (at, 1)] for at in stages.centers(k) @ self._axis])


def _edges(values: Array) -> Array:
    low, high = values.min(), values.max()
    if high > low and (values != np.rint(values)).any():
        return np.linspace(low, high, _BINS + 1)
    width = max(1, np.ceil((high - low) / _BINS))  # whole levels a bin, or it would look combed
    return np.asarray(low - 0.5 + width * np.arange((high - low) // width + 2))
