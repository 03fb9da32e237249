"""Groups that are plain to see, but have too few distinct rows to measure a density in."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial import KDTree
from scipy.special import gammaln

from .._support.progress import checkpoint
from .._support.types import Array
from ..settings.clustering import LARGEST_K
from .points import Points

_MOST_ROWS = 0.8  # the share that piles or islands must hold, the rest being strays
_FEWEST_BESIDE = 4  # rows
_LEAST_GAP = 2  # between islands, in units of the longest link within one
_FINEST = 1e-9  # of the longest link. Shorter ones count as equal
_MOST_CODES = 4  # a column with so few whole numbers gives no sign of a step larger than 1
_TOUCHING = 1.5  # steps
_MOST_TOUCH = 0.75
_TALL, _LONE = 5, 5  # times the usual weight, and the usual gap between points


def find_piles(points: Points) -> Array | None:
    """Which points are piles of identical rows, if a few such piles hold nearly all the rows."""
    is_pile = points.weights >= 2
    heights = points.weights[is_pile]
    if len(heights) < 2 or heights.sum() < _MOST_ROWS * points.n:
        return None
    # Many low piles are a sample whose rows were copied.
    return is_pile if len(heights) <= min(LARGEST_K, 2 * np.median(heights)) else None


def lone_piles(points: Points, gaps: Array) -> Array:
    """Which points are tall piles far from the other rows, given each one's gap to the next."""
    is_tall = points.weights >= _TALL * np.median(points.weights)
    return np.asarray(is_tall & (gaps > _LONE * np.median(gaps)))


def is_rating_scale(values: Array) -> bool:
    """Whether most of these distinct rows are one rounding step from another."""
    steps = []
    for levels in map(np.unique, values.T):
        is_coded = len(levels) <= _MOST_CODES and not (levels % 1).any()
        steps.append(1 if is_coded or len(levels) == 1 else np.diff(levels).min())
    in_steps = values / steps
    gaps = KDTree(in_steps).query(in_steps, 2, p=1)[0][:, 1]
    return bool((gaps < _TOUCHING).mean() >= _MOST_TOUCH)


def find_islands(rows: Array) -> tuple[Array, float]:
    """The cut of the single-linkage tree that chance is least likely to make.

    Returns each row's island, and the logarithm of that chance, which is 0 if no cut is clear.
    """
    checkpoint()
    count, tree = len(rows), linkage(rows, "single")
    lengths = tree[::-1, 2].clip(_FINEST * tree[-1, 2] + np.finfo(float).tiny)
    ks = np.arange(2, count // 2 + 1)
    ratios = lengths[ks - 2] / lengths[ks - 1]
    # That k - 1 of the gaps between random points on a line are so much wider than all the others.
    rate = (ks - 1) * ratios
    chances = gammaln(count) - gammaln(ks) + gammaln(rate + 1) - gammaln(rate + 1 + count - ks)
    for place in np.argsort(chances):
        if ratios[place] >= _LEAST_GAP and chances[place] < 0:
            labels = fcluster(tree, ks[place], "maxclust") - 1
            sizes = np.bincount(labels)
            # A few rows beside one large island may be its tail.
            is_tail = sizes.max() > _MOST_ROWS * count and np.sort(sizes)[-2] < _FEWEST_BESIDE
            if not is_tail and sizes[sizes > 1].sum() >= _MOST_ROWS * count:
                return labels, float(chances[place])
    return np.zeros(count, int), 0.0
