"""Whether rows are more clustered than one cloud: a Monte Carlo test at the 5% level."""

from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from .._support.progress import checkpoint
from .._support.types import Array
from .islands import find_islands, find_piles, is_rating_scale, lone_piles
from .linking import density_hierarchy
from .partitions import cluster_means, squared_distances
from .points import Points

_CLOUDS = 19  # the rows beat them all by chance 1 time in 20
_ISLAND_CLOUDS = 199  # so that a second test adds little to that
_FEWEST_ROWS, _MOST_ROWS = 10, 2000
_FEWEST_ISLAND_ROWS, _MOST_ISLAND_ROWS = 4, 1000
_GRID_WITHIN = 2.5  # a column is on a grid if its median step is under this many of its least
_TUBE_SHARE = 0.8  # of two clusters' rows lie in the tube between their centres
_PILED_SHARE = 0.1  # of the rows
_STATIONS, _HALF_WINDOW = np.linspace(-0.2, 1.2, 15), 0.2  # one centre is at 0, the other at 1


def is_clustered(points: Points, seed: int) -> bool:
    """The null clouds are uniform boxes, the unimodal shape in which chance opens most gaps."""
    is_pile = find_piles(points)
    if is_pile is not None and not is_rating_scale(points.values[is_pile]):
        return True
    if _has_lone_piles(points):
        return True
    rng = np.random.default_rng(seed)
    rows = _jitter_rows(points, rng)
    if len(rows) < _FEWEST_ISLAND_ROWS:
        return False
    axes, sides, _ = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    return _has_gaps(axes, sides, rng) or _has_islands(axes, sides, rng)


def _has_lone_piles(points: Points) -> bool:
    """Copies count once in the simulation, which would take such a pile for one stray row."""
    if len(points) > _MOST_ROWS or np.ptp(points.weights) == 0:
        return False
    gaps = KDTree(points.values).query(points.values, 2)[0][:, 1]
    return bool(points.weights[lone_piles(points, gaps)].sum() >= _PILED_SHARE * points.n)


def _has_islands(axes: Array, sides: Array, rng: np.random.Generator) -> bool:
    """Whether there are well-separated groups with too few rows to show a dip in density."""
    if len(axes) > _MOST_ISLAND_ROWS or not (chance := find_islands(axes * sides)[1]):
        return False
    clouds = (rng.random(axes.shape) * sides for _ in range(_ISLAND_CLOUDS))
    return all(chance < find_islands(cloud)[1] for cloud in clouds)


def _has_gaps(axes: Array, sides: Array, rng: np.random.Generator) -> bool:
    if len(axes) < _FEWEST_ROWS:
        return False
    found = [_gaps(axes * sides, rng)]
    found += [_gaps(rng.random(axes.shape) * sides, rng) for _ in range(_CLOUDS)]
    lead = ((found - np.mean(found, axis=0)) / (np.std(found, axis=0) + 1e-12)).max(axis=1)
    return bool(lead[0] > lead[1:].max())


def _jitter_rows(points: Points, rng: np.random.Generator) -> Array:
    """Some of the rows, each moved within the step that it was rounded to."""
    gaps = [np.diff(np.unique(column)) for column in points.values.T]
    steps = [each.min() if each.size else 0 for each in gaps]
    # On a grid, repeats come of rounding. Elsewhere they are copies, and no evidence.
    is_grid = all(np.median(each) < _GRID_WITHIN * each.min() for each in gaps if each.size)
    totals = np.cumsum(points.weights if is_grid else np.ones(len(points)))
    count = int(totals[-1])
    drawn = rng.choice(count, min(count, _MOST_ROWS), replace=False)
    rows = points.values[np.searchsorted(totals, drawn, side="right")]
    return np.asarray(rows + rng.uniform(-0.5, 0.5, rows.shape) * steps)


def _gaps(rows: Array, rng: np.random.Generator) -> tuple[float, float]:
    """One measure for round clusters that touch, and one for clusters of any shape."""
    checkpoint()
    valley = max(_deepest_valley(rows, k, rng) for k in (2, 4, 7))
    return valley, float(np.log(density_hierarchy(Points.from_rows(rows)).strengths[0] + 1e-3))


def _deepest_valley(rows: Array, k: int, rng: np.random.Generator) -> float:
    """How far the count of rows sinks in a tube between two rough centres, in standard errors."""
    centers, deepest = rows[rng.choice(len(rows), k, replace=False)], 0.0
    for _ in range(10):
        labels = squared_distances(rows, centers).argmin(axis=0)
        means = cluster_means(rows, np.ones(len(rows)), labels, k)
        centers = np.where(np.isnan(means), centers, means)
    squares = squared_distances(rows, centers)
    for a, b in combinations(np.unique(labels), 2):
        length = np.square(centers[b] - centers[a]).sum()
        along = (squares[a] - squares[b] + length) / (2 * length)
        aside = squares[a] - along**2 * length
        inside = along[aside <= np.quantile(aside[(labels == a) | (labels == b)], _TUBE_SHARE)]
        counts = (np.abs(inside - _STATIONS[:, None]) < _HALF_WINDOW).sum(axis=1)
        rim = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        deepest = max(deepest, ((rim - counts) / np.sqrt(rim + counts + 1)).max())
    return deepest
