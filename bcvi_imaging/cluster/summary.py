"""A few weighted points that stand in for many."""

import numpy as np

from .._support.jit import kernel
from .._support.progress import checkpoint
from .._support.types import Array
from .points import Points

_CELLS_PER_FEATURE = {1: 256, 3: 1024}
_CELLS = 2500


def summarise(points: Points, size: int | None) -> Points:
    """At most ``size`` cell means, from halving the cells with the most scatter again and again."""
    if size is None or len(points) <= size:
        return points
    if size not in points.summaries:
        points.summaries[size] = _pool(points, size)
    return points.summaries[size]


def start_summary(points: Points, k: int) -> Points:
    """Enough points to tell a good start from a bad one."""
    summary = summarise(points, _CELLS_PER_FEATURE.get(points.n_features, _CELLS))
    return summary if len(summary) > k else points


def _pool(points: Points, size: int) -> Points:
    centred = points.values - points.mean
    cell_of_point = np.zeros(len(points), np.int32)
    axes, cuts, twins = np.zeros(1, np.int64), np.full(1, np.inf), np.zeros(1, np.int64)
    cells, previously_filled = 1, 0
    while True:
        checkpoint()
        mass, sums, squares = np.zeros(cells), *np.zeros((2, cells, points.n_features))
        _split_cells(centred, points.weights, cell_of_point, axes, cuts, twins, mass, sums, squares)
        filled = mass > 0
        means = sums / np.where(filled, mass, 1)[:, None]
        if cells == size or filled.sum() == previously_filled:
            return Points.from_distinct(
                means[filled] + points.mean, mass[filled], points.brightness
            )
        previously_filled = int(filled.sum())

        scatter = squares - sums * means
        axes, widest = scatter.argmax(axis=1), scatter.max(axis=1)
        halved = np.argsort(-widest, kind="stable")[: size - cells]
        halved = halved[widest[halved] >= widest.mean() / 4]
        cuts, twins = np.full(cells, np.inf), np.zeros(cells, np.int64)
        cuts[halved] = means[halved, axes[halved]]
        twins[halved] = cells + np.arange(len(halved))
        cells += len(halved)


@kernel
def _split_cells(
    values: Array,
    weights: Array,
    cell_of_point: Array,
    axes: Array,
    cuts: Array,
    twins: Array,
    mass: Array,
    sums: Array,
    squares: Array,
) -> None:
    for i in range(len(values)):
        cell = np.uint32(cell_of_point[i])
        is_beyond = values[i, np.uint32(axes[cell])] > cuts[cell]
        cell_of_point[i] = cell + is_beyond * (twins[cell] - cell)  # a branch would be a coin toss
    for i in range(len(values)):
        cell = np.uint32(cell_of_point[i])
        mass[cell] += weights[i]
        for f in range(values.shape[1]):
            moment = weights[i] * values[i, f]
            sums[cell, f] += moment
            squares[cell, f] += moment * values[i, f]
