"""Agglomerative clustering, through SciPy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from ..errors import DataError, LimitError
from ..settings.clustering import LINKAGES, FitOptions
from .partitions import HardPartition, cluster_means, label_rows
from .points import Points

MOST_ROWS = 20_000  # SciPy holds all their distances twice: 3.2 GB


def hierarchical(
    X: ArrayLike, k: int, *, linkage: str = FitOptions.linkage, weights: ArrayLike | None = None
) -> HardPartition:
    """The tree of merges, cut into k clusters. New rows are predicted by their nearest centre.

    Parameters
    ----------
    linkage : {"complete", "average", "single", "ward"}
    weights : (n,) array, optional
        A row of weight w counts as w identical rows. Average and Ward linkage need whole numbers.

    References
    ----------
    Müllner (2011). Modern hierarchical, agglomerative clustering algorithms. arXiv:1109.2378.

    Examples
    --------
    >>> hierarchical([0, 1, 10, 11], 2, linkage="ward").labels.tolist()
    [0, 0, 1, 1]
    """
    points, k = Points.from_rows(X, weights), check.whole("k", k, 1)
    points.require_distinct(k)
    return grow_tree(points, check.one_of("linkage", linkage, LINKAGES))(k)


def grow_tree(points: Points, linkage: str) -> Callable[[int], HardPartition]:
    """Returns the function that cuts the tree at a k."""
    from scipy.cluster import hierarchy  # slow to import

    copies = points.weights if linkage in ("average", "ward") else np.ones(len(points))
    if (copies % 1).any():
        raise DataError(f"{linkage} linkage needs whole-number weights. Use complete or single.")
    if copies.sum() > MOST_ROWS:
        raise LimitError(
            f"Hierarchical clustering holds every pair of rows in memory, and {copies.sum():,.0f} "
            f"rows are more than its limit of {MOST_ROWS:,}. Use --method kmeans."
        )
    repeats = copies.astype(int)
    merges = hierarchy.linkage(np.repeat(points.values, repeats, axis=0), linkage)
    merges[:, 2] = 1 + np.arange(len(merges))  # with tied heights, some k would have no cut

    def cut(k: int) -> HardPartition:
        of_copies = hierarchy.fcluster(merges, len(merges) + 1 - k, "distance")
        labels = of_copies[np.cumsum(repeats) - 1] - 1
        centers = cluster_means(points.values, points.weights, labels, k)
        order = points.brightness_order(centers)
        of_rows = np.argsort(order)[labels][points.point_of_row]
        weightless = points.point_of_row < 0
        by_centre = HardPartition(centers[order], points)
        of_rows[weightless] = label_rows(by_centre, points.rows[weightless])
        return HardPartition(centers[order], points, of_rows)

    return cut
