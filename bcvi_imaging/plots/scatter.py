"""A partition of points, in the plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._support import checks as check
from .._support.text import printable
from ..cluster.partitions import Partition, points_in
from ..errors import DataError, SettingsError
from ..labelling.palettes import distinct_colours
from ..selection import Selection
from .style import LIGHT, axes_or_new, frame

_MOST_DOTS = 50_000


def plot_partition(
    result: Any,
    *,
    ax: Axes | None = None,
    k: int | None = None,
    columns: tuple[int, int] | None = None,
    names: Sequence[str] | None = None,
) -> Axes:
    """The rows coloured by cluster, with a cross on each centre and its number from 1.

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
    points, ax = points_in(partition), axes_or_new(ax)
    count = points.n_features
    names = [f"Feature {j + 1}" for j in range(count)] if names is None else list(map(str, names))
    if len(names) != count:
        raise SettingsError(f"names must name each of the {count} features.")
    every = slice(None, None, -(-len(points.rows) // _MOST_DOTS))
    rows, labels, centers = points.rows[every], partition.labels[every], partition.centers
    if columns is not None or count == 2:
        x, y = (check.whole("Each of columns", j, 0, count - 1) for j in columns or (0, 1))
        rows, centers, titles = rows[:, [x, y]], centers[:, [x, y]], (names[x], names[y])
    elif count == 1:
        rows, titles = np.column_stack([rows, labels + 1]), (names[0], "Cluster")
        centers = np.column_stack([centers, 1 + np.arange(partition.k)])
        ax.set_yticks(centers[:, 1])
    else:
        centred = points.values - points.mean
        basis = np.linalg.eigh(centred.T * points.weights @ centred)[1][:, :-3:-1]
        rows, centers = (rows - points.mean) @ basis, (centers - points.mean) @ basis
        titles = "First principal axis", "Second principal axis"
    frame(ax, LIGHT, *map(printable, titles))
    size = float(np.clip(12_000 / len(rows), 3, 36))
    colours = distinct_colours(partition.k)[labels] / 255
    dots = ax.scatter(rows[:, 0], rows[:, 1], size, colours, linewidths=0.3)
    dots.set(edgecolor=colours * 0.7)
    ax.plot(*centers.T, "X", color=LIGHT.ink, markersize=10, markeredgecolor=LIGHT.paper)
    for number, center in enumerate(centers, 1):  # as in the table of labels
        paper = {"boxstyle": "round,pad=0.15", "color": LIGHT.paper, "alpha": 0.8}
        ax.annotate(str(number), center, (7, 7), textcoords="offset points", bbox=paper)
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
