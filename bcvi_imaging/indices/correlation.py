"""WP and WI: how much better the distances are kept with k centres than with one fewer or more."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.points import Points
from .fits import Fit, Fits, Values, memoized
from .pearson import distance_correlations
from .ranks import pairs_of

# Evenly spaced tones can correlate fully before the fit is perfect. A gain divides by 1 − C, whose
# sign would then be up to rounding.
_NEARLY_ONE = 1 - 1e-12
_WORTH_THREADS = 4000  # points


def _soft_image(fit: Fit) -> Array:
    """Each point replaced by a blend of the centres."""
    u, gamma = fit.memberships(), fit.options.gamma or 7 * fit.m**2 / 4
    blend = (u if gamma < 100 else u / u.max(axis=0)) ** gamma  # a large power would underflow
    return np.asarray(blend.T @ fit.centers / blend.sum(axis=0)[:, None])


def _first_correlation(points: Points) -> float:
    """C(1). Points that are all equally far from their mean give 0."""
    span = np.ptp(points.radii)
    if span <= 1e-12 * points.spread:
        return 0.0
    deviations = points.radii - points.total(points.radii) / points.n
    return float(np.sqrt(points.total(deviations**2) / (points.n - 1)) / span)


def _correlations(fits: Fits, image_of: Callable[[Fit], Array], *, has_ties: bool) -> Values:
    method = fits.options.correlation
    if method == "pearson":
        is_small = len(fits.points) < _WORTH_THREADS
        images = list(in_parallel(image_of, fits.by_k.values(), in_turn=is_small))
        found = list(distance_correlations(fits.points, images, is_sample=bool(fits.whole)))
    else:
        pairs = pairs_of(fits)
        # Soft images crowd together near a centre, and their tiny distances are real.
        tolerance = pairs.tolerance if has_ties else 0.0
        ranked = fits.each(
            lambda fit: pairs.correlation(method, pairs.gaps(image_of(fit)), tolerance=tolerance)
        )
        found = list(ranked.values())
    first = 0.0 if fits.options.zero_start else _first_correlation((fits.whole or fits).points)
    return {1: first} | {
        k: 1.0 if fits.is_perfect(k) and value > 1 - 1e-9 else min(float(value), _NEARLY_ONE)
        for k, value in zip(fits.by_k, found, strict=True)
    }


@dataclass(frozen=True)
class Family:
    """A correlation C(k), and the three indices that follow from its gains."""

    correlations: Callable[[Fits], Values]

    def _gains(self, fits: Fits) -> tuple[list[int], Array, Array]:
        """The k that have both neighbours, with gain(k) and gain(k + 1)."""
        c = self.correlations(fits)
        gain = {k: np.float64(c[k] - c[k - 1]) / (1 - c[k - 1]) for k in c if k - 1 in c}
        gain |= {k + 1: np.float64(0) for k in gain if fits.is_perfect(k)}
        ks = [k for k in sorted(gain) if k + 1 in gain]
        return ks, np.array([gain[k] for k in ks]), np.array([gain[k + 1] for k in ks])

    def ratio(self, fits: Fits) -> Values:
        ks, gain, next_gain = self._gains(fits)
        return dict(zip(ks, gain / np.abs(np.maximum(0, next_gain)), strict=True))

    def difference(self, fits: Fits) -> Values:
        ks, gain, next_gain = self._gains(fits)
        return dict(zip(ks, gain - next_gain, strict=True))

    def index(self, fits: Fits) -> Values:
        """WP: Wiroonsri and Preedasawakul (2026), doi:10.1016/j.fss.2025.109632.

        WI: Wiroonsri (2024), doi:10.1016/j.patcog.2023.109910.
        """
        ratios, differences = self.ratio(fits), self.difference(fits)
        finite = [value for value in ratios.values() if np.isfinite(value)]
        if not finite:
            return differences
        unbounded = np.inf in ratios.values()
        return {
            k: np.clip(ratio, min(finite), max(finite)) + (differences[k] if unbounded else 0)
            for k, ratio in ratios.items()
        }


@memoized
def _soft_correlations(fits: Fits) -> Values:
    return _correlations(fits, _soft_image, has_ties=False)


@memoized
def _hard_correlations(fits: Fits) -> Values:
    return _correlations(fits, lambda fit: fit.means[fit.labels], has_ties=True)


WP, WI = Family(_soft_correlations), Family(_hard_correlations)
