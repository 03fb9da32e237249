"""Soft indices that weigh compactness against the separation of the centres."""

from dataclasses import dataclass

import numpy as np

from .._support.types import Array
from .fits import Fit, center_gaps, memoized


@dataclass(frozen=True)
class _Sums:
    scatter_by_cluster: Array  # Σ u² ‖x − v‖²
    sizes: Array  # Σ u
    error: float  # Σ u ‖x − v‖
    gaps: Array  # ‖v − v′‖²
    offsets: Array  # ‖v − mean‖²

    @property
    def scatter(self) -> Array:
        return np.asarray(self.scatter_by_cluster.sum())


@memoized
def _sums(fit: Fit) -> _Sums:
    scatter, sizes, error = np.zeros(fit.k), np.zeros(fit.k), 0.0
    for weights, u, distances in fit.stream():
        weighted = weights * u
        scatter += (weighted * u * distances).sum(axis=1)
        sizes += weighted.sum(axis=1)
        error += (weighted * np.sqrt(distances)).sum()
    offsets = ((fit.centers - fit.points.mean) ** 2).sum(axis=1)
    return _Sums(scatter, sizes, error, center_gaps(fit.centers), offsets)


def _scatter(fit: Fit, power: float) -> float:
    if power == 2:
        return float(_sums(fit).scatter)
    return float(sum((w * u**power * distances).sum() for w, u, distances in fit.stream()))


def xie_beni(fit: Fit) -> float:
    """Xie and Beni (1991), doi:10.1109/34.85677."""
    s = _sums(fit)
    return float(s.scatter / (fit.n * s.gaps.min()))


def kwon(fit: Fit) -> float:
    """Kwon (1998), doi:10.1049/el:19981523."""
    s = _sums(fit)
    return float((s.scatter + s.offsets.mean()) / s.gaps.min())


def kwon2(fit: Fit) -> float:
    """Kwon, Kim and Son (2021), doi:10.1049/ell2.12249."""
    s, n, k, m = _sums(fit), np.float64(fit.n), fit.k, fit.m
    w1, w2, w3 = (n - k + 1) / n, (k / (k - 1)) ** np.sqrt(2), n * k / (n - k + 1) ** 2
    scatter = w2 * _scatter(fit, 2 ** np.sqrt(m / 2)) / fit.unit**2
    cost = scatter + s.offsets.sum() / s.offsets.max() + w3
    return float(w1 * cost / (s.gaps.min() / fit.unit**2 + 1 / k + k ** (1 - m)))


def tang(fit: Fit) -> float:
    """Tang, Sun and Sun (2005), doi:10.1109/ACC.2005.1470111."""
    s = _sums(fit)
    return float((s.scatter + s.gaps.mean()) / (s.gaps.min() + fit.unit**2 / fit.k))


def haouas(fit: Fit) -> float:
    """Haouas et al. (2017), doi:10.1109/FUZZ-IEEE.2017.8015651."""
    s = _sums(fit)
    separation = fit.n / (2 * fit.k) * (s.gaps.min() + np.median(s.gaps))
    return float((_scatter(fit, fit.m) + s.gaps.mean()) / separation)


def wu_li(fit: Fit) -> float:
    """Wu, Ouyang, Chen and Lu (2015), doi:10.1109/TFUZZ.2014.2322495."""
    s = _sums(fit)
    return float((s.scatter_by_cluster / s.sizes).sum() / (s.gaps.min() + np.median(s.gaps)))


def kpbm(fit: Fit) -> float:
    """Alok (2010), hdl:10603/93443."""
    s = _sums(fit)
    return float(s.gaps.max() / (fit.k * s.error) ** 2)


def pbm(fit: Fit) -> float:
    """Pakhira, Bandyopadhyay and Maulik (2004), doi:10.1016/j.patcog.2003.06.005."""
    return fit.points.total(fit.points.radii) ** 2 * kpbm(fit)
