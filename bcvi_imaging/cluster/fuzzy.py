"""Weighted fuzzy c-means (Bezdek 1981)."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import checkpoint, reporting
from .._support.threads import in_parallel
from .._support.types import Array, Progress
from ..errors import warn_caller
from ..settings.clustering import FitOptions
from .fuzzy_kernels import descend, move_centers, sweep
from .partitions import SoftPartition, as_centers, coincidence_notes
from .points import Points, check_arguments
from .seeding import spread_starts
from .summary import start_summary, summarise

SWEEPS_PER_START = 100
_FINAL_SWEEPS = 3000
# Of the data's spread. WP divides small differences, so the winner has to be tight.
_START_TOLERANCE = 1e-4
_FINAL_TOLERANCE = 1e-10
_POOLED_TOLERANCE = 1e-6  # pooling has moved the centres by more
_TWINS = 0.05  # optima whose centres all lie this close are the same
_WORK_PER_CALL = 5e7  # points × centres × features × sweeps between chances to cancel
_TILES_PER_TASK = 200
_MOST_COARSE_K, _FINALISTS, _NEARLY_BEST = 12, 4, 1.03


def fcm(
    X: ArrayLike,
    k: int,
    *,
    weights: ArrayLike | None = None,
    m: float = FitOptions.fuzzifier,
    n_init: int = FitOptions.starts,
    max_iter: int = SWEEPS_PER_START,
    seed: int = FitOptions.seed,
    centers: ArrayLike | None = None,
    converge: bool = True,
    progress: Progress | None = None,
) -> SoftPartition:
    """Fuzzy c-means: the best of several spread-out starts, run on to convergence.

    Parameters
    ----------
    X : (n, features) array or data frame
    weights : (n,) array, optional
        A row of weight w counts as w identical rows.
    m : float
        The fuzzifier, above 1. Larger values share points more evenly.
    n_init, max_iter : int
        The number of starts, and the iterations that each one gets.
    centers : (k, features) array, optional
        The one start to use. It gets ``max_iter`` textbook iterations.
    converge : bool
        False stops after ``max_iter`` iterations.

    References
    ----------
    Bezdek (1981). Pattern Recognition with Fuzzy Objective Function Algorithms.
    doi:10.1007/978-1-4757-0450-1.

    Arthur and Vassilvitskii (2007). k-means++: the advantages of careful seeding. For the starts.

    Varadhan and Roland (2008), doi:10.1111/j.1467-9469.2007.00585.x. For the acceleration.

    Examples
    --------
    >>> fcm([0, 1, 10, 11], 2).labels.tolist()
    [0, 0, 1, 1]
    """
    points, k, n_init, max_iter, seed = check_arguments(X, k, weights, n_init, max_iter, seed)
    m = check.number("The fuzzifier m", m, above=1)
    start = None if centers is None else as_centers(centers, points, k)
    with reporting(progress):
        partition = fit_fcm(
            points, k, m, n_init, seed, max_iter=max_iter, start=start, converge=converge
        )
    warn_caller(coincidence_notes(partition))
    return partition


def fit_fcm(
    points: Points,
    k: int,
    m: float,
    n_init: int,
    seed: int,
    *,
    max_iter: int = SWEEPS_PER_START,
    start: Array | None = None,
    converge: bool = True,
    limit: int | None = None,
) -> SoftPartition:
    """``limit`` is the most points to converge on; more are pooled to that many."""
    if k == len(points) and start is None:
        return SoftPartition(points.values[points.brightness_order(points.values)], points, m)
    fine = summarise(points, limit)
    if start is None:
        centers, sweeps = _best_start(start_summary(fine, k), k, m, n_init, max_iter, seed)
    else:
        centers, sweeps = _iterate_plainly(fine, start, m, max_iter), max_iter
    if converge:
        winner = (centers - fine.mean)[None]
        tolerance = _FINAL_TOLERANCE if fine is points else _POOLED_TOLERANCE
        sweeps += int(_descend(fine, winner, m, _FINAL_SWEEPS, tolerance)[1][0])
        centers = winner[0] + fine.mean
    return SoftPartition(centers[points.brightness_order(centers)], points, m, sweeps)


def _best_start(
    points: Points, k: int, m: float, n_init: int, max_iter: int, seed: int
) -> tuple[Array, int]:
    if points.coarse and k <= _MOST_COARSE_K and n_init > _FINALISTS:
        starts = _finalists(points.coarse, k, m, n_init, max_iter, seed)
        objectives, sweeps = _descend(points, starts, m, max_iter, _START_TOLERANCE)
    else:
        starts = spread_starts(points, k, n_init, seed)
        # Half the starts at a time on small data, where a call costs as much as a start.
        per_call = _WORK_PER_CALL // (points.values.size * k * max_iter)
        size = int(np.clip(per_call, 1, (n_init + 1) // 2))
        runs = in_parallel(
            lambda group: _descend(points, group, m, max_iter, _START_TOLERANCE),
            (starts[first : first + size] for first in range(0, n_init, size)),
        )
        objectives, sweeps = (np.concatenate(part) for part in zip(*runs, strict=True))
    best = objectives.argmin()
    return starts[best] + points.mean, int(sweeps[best])


def _finalists(coarse: Points, k: int, m: float, n_init: int, max_iter: int, seed: int) -> Array:
    """The different optima that are best on the coarse bins, which could swap their order."""
    starts = spread_starts(coarse, k, n_init, seed)
    objectives = _descend(coarse, starts, m, max_iter, 10 * _START_TOLERANCE)[0]
    order = objectives.argsort(kind="stable")
    left = np.sort(starts[order[objectives[order] <= _NEARLY_BEST * objectives[order[0]]]], axis=1)
    finalists: list[Array] = []
    while len(left) and len(finalists) < _FINALISTS:
        finalists.append(left[0])
        left = left[np.abs(left - left[0]).max(axis=(1, 2)) > _TWINS * coarse.spread]
    return np.array(finalists)


def _descend(
    points: Points, starts: Array, m: float, max_sweeps: int, tolerance: float
) -> tuple[Array, Array]:
    objectives, sweeps = np.empty(len(starts)), np.zeros(len(starts), np.int64)
    per_call = max(30, int(_WORK_PER_CALL // (points.values.size * starts.shape[1])))
    for done in range(0, max_sweeps, per_call):
        checkpoint()
        allowed = min(per_call, max_sweeps - done)
        least = tolerance * points.spread
        if descend(*points.tiles, starts, _kernel_fuzzifier(m), allowed, least, objectives, sweeps):
            break
    return objectives, sweeps


def _kernel_fuzzifier(m: float) -> float | None:
    return None if m == 2 else m


def _iterate_plainly(points: Points, start: Array, m: float, iterations: int) -> Array:
    tiles, weights = points.tiles
    centers = start - points.mean

    def sums_from(first: int) -> Array:
        part = slice(first, first + _TILES_PER_TASK)
        sums = np.empty((len(centers), points.n_features + 1))
        sweep(tiles[part], weights[part], centers, _kernel_fuzzifier(m), sums)
        return sums

    for _ in range(iterations):
        parts = list(in_parallel(sums_from, range(0, len(tiles), _TILES_PER_TASK)))
        move_centers(centers, np.sum(parts, axis=0), centers)
    return np.asarray(centers + points.mean)
