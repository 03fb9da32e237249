"""Telling a few absurd values from the rest of an image."""

import numpy as np

from .._support.types import Array

_TAIL = 1e-3  # the largest share of pixels, at each end, that can count as extreme
_REACH = 8  # how many times the rest's range a value must lie beyond it
_FEWEST_LEVELS = 9  # a picture with fewer is a drawing, where every tone is meant
_SATURATED = 0.02  # the largest share of pixels that can count as extreme, if they have one value
_FEWEST_LEVELS_BESIDE = 33  # those pixels. With fewer they are lettering, or a mark, on 8 bits


def outlier_fences(values: Array, counts: Array) -> tuple[float, float]:
    """The bounds beyond which a value is extreme. ``values`` are distinct and rising."""
    if len(values) < _FEWEST_LEVELS:
        return -np.inf, np.inf
    # The background can be nearly everything, and must not set the size of the tails.
    content = counts.sum() - counts.max()
    tail = max(1.0, _TAIL * content)
    if len(values) > _FEWEST_LEVELS_BESIDE:  # saturation and padding pile up at a lone end value
        is_lone = np.diff(values[[0, 1, -2, -1]])[::2] > _REACH * (values[-2] - values[1])
        counts = counts.copy()
        counts[np.array([0, -1])[is_lone & (counts[[0, -1]] <= _SATURATED * content)]] = 0
    low = values[np.searchsorted(np.cumsum(counts), tail, side="right")]
    high = values[::-1][np.searchsorted(np.cumsum(counts[::-1]), tail, side="right")]
    return float(low - _REACH * (high - low)), float(high + _REACH * (high - low))


def ordinary_range(values: Array, counts: Array) -> tuple[float, float]:
    """The least and greatest value that is not extreme."""
    low, high = outlier_fences(values, counts)
    ordinary = values[(values >= low) & (values <= high)]
    return float(ordinary[0]), float(ordinary[-1])


def weighted_quantiles(values: Array, counts: Array, shares: tuple[float, ...]) -> Array:
    return np.asarray(values[np.searchsorted(np.cumsum(counts), np.array(shares) * counts.sum())])
