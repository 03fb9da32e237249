"""Hard indices that need only the clusters' centres, and each point's distance from its own."""

import numpy as np

from .._support.types import Array
from ..cluster.shapes import DensityPartition
from ..errors import SettingsError
from .fits import Fit, Fits, Values, center_gaps, memoized


@memoized
def _errors(fit: Fit) -> Array:
    return np.asarray(np.linalg.norm(fit.points.values - fit.means[fit.labels], axis=1))


def _offsets(fit: Fit) -> Array:
    return np.asarray(np.linalg.norm(fit.means - fit.points.mean, axis=1))


def _compactness(fit: Fit) -> float:
    """F(k): how many times smaller the distances are than with one cluster."""
    return float(np.divide(fit.points.total(fit.points.radii), fit.points.total(_errors(fit))))


def calinski_harabasz(fit: Fit) -> float:
    """Caliński and Harabasz (1974), doi:10.1080/03610927408827101."""
    between = (fit.sizes * _offsets(fit) ** 2).sum()
    return float((fit.n - fit.k) / (fit.k - 1) * between / fit.points.total(_errors(fit) ** 2))


def _spreads_and_gaps(fit: Fit) -> tuple[Array, Array]:
    """S_j + S_l and M_jl, with a diagonal that no maximum or minimum picks."""
    p, q = fit.options.p, fit.options.q
    # Scaled to at most 1, so that a large power cannot overflow.
    unit = _errors(fit).max() or 1.0
    spread = unit * fit.cluster_mean((_errors(fit) / unit) ** q) ** (1 / q)
    steps = np.abs(fit.means[:, None] - fit.means)
    longest = steps.max(axis=2, keepdims=True)
    gaps = longest[..., 0] * ((steps / longest) ** p).sum(axis=2) ** (1 / p)
    sums = spread[:, None] + spread
    np.fill_diagonal(sums, 0)
    np.fill_diagonal(gaps, np.inf)
    return sums, gaps


def davies_bouldin(fit: Fit) -> float:
    """Davies and Bouldin (1979), doi:10.1109/TPAMI.1979.4766909."""
    sums, gaps = _spreads_and_gaps(fit)
    return float((sums / gaps).max(axis=1).mean())


def davies_bouldin_star(fit: Fit) -> float:
    """Kim and Ramakrishna (2005), doi:10.1016/j.patrec.2005.04.007."""
    sums, gaps = _spreads_and_gaps(fit)
    return float((sums.max(axis=1) / gaps.min(axis=1)).mean())


def score_function(fit: Fit) -> float:
    """Saitta, Raphael and Smith (2007), doi:10.1007/978-3-540-73499-4_14."""
    between = (fit.sizes * _offsets(fit)).sum() / (fit.n * fit.k)
    return float(-np.expm1(-(between + fit.cluster_mean(_errors(fit)).sum()) / fit.unit))


def pbm(fit: Fit) -> float:
    """Pakhira, Bandyopadhyay and Maulik (2004), doi:10.1016/j.patcog.2003.06.005."""
    return float(_compactness(fit) * np.sqrt(center_gaps(fit.means).max()) / fit.k)


def starczewski(fits: Fits) -> Values:
    """Starczewski (2017), doi:10.1007/s10044-015-0525-8."""

    def unevenness(fit: Fit) -> float:
        gaps = center_gaps(fit.means)
        return float(np.sqrt(gaps.max() / gaps.min()))

    f, q = {1: 1.0} | fits.each(_compactness), fits.each(unevenness)
    values = {k: (f[k] - f[k - 1]) * (q[k + 1] - q[k]) for k in q if k - 1 in f and k + 1 in q}
    return values | {k: np.inf for k in q if fits.is_perfect(k)}


def persistence(fit: Fit) -> float:
    """Chazal, Guibas, Oudot and Skraba (2013), doi:10.1145/2535927."""
    if not isinstance(fit.partition, DensityPartition):
        raise SettingsError("The index PERSISTENCE scores only partitions by the density method.")
    return fit.partition.persistence
