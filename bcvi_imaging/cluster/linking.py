"""One hierarchy of clusters by density: single linkage on mutual reachability."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from .._support.types import Array
from ..settings.clustering import LARGEST_K
from .islands import find_islands, find_piles, is_rating_scale, lone_piles
from .partitions import blocks
from .points import Points

# Neighbours for: smoothing a radius, the radius itself, the graph, and the dimension.
_SMOOTHED, _RADIUS, _LINKED, _WIDE = 6, 8, 12, 24
_SMALLEST_CLUSTER = 5  # rows
_BRIDGE_ENDS = 5000
_CANDIDATES = LARGEST_K + 8
_LARGEST_ISLAND = 2 * _WIDE  # points. A larger one may have clusters within it
_ISLAND_CHANCE = 0.01
_MOST_ISLAND_POINTS = 1000
_BORDER_WEIGHT, _BORDER_POWER = 3, 0.15  # weaken a split that many links cross: it is no gap
# The strength of a chance split in a plane. It is greater along a curve, and tiny in a solid.
_CHANCE_FLOOR, _ROWS_PER_CHANCE = 8, 50
_PILE_WIDTH = 0.01  # of the least gap between points


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A spanning tree whose edges are in order of strength: cutting k - 1 leaves k clusters."""

    ends: Array  # (2, points - 1)
    strengths: Array
    radii: Array  # each point's mean distance to its neighbours, as a logarithm
    chance: float  # the strength at which a split is as likely to be chance as to be real

    def labels(self, k: int) -> Array:
        return _components(self.ends[:, k - 1 :], len(self.radii))


def island_hierarchy(points: Points) -> Hierarchy | None:
    """Plain single linkage, for piles and islands so small that a row's neighbours are elsewhere.

    None if the points are not like that.
    """
    islands = _small_islands(points)
    if islands is None:
        return None
    lengths = pdist(points.values).clip(np.finfo(float).tiny)
    gaps, pairs = squareform(lengths), np.array(np.triu_indices(len(points), 1))
    ends = np.array(minimum_spanning_tree(_graph(lengths, pairs, len(points))).nonzero())
    ends = ends[:, np.argsort(gaps[tuple(ends)], kind="stable")]
    levels, is_within = np.log(gaps[tuple(ends)]), np.equal(*islands[ends])
    width = levels[is_within].max(initial=levels[0] + np.log(_PILE_WIDTH))
    is_stray = (np.bincount(islands)[islands] == 1) & (points.weights < 2)
    weights = np.where(is_stray, 0, points.weights)
    strengths = _persistence(ends, levels, np.full(len(points), width), weights, smallest=0)
    strengths[is_within] = 0
    order = np.argsort(strengths, kind="stable")[::-1]
    radii = np.where(is_stray, np.log(np.partition(gaps, 1)[:, 1]), width)
    chance = _ISLAND_CHANCE * strengths[strengths > 0].min()
    return Hierarchy(ends[:, order], strengths[order], radii, chance)


def _small_islands(points: Points) -> Array | None:
    if not 2 <= len(points) <= _MOST_ISLAND_POINTS:
        return None
    is_pile, each_alone = find_piles(points), np.arange(len(points))
    if is_pile is not None and np.count_nonzero(is_pile) <= _RADIUS + 1:
        return each_alone
    islands, log_chance = find_islands(points.values)
    if log_chance < np.log(_ISLAND_CHANCE):
        sizes = np.bincount(islands)
        is_small = sizes[sizes > 1].min() <= _RADIUS and sizes.max() <= _LARGEST_ISLAND
        return islands if is_small else None
    # The many points of a rating scale do have a density, which may rise and fall.
    return None if is_pile is None or is_rating_scale(points.values[is_pile]) else each_alone


def density_hierarchy(points: Points) -> Hierarchy:
    values, weights, count = points.values, points.weights, len(points)
    tree, wanted = KDTree(values), min(_WIDE + 1, count)
    found = [tree.query(values[block], wanted) for block in blocks(count)]
    gaps, near = (np.vstack(each) for each in zip(*found, strict=True))
    gaps = gaps.clip(np.finfo(float).tiny)  # distinct points may still be too close to measure
    dimension = _dimension(gaps, points.n_features)
    is_pile = lone_piles(points, gaps[:, 1])
    if is_pile.any():  # its nearest neighbours are its own rows, which lie as close as any do
        near[is_pile] = np.flatnonzero(is_pile)[:, None]
        gaps[is_pile, 1:] = np.median(gaps[~is_pile, 1])

    def smooth(per_point: Array) -> Array:
        return np.asarray(per_point[near[:, :_SMOOTHED]].mean(axis=1))

    crowding = smooth(np.log(weights / weights.min())) / dimension  # repeats make a place denser
    radii = np.log(gaps[:, 1 : _RADIUS + 1].mean(axis=1)) - crowding
    floors, linked = smooth(radii), near[:, 1 : _LINKED + 1]
    links = np.array([np.arange(count).repeat(linked.shape[1]), linked.ravel()])

    def levels(ends: Array) -> Array:
        lengths = np.linalg.norm(values[ends[0]] - values[ends[1]], axis=1).clip(gaps[0, 0])
        reach = np.log(lengths) - crowding[ends].min(axis=0)
        floor = floors[ends].max(axis=0)
        return np.asarray(np.maximum(reach, floor + 1e-6 * (reach - floor)))  # ties go by length

    edges = np.hstack([links, _bridges(values, _components(links, count))])
    heights = levels(edges)
    graph = _graph(heights - heights.min() + 1, edges, count)  # 0 is no edge
    ends = np.array(minimum_spanning_tree(graph).nonzero())
    ends = ends[:, np.argsort(levels(ends), kind="stable")]
    strengths = _persistence(ends, levels(ends), floors, weights)
    strengths /= (1 + _BORDER_WEIGHT * _crossings(ends, strengths, links)) ** _BORDER_POWER
    order = np.argsort(strengths, kind="stable")[::-1]  # of equals, the highest merge is first
    chance = (_CHANCE_FLOOR + points.n / _ROWS_PER_CHANCE) * (2 / dimension) ** 4
    return Hierarchy(ends[:, order], strengths[order], radii, chance)


def _dimension(gaps: Array, features: int) -> float:
    """Within twice the distance lie 2 ** dimension times as many points."""
    far = gaps.shape[1] - 1
    near = max(1, far // 3)
    growth = np.median(np.log(gaps[:, far]) - np.log(gaps[:, near]))
    return float(np.clip(np.log(far / near) / growth, 1, features)) if growth else 1.0


def _graph(lengths: Array, ends: Array, count: int) -> coo_array:
    """A sparse graph with 32-bit indices, which SciPy's spanning tree needs before 1.17.1."""
    return coo_array((lengths, tuple(ends.astype(np.int32))), (count, count))


def _components(ends: Array, count: int) -> Array:
    graph = _graph(np.ones(ends.shape[1], bool), ends, count)
    return np.asarray(connected_components(graph, directed=False)[1])


def _bridges(values: Array, parts: Array) -> Array:
    """The shortest edges that join the parts, by Borůvka's rounds on a sample of the points."""
    every = np.arange(0, len(values), -(-len(values) // _BRIDGE_ENDS))
    used = np.union1d(every, np.unique(parts, return_index=True)[1])
    values, parts, found = values[used], parts[used], [np.empty((2, 0), int)]
    while count := int(parts.max()):
        gaps, nearest = np.full(len(used), np.inf), np.zeros(len(used), int)
        # Two parts differ in some bit of their numbers, so a few searches cover every pair.
        for bit, side in np.ndindex(count.bit_length(), 2):
            here, there = (np.flatnonzero(parts >> bit & 1 == each) for each in (side, 1 - side))
            gap, other = KDTree(values[there]).query(values[here])
            closer = gap < gaps[here]
            gaps[here[closer]], nearest[here[closer]] = gap[closer], there[other[closer]]
        order = np.argsort(gaps)
        starts = order[np.unique(parts[order], return_index=True)[1]]
        found.append(np.array([starts, nearest[starts]]))
        parts = _components(parts[found[-1]], count + 1)[parts]
    return np.asarray(used[np.unique(np.hstack(found), axis=1)])


def _persistence(
    ends: Array, levels: Array, floors: Array, weights: Array, smallest: int = _SMALLEST_CLUSTER
) -> Array:
    """For each merge in turn, how far below it the weaker side lies, summed over its rows."""
    parent, mass, depth = list(range(len(floors))), weights.tolist(), (weights * floors).tolist()
    result = []
    for a, b, level in zip(*ends.tolist(), levels.tolist(), strict=True):
        while parent[a] != a:
            parent[a] = a = parent[parent[a]]
        while parent[b] != b:
            parent[b] = b = parent[parent[b]]
        a, b = (a, b) if mass[a] >= mass[b] else (b, a)
        weaker = min(mass[a] * level - depth[a], mass[b] * level - depth[b])
        result.append(weaker if mass[b] >= smallest else 0.0)
        parent[b], mass[a], depth[a] = a, mass[a] + mass[b], depth[a] + depth[b]
    return np.maximum(result, 0)


def _crossings(ends: Array, strengths: Array, links: Array) -> Array:
    """How many links join the two sides of each strong merge. Weak ones get the most."""
    strong = np.sort(np.argsort(strengths, kind="stable")[-_CANDIDATES:])
    leaves = _components(np.delete(ends, strong, axis=1), ends.shape[1] + 1)
    group = np.arange(len(strong) + 1)
    shape = len(group), len(group)
    between = coo_array((np.ones(links.shape[1]), tuple(leaves[links])), shape).toarray()
    between += between.T
    counts = []
    for a, b in leaves[ends[:, strong]].T:
        first, second = group == group[a], group == group[b]
        counts.append(between[first][:, second].sum())
        group[second] = group[a]
    result = np.full(len(strengths), max(counts))
    result[strong] = counts
    return result
