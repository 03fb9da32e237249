"""Pearson correlation of pair distances with another pair measure, without storing the pairs."""

from collections.abc import Sequence

import numpy as np

from .._support.jit import kernel
from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.points import TILE, Points, to_tiles
from .colour_pairs import FEWEST_COLOURS, colour_means


def distance_correlations(
    points: Points, images: Sequence[Array], *, is_sample: bool = False
) -> Array:
    """For each image o of the points: corr(‖x − x′‖, ‖o − o′‖) over all pairs."""
    pairs = points.n * (points.n - 1) / 2
    if points.n_features == 1:
        sums = _sums_on_a_line(points, np.hstack(images).T)
    elif points.n_features == 3 and is_sample and points.n >= FEWEST_COLOURS:
        sums, pairs = colour_means(points, images), 1
    else:
        sums = _sums_over_pairs(points, images, dot=False)
    return _correlation(sums, pairs)


def dot_correlations(points: Points, images: Sequence[Array]) -> Array:
    """For each image u: corr(‖x − x′‖, u·u′) over all n² ordered pairs."""
    return _correlation(_sums_over_pairs(points, images, dot=True), points.n**2 / 2)


def _correlation(sums: Array, pairs: float) -> Array:
    d, dd, e, ee, de = sums.T / pairs
    return np.asarray((de - d * e) / np.sqrt((dd - d * d) * (ee - e * e)))


def _sums_over_pairs(points: Points, images: Sequence[Array], *, dot: bool) -> Array:
    """(images, 5): Σd, Σd², Σe, Σe², Σde. All images share one pass over the distances."""
    tiles, weights = points.tiles
    stacked = to_tiles(np.hstack(images))
    bounds = np.cumsum([0] + [image.shape[1] for image in images])
    parts = in_parallel(
        lambda a: _tile_sums(tiles, weights, stacked, bounds, dot, a), range(len(tiles))
    )
    return np.asarray(np.sum(list(parts), axis=0))


@kernel
def _tile_sums(
    tiles: Array, weights: Array, images: Array, bounds: Array, dot: bool, a: int
) -> Array:
    """The sums over pairs of a point in tile ``a`` with one in that tile or a later one."""
    sums = np.zeros((len(bounds) - 1, 5))
    d, e = np.empty(TILE), np.empty(TILE)
    for b in range(a, len(tiles)):
        for i in range(TILE):
            weight = weights[a, i] * (0.5 if a == b else 1.0)
            if weight == 0:
                continue
            for j in range(TILE):
                d[j] = 0.0
            for f in range(tiles.shape[1]):
                own = tiles[a, f, i]
                for j in range(TILE):
                    d[j] += (tiles[b, f, j] - own) ** 2
            sum_d = sum_dd = 0.0
            for j in range(TILE):
                sum_dd += weights[b, j] * d[j]
                d[j] = weights[b, j] * np.sqrt(d[j])
                sum_d += d[j]

            for image in range(len(sums)):
                for j in range(TILE):
                    e[j] = 0.0
                for f in range(bounds[image], bounds[image + 1]):
                    own = images[a, f, i]
                    if dot:
                        for j in range(TILE):
                            e[j] += images[b, f, j] * own
                    else:
                        for j in range(TILE):
                            e[j] += (images[b, f, j] - own) ** 2
                sum_e = sum_ee = sum_de = 0.0
                for j in range(TILE):
                    measure = e[j] if dot else np.sqrt(e[j])
                    sum_e += weights[b, j] * measure
                    sum_ee += weights[b, j] * measure * measure
                    sum_de += d[j] * measure
                sums[image, 0] += weight * sum_d
                sums[image, 1] += weight * sum_dd
                sums[image, 2] += weight * sum_e
                sums[image, 3] += weight * sum_ee
                sums[image, 4] += weight * sum_de
    return sums


def _sums_on_a_line(points: Points, images: Array) -> Array:
    """The same five sums for one feature, in O(u log u). ``images`` has a row for each."""
    by_x = np.argsort(points.values[:, 0], kind="stable")
    w, lines = points.weights[by_x], np.vstack([points.values.T, images])[:, by_x]
    lines = np.ascontiguousarray(lines - (lines * w).sum(axis=1, keepdims=True) / points.n)
    orders = np.argsort(lines, axis=1, kind="stable")
    below = np.cumsum(w[orders], axis=1)[:, :-1]
    gaps = (np.diff(np.take_along_axis(lines, orders, 1)) * below * (points.n - below)).sum(axis=1)
    squares, ranks = points.n * (w * lines * lines).sum(axis=1), np.argsort(orders, axis=1)

    def sums(i: int) -> tuple[float, ...]:
        cross = _cross_sum(lines[0], lines[i], w, ranks[i], np.zeros((len(w) + 1, 4)))
        return gaps[0], squares[0], gaps[i], squares[i], cross

    return np.array([sums(i) for i in range(1, len(lines))])


@kernel
def _cross_sum(x: Array, o: Array, w: Array, ranks: Array, tree: Array) -> float:
    """Σ w·w′·|x − x′|·|o − o′| for rising x. o need not rise, so a Fenwick tree finds the signs."""
    all_w = all_x = all_o = all_xo = total = 0.0
    for i in range(len(x)):
        # Earlier points with a smaller o count as plus, the others as minus.
        net_w, net_x, net_o, net_xo = -all_w, -all_x, -all_o, -all_xo
        node = ranks[i]
        while node > 0:
            net_w += 2 * tree[node, 0]
            net_x += 2 * tree[node, 1]
            net_o += 2 * tree[node, 2]
            net_xo += 2 * tree[node, 3]
            node -= node & -node
        total += w[i] * (x[i] * o[i] * net_w - o[i] * net_x - x[i] * net_o + net_xo)

        wx, wo, wxo = w[i] * x[i], w[i] * o[i], w[i] * x[i] * o[i]
        all_w, all_x, all_o, all_xo = all_w + w[i], all_x + wx, all_o + wo, all_xo + wxo
        node = ranks[i] + 1
        while node <= len(x):
            tree[node, 0] += w[i]
            tree[node, 1] += wx
            tree[node, 2] += wo
            tree[node, 3] += wxo
            node += node & -node
    return total
