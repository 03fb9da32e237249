"""A Gaussian for each class, as the passes of a Potts model take them."""

from typing import NamedTuple, Self

import numpy as np

from .._support.types import Array

_LEAST_WEIGHT = 0.3  # of a contrast that cannot tell some two classes apart
_OUTLYING = 2.5  # deviations beyond the darkest or brightest class


class Gaussians(NamedTuple):
    """float32. A class's log odds are height − Σ sharpness · (value − centre)²."""

    centers: Array  # (classes, contrasts)
    sharpness: Array
    heights: Array
    low: Array  # for each contrast: values are clipped to these
    high: Array

    @classmethod
    def of(cls, centers: Array, variances: Array, usual: Array, log_odds: Array | int = 0) -> Self:
        """``usual`` is each contrast's variance within a class."""
        # FLAIR, say, shows lesions better than tissues, and must not outvote a T1.
        contrast = np.diff(np.sort(centers, axis=0), axis=0).min(axis=0) / np.sqrt(usual) + 1e-9
        weight = np.maximum(contrast / contrast.max(), _LEAST_WEIGHT)
        # Left alone, a bright vessel would go to the widest class, however dark that is.
        slack, each = _OUTLYING * np.sqrt(variances), np.arange(centers.shape[1])
        low = (centers - slack)[centers.argmin(axis=0), each]
        high = (centers + slack)[centers.argmax(axis=0), each]
        heights = log_odds - (weight * np.log(variances)).sum(axis=1) / 2
        parts = centers, weight / (2 * variances), heights, low, high
        return cls(*(np.ascontiguousarray(part, np.float32) for part in parts))

    def bounded(self, values: Array) -> Array:
        """``values`` has a row for each contrast."""
        is_bounded = np.isfinite(self.low).any()
        return values.clip(self.low[:, None], self.high[:, None]) if is_bounded else values

    def in_order(self, order: Array) -> "Gaussians":
        parts = self.centers[order], self.sharpness[order], self.heights[order]
        return Gaussians(*parts, self.low, self.high)
