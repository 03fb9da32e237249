"""Weighted k-means, by Hartigan's method, which escapes many of the optima that stop Lloyd's."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.jit import kernel
from .._support.progress import checkpoint, reporting
from .._support.threads import in_parallel
from .._support.types import Array, Progress
from ..settings.clustering import TABLE_KMEANS_STARTS, FitOptions
from .partitions import HardPartition, as_centers, cluster_means, label_points
from .points import Points, check_arguments
from .seeding import spread_starts
from .summary import start_summary, summarise

_PASSES_PER_START = 100
_FINAL_PASSES = 2000
_FINALISTS = 3  # a summary can swap the order of starts that are nearly as good
_WORK_PER_CALL = 5e7


def kmeans(
    X: ArrayLike,
    k: int,
    *,
    weights: ArrayLike | None = None,
    n_init: int = TABLE_KMEANS_STARTS,
    max_iter: int = _PASSES_PER_START,
    seed: int = FitOptions.seed,
    centers: ArrayLike | None = None,
    progress: Progress | None = None,
) -> HardPartition:
    """k-means: the least within-cluster sum of squares of several starts.

    The parameters are those of `fcm`.

    References
    ----------
    Hartigan and Wong (1979). A k-means clustering algorithm. doi:10.2307/2346830.

    Examples
    --------
    >>> kmeans([0, 1, 10, 11], 2).centers.tolist()
    [[0.5], [10.5]]
    """
    points, k, n_init, max_iter, seed = check_arguments(X, k, weights, n_init, max_iter, seed)
    start = None if centers is None else as_centers(centers, points, k)
    with reporting(progress):
        return fit_kmeans(points, k, n_init, seed, max_iter=max_iter, start=start)


def fit_kmeans(
    points: Points,
    k: int,
    n_init: int,
    seed: int,
    *,
    max_iter: int = _PASSES_PER_START,
    start: Array | None = None,
    limit: int | None = None,
) -> HardPartition:
    fine = summarise(points, limit)
    if start is None:
        coarse = start_summary(fine, k)
        starts = spread_starts(coarse, k, n_init, seed) + coarse.mean
        runs = list(in_parallel(lambda centers: _improve(coarse, centers, max_iter), starts))
        _, distinct = np.unique(np.array([cost for cost, _ in runs], np.float32), return_index=True)
        finalists = [runs[place][1] for place in distinct[: 1 if coarse is fine else _FINALISTS]]
    else:
        finalists = [start]
    runs = [_improve(fine, centers, _FINAL_PASSES) for centers in finalists]
    best = HardPartition(min(runs, key=lambda run: run[0])[1], fine)
    means = cluster_means(fine.values, fine.weights, label_points(best, fine), k)
    centers = np.where(np.isnan(means), best.centers, means)
    return HardPartition(centers[points.brightness_order(centers)], points)


def _improve(points: Points, start: Array, passes: int) -> tuple[float, Array]:
    """The sum of squares, in units of the total, and the centres."""
    centers = (start - points.mean) / (points.spread or 1)
    values = (points.values - points.mean) / (points.spread or 1)
    per_call = max(5, int(_WORK_PER_CALL // (values.size * len(start))))
    for done in range(0, passes, per_call):
        checkpoint()
        cost, settled = _transfer(values, points.weights, centers, min(per_call, passes - done))
        if settled:
            break
    return cost / points.n, centers * (points.spread or 1) + points.mean


@kernel
def _transfer(values: Array, weights: Array, centers: Array, passes: int) -> tuple[float, bool]:
    """Move points, one at a time, to the cluster that lowers the sum of squares most."""
    k, features = centers.shape
    labels, members = np.zeros(len(values), np.int64), np.zeros(k, np.int64)
    mass, sums = np.zeros(k), np.zeros((k, features))
    moved = True
    for sweep in range(passes + 1):
        moved = sweep == 0  # which only hands each point to its nearest centre
        for i in range(len(values)):
            w, home = weights[i], labels[i]
            if sweep > 0 and members[home] == 1:
                continue
            best, least = home, np.inf
            for j in range(k):
                cost = 0.0
                for f in range(features):
                    cost += (values[i, f] - centers[j, f]) ** 2
                if sweep > 0 and j == home:
                    cost *= (1 - 1e-12) * mass[j] / (mass[j] - w)
                elif sweep > 0:
                    cost *= mass[j] / (mass[j] + w)
                if cost < least:
                    best, least = j, cost
            if sweep > 0 and best == home:
                continue
            moved, labels[i] = True, best
            members[best] += 1
            mass[best] += w
            for f in range(features):
                sums[best, f] += w * values[i, f]
            if sweep > 0:
                members[home] -= 1
                mass[home] -= w
                for f in range(features):
                    sums[home, f] -= w * values[i, f]
                    centers[home, f] = sums[home, f] / mass[home]
                    centers[best, f] = sums[best, f] / mass[best]
        for j in range(k):
            for f in range(features):
                centers[j, f] = sums[j, f] / mass[j] if members[j] else centers[j, f]
        if not moved:
            break
    total = 0.0
    for i in range(len(values)):
        for f in range(features):
            total += weights[i] * (values[i, f] - centers[labels[i], f]) ** 2
    return total, not moved
