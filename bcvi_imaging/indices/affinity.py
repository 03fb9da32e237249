"""Soft indices that ask whether near points share their memberships: CCV and GC."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._support.types import Array
from .fits import Fit, Fits, Values
from .pearson import dot_correlations
from .ranks import pairs_of


def ccv_pearson(fits: Fits) -> Values:
    """Popescu et al. (2013), doi:10.1109/TSMCB.2012.2205679."""
    # 1 − A / max A falls as A rises, which only turns the correlation's sign.
    found = dot_correlations(fits.points, [fit.memberships().T for fit in fits.by_k.values()])
    return dict(zip(fits.by_k, -found, strict=True))


def ccv_spearman(fits: Fits) -> Values:
    """Popescu et al. (2013), doi:10.1109/TSMCB.2012.2205679."""
    pairs, w = pairs_of(fits), fits.points.weights
    both_ways = np.where(pairs.first == pairs.second, 1, 2)
    pairs = replace(pairs, weights=w[pairs.first] * w[pairs.second] * both_ways)

    def index(fit: Fit) -> float:
        return -pairs.correlation("spearman", pairs.fold(fit.memberships(), np.multiply, np.add))

    return fits.each(index)


def generalised_c(within: np.ufunc, across: np.ufunc) -> Callable[[Fits], Values]:
    def compute(fits: Fits) -> Values:
        """Bezdek et al. (2016), doi:10.1109/TFUZZ.2016.2540063."""
        pairs = pairs_of(fits)
        weights, distances = pairs.weights[::-1], pairs.distances[::-1]
        counts = np.append(0, np.cumsum(weights))
        lengths = np.append(0, np.cumsum(weights * distances))

        def index(fit: Fit) -> float:
            u = fit.memberships()
            affinity = pairs.fold(u, within, across)
            sizes = (u * fit.points.weights).sum(axis=1)
            q = np.floor((sizes * (sizes - 1)).sum() / 2 * (1 + 1e-14))

            def with_longest(order: Array) -> Array:
                """The first q affinities in this order, times the q longest distances."""
                reached = np.minimum(np.cumsum(pairs.weights[order]), q)
                spans = np.diff(np.interp(reached, counts, lengths), prepend=0)
                return np.asarray((affinity[order] * spans).sum())

            rising = np.argsort(affinity)
            low, high = with_longest(rising), with_longest(rising[::-1])
            return float(((pairs.weights * pairs.distances * affinity).sum() - low) / (high - low))

        return fits.each(index)

    return compute
