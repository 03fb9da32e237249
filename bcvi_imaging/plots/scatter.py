"""A partition of points, in the plane."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._support import checks as check
from .._support.text import printable
from .._support.types import Array
from ..cluster.partitions import Partition, points_in
from ..cluster.points import Points
from ..cluster.shapes import NOISE, DensityPartition
from ..errors import DataError, SettingsError
from ..segmentation.palettes import distinct_colours
from ..selection.selection import Selection
from .style import LIGHT, Theme, axes_or_new, style_axes

_MOST_DOTS = 50_000
_NOISE_GREY = (150, 150, 150)


def plot_partition(
    result: Any,
    *,
    ax: Axes | None = None,
    k: int | None = None,
    columns: tuple[int, int] | None = None,
    names: Sequence[str] | None = None,
) -> Axes:
    """The rows coloured by cluster, with a cross on each centre and its number from 1.

    Noise is small and grey. The cross of a cluster by density is on the row nearest its centre.

    Parameters
    ----------
    result : `~bcvi_imaging.Partition` or `~bcvi_imaging.Selection`
    k : int, optional
        For a selection. By default the chosen one.
    columns : (int, int), optional
        The features to draw. More than two are otherwise shown on their principal axes.
    names : list of str, optional
        The name of each feature.
    """
    partition = _partition_of(result, k)
    flat = project_points(points_in(partition), columns, names)
    return draw_partition(axes_or_new(ax), flat, partition, LIGHT)


@dataclass(frozen=True, eq=False)
class Projection:
    """How rows are laid on the plane. A single feature is drawn against the cluster's number."""

    points: Points
    basis: Array
    origin: Array | float
    titles: tuple[str, str]

    def placed(self, rows: Array, labels: Array) -> Array:
        found = (rows - self.origin) @ self.basis
        return found if found.shape[1] == 2 else np.column_stack([found, labels + 1])

    def dots(self, partition: Partition) -> tuple[Array, Array]:
        """The places and labels of all the rows, or of a sample of very many."""
        every = slice(None, None, -(-len(self.points.rows) // _MOST_DOTS))
        labels = partition.labels[every]
        return self.placed(self.points.rows[every], labels), labels


def project_points(
    points: Points, columns: tuple[int, int] | None, names: Sequence[str] | None
) -> Projection:
    count = points.n_features
    names = [f"Feature {j + 1}" for j in range(count)] if names is None else list(map(str, names))
    if len(names) != count:
        raise SettingsError(f"names must name each of the {count} features.")
    if columns is not None or count == 2:
        x, y = (check.whole("Each of columns", j, 0, count - 1) for j in columns or (0, 1))
        return Projection(points, np.eye(count)[:, [x, y]], 0, (names[x], names[y]))
    if count == 1:
        return Projection(points, np.eye(1), 0, (names[0], "Cluster"))
    centred = points.values - points.mean
    basis = np.linalg.eigh(centred.T * points.weights @ centred)[1][:, :-3:-1]
    return Projection(points, basis, points.mean, ("First principal axis", "Second principal axis"))


def draw_partition(
    ax: Axes, flat: Projection, partition: Partition, theme: Theme, hidden: Collection[int] = ()
) -> Axes:
    """``hidden`` clusters, numbered from 1, are drawn faintly."""
    rows, labels = flat.dots(partition)
    centers = flat.placed(partition.centers, np.arange(partition.k))
    if isinstance(partition, DensityPartition):  # the centre of a ring is not on it
        for n in np.unique(labels[labels != NOISE]):
            own = rows[labels == n]
            centers[n] = own[np.square(own - centers[n]).sum(axis=1).argmin()]
    if flat.basis.shape[1] == 1:
        ax.set_yticks(centers[:, 1])
    style_axes(ax, theme, *map(printable, flat.titles))
    size = np.clip(12_000 / len(rows), 3, 36) * np.where(labels == NOISE, 0.35, 1)
    colours = np.vstack([distinct_colours(partition.k), _NOISE_GREY])[labels] / 255
    opacity = np.where(np.isin(labels + 1, list(hidden)), 0.08, 1)[:, None]
    dots = ax.scatter(rows[:, 0], rows[:, 1], size, np.hstack([colours, opacity]), linewidths=0.3)
    edges = colours * 0.7 if theme is LIGHT else 0.4 + colours * 0.6
    dots.set(edgecolor=np.hstack([edges, opacity]))
    ax.plot(*centers.T, "X", color=theme.ink, markersize=10, markeredgecolor=theme.paper)
    for number, center in enumerate(centers, 1):  # as in the table of labels
        paper = {"boxstyle": "round,pad=0.15", "color": theme.paper, "alpha": 0.8}
        ax.annotate(
            str(number), center, (7, 7), textcoords="offset points", bbox=paper, color=theme.ink
        )
    return ax


def _partition_of(result: Any, k: int | None) -> Partition:
    if isinstance(result, Selection):
        if k is not None and k not in result.partitions:
            raise SettingsError(
                f"There is no fit for k = {k}. Choose from {list(result.partitions)}."
            )
        return result.partitions[k or result.k]
    if not isinstance(result, Partition):
        raise DataError(
            f"Pass a partition, or the result of select_k, not {type(result).__name__}."
        )
    return result
