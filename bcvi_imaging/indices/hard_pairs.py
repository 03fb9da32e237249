"""Hard indices built on the distances between points. One pass over the pairs serves them all."""

from dataclasses import dataclass

import numpy as np

from .._support.jit import kernel
from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.partitions import squared_distances
from ..cluster.points import TILE, to_tiles
from .fits import Fit, Fits, Values, memoized
from .neighbours import separations
from .ranks import pairs_of

_PAIRS_PER_TASK = 20_000_000


@dataclass(frozen=True)
class _Reach:
    """For each point, its distances to the others."""

    to_own: Array  # summed over its cluster
    to_all: Array  # summed
    to_next: Array  # the least mean over another cluster
    farthest_own: Array
    nearest_other: Array


@memoized
def _reach(fit: Fit) -> _Reach:
    centred = fit.points.values - fit.points.mean
    tiles, weights, owners = [], [], []
    for cluster in np.flatnonzero(fit.sizes):
        members = np.flatnonzero(fit.labels == cluster)
        # Filled up with weightless copies, which change no sum, minimum or maximum.
        tiles.append(to_tiles(centred[np.resize(members, -(-len(members) // TILE) * TILE)]))
        weights.append(to_tiles(fit.points.weights[members, None])[:, 0])
        owners += [cluster] * len(tiles[-1])
    layout = np.concatenate(tiles), np.concatenate(weights), np.array(owners)
    step = max(1, min(2048, _PAIRS_PER_TASK // len(centred)))

    def summarised(first: int) -> Array:
        labels = fit.labels[first : first + step]
        sums, extremes = _scan(*layout, centred[first : first + step], labels, fit.k)
        own = np.arange(len(labels)), labels
        means = np.divide(sums, fit.sizes, out=np.full_like(sums, np.inf), where=fit.sizes > 0)
        means[own] = np.inf
        return np.array([sums[own], sums.sum(axis=1), means.min(axis=1), *np.sqrt(extremes)])

    return _Reach(*np.hstack(list(in_parallel(summarised, range(0, len(centred), step)))))


@kernel
def _scan(
    tiles: Array, weights: Array, owners: Array, rows: Array, labels: Array, k: int
) -> tuple[Array, Array]:
    """Each row's summed distance to each cluster, and its two extreme squared distances."""
    sums, extremes = np.zeros((len(rows), k)), np.zeros((2, len(rows)))
    extremes[1] = np.inf
    squares = np.empty(TILE)
    # Positive floats sort as their bits do, and only an integer maximum vectorises.
    bits, extreme_bits = squares.view(np.int64), extremes.view(np.int64)
    for t in range(len(tiles)):
        for i in range(len(rows)):
            for j in range(TILE):
                squares[j] = 0.0
            for f in range(rows.shape[1]):
                own = rows[i, f]
                for j in range(TILE):
                    squares[j] += (tiles[t, f, j] - own) ** 2
            total = 0.0
            for j in range(TILE):
                total += weights[t, j] * np.sqrt(squares[j])
            sums[i, owners[t]] += total
            if owners[t] == labels[i]:
                extreme = extreme_bits[0, i]
                for j in range(TILE):
                    extreme = max(extreme, bits[j])
                extreme_bits[0, i] = extreme
            else:
                extreme = extreme_bits[1, i]
                for j in range(TILE):
                    extreme = min(extreme, bits[j])
                extreme_bits[1, i] = extreme
    return sums, extremes


def dunn(fit: Fit) -> float:
    """Dunn (1973), doi:10.1080/01969727308546046."""
    reach = _reach(fit)
    return float(reach.nearest_other.min() / reach.farthest_own.max())


def chou_su_lai(fit: Fit) -> float:
    """Chou, Su and Lai (2004), doi:10.1007/s10044-004-0218-1."""
    gaps = squared_distances(fit.means, fit.means)
    np.fill_diagonal(gaps, np.inf)
    diameters = fit.cluster_mean(_reach(fit).farthest_own)
    # A sample may miss a cluster.
    return float(np.nansum(diameters) / np.sqrt(gaps.min(axis=1)).sum())


def silhouette(fit: Fit) -> float:
    """Rousseeuw (1987), doi:10.1016/0377-0427(87)90125-7."""
    reach, company = _reach(fit), fit.sizes[fit.labels] - 1
    inside = reach.to_own / company
    larger = np.maximum(inside, reach.to_next)
    scores = np.where((company > 0) & (larger > 0), (reach.to_next - inside) / larger, 0)
    return fit.points.total(scores) / fit.n


def _within(fit: Fit) -> tuple[Array, Array]:
    """Each cluster's summed pair distances, and its number of pairs."""
    lengths = np.bincount(fit.labels, fit.points.weights * _reach(fit).to_own, fit.k) / 2
    return lengths, fit.sizes * (fit.sizes - 1) / 2


def _pearson_biserial(fit: Fit) -> float:
    points, pairs = fit.points, fit.n * (fit.n - 1) / 2
    length_within, share_within = (part.sum() / pairs for part in _within(fit))
    mean = points.total(_reach(fit).to_all) / 2 / pairs
    variance = (fit.n * points.spread) ** 2 / pairs - mean**2
    covariance = mean * share_within - length_within
    return float(covariance / np.sqrt(variance * share_within * (1 - share_within)))


def point_biserial(fits: Fits) -> Values:
    """Milligan (1980), doi:10.1007/BF02293907."""
    method = fits.options.correlation
    if method == "pearson":
        return fits.each(_pearson_biserial)
    pairs = pairs_of(fits)
    return fits.each(
        lambda fit: pairs.correlation(
            method, (fit.labels[pairs.first] != fit.labels[pairs.second]).astype(float)
        )
    )


def _mean_within(fit: Fit) -> float:
    lengths, pairs = _within(fit)
    if fit.options.compactness == "pooled":
        lengths, pairs = lengths.sum(keepdims=True), pairs.sum(keepdims=True)
    return float((lengths / pairs)[pairs > 0].sum())


def cvnn(fits: Fits) -> Values:
    """Liu et al. (2013), doi:10.1109/TSMCB.2012.2220543."""
    terms = [
        {k: value / (max(term.values()) or 1) for k, value in term.items()}
        for term in (separations(fits), fits.each(_mean_within))
    ]
    return {k: terms[0][k] + terms[1][k] for k in fits.by_k}
