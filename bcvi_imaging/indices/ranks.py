"""Statistics that put the pairs of points in order, and so have to list them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.jit import kernel
from .._support.types import Array
from .fits import TIE, Fits, memoized


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each pair of distinct points, and each point with itself, by rising distance."""

    first: Array
    second: Array
    weights: Array  # how many pairs of rows each stands for
    distances: Array
    tolerance: float

    @cached_property
    def distance_ranks(self) -> Array:
        return _dense_ranks(self.distances, self.tolerance)

    def gaps(self, image: Array) -> Array:
        """The distance within each pair, when the points are moved to ``image``."""
        return _gaps(image, self.first, self.second)

    def fold(self, memberships: Array, within: np.ufunc, across: np.ufunc) -> Array:
        """Combine a pair's memberships ``within`` each cluster, then ``across`` the clusters."""
        total = np.zeros(len(self.weights))
        for u in memberships:
            across(total, within(u.take(self.first), u.take(self.second)), out=total)
        return total

    def correlation(self, method: str, measure: Array, *, tolerance: float = 0.0) -> float:
        """The rank correlation of the distances with another measure of each pair."""
        ranks = _dense_ranks(measure, tolerance)
        return _CORRELATIONS[method](self.distance_ranks, ranks, self.weights)


@memoized
def pairs_of(fits: Fits) -> Pairs:
    points = fits.points
    first, second = np.triu_indices(len(points))
    distances = _gaps(points.values, first, second)
    order = np.argsort(distances)
    first, second = first[order], second[order]
    w = points.weights
    weights = w[first] * np.where(first == second, np.maximum(w[first] - 1, 0) / 2, w[second])
    return Pairs(first, second, weights, distances[order], TIE * points.spread)


def _gaps(values: Array, first: Array, second: Array) -> Array:
    squares = sum((column.take(first) - column.take(second)) ** 2 for column in values.T)
    return np.asarray(np.sqrt(squares))


def _dense_ranks(values: Array, tolerance: float) -> Array:
    order = np.argsort(values)
    ranks = np.zeros(len(values), np.int64)
    ranks[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    return ranks


def _spearman(x: Array, y: Array, weights: Array) -> float:
    def centred_midranks(ranks: Array) -> Array:
        tied = np.bincount(ranks, weights)
        return np.asarray((np.cumsum(tied) - tied / 2 - tied.sum() / 2)[ranks])

    x, y = centred_midranks(x), centred_midranks(y)
    return float(
        (weights * x * y).sum() / np.sqrt((weights * x * x).sum() * (weights * y * y).sum())
    )


def _kendall(x: Array, y: Array, weights: Array) -> float:
    """τ-b, for rising x."""

    def untied(ranks: Array) -> Array:
        tied = np.bincount(ranks, weights)
        return np.asarray((tied * (tied.sum() - tied)).sum() / 2)

    return float(_net_concordance(x, y, weights, int(y.max()) + 1) / np.sqrt(untied(x) * untied(y)))


@kernel
def _net_concordance(x: Array, y: Array, weights: Array, levels: int) -> float:
    """Concordant minus discordant weight, with a Fenwick tree over the levels of y."""
    tree, at_level = np.zeros(levels + 1), np.zeros(levels)
    net = seen = 0.0
    entered = 0
    for i in range(len(x)):
        while x[entered] < x[i]:
            seen += weights[entered]
            at_level[y[entered]] += weights[entered]
            node = y[entered] + 1
            while node <= levels:
                tree[node] += weights[entered]
                node += node & -node
            entered += 1
        below, node = 0.0, y[i]
        while node > 0:
            below += tree[node]
            node -= node & -node
        net += weights[i] * (2 * below + at_level[y[i]] - seen)
    return net


_CORRELATIONS: dict[str, Callable[[Array, Array, Array], float]] = {
    "spearman": _spearman,
    "kendall": _kendall,
}
