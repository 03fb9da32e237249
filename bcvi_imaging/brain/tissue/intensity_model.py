"""A tissue model: a Gaussian for each class under a Potts prior, fitted by mean-field EM.

After Zhang, Brady and Smith (2001), and Van Leemput et al. (1999) for the bias field. Partial
volume would drag the centres together, so a centre is taken mostly from voxels whose neighbours
are of its class too. It also makes contrasts seem correlated, so the covariances are diagonal.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.progress import checkpoint
from ..._support.types import Array
from ...segmentation.bias_field import BiasField, BiasRefit
from ...segmentation.gaussians import Gaussians
from ...segmentation.pixel_table import with_background
from ...segmentation.preprocessing import Pixels
from ...segmentation.smoothing import BLEND, Smoother, neighbour_weights
from .patches import Patches

_ROUNDS, _ROUNDS_PER_REFIT = 30, 5
_AGREEMENT = 0.4  # the reward, in log odds, for sharing a neighbour's class
_FINE_MM = 1.0  # neighbours that are further apart say less about each other
_PURITY = 2  # a voxel's say in a centre is its neighbours' agreement, to this power
# These keep one class from swallowing another.
_COMMON_SHARE = 0.1  # of the voxels, counted equally for all classes
_COMMON_VARIANCE = 0.1  # how far each variance is drawn toward the mean of all
_LEAST_VARIANCE = 1e-5  # features run from 0 to 1


@dataclass(frozen=True, eq=False)
class TissueModel:
    """Its classes are in order of brightness."""

    smoother: Smoother
    centers: Array  # as features
    field: BiasField | None  # the first contrast's whole bias field
    places: Array  # (3, n) of the voxels it was fitted to
    memberships: Array  # (k, n) at those

    @classmethod
    def fit(cls, pixels: Pixels, labels: Array, centers: Array, strength: float) -> Self:
        """Starts from ``centers``, and the cluster, from 0, of each row of the pixel table."""
        codes, scale = np.atleast_3d(pixels.table.codes), pixels.features
        tones = pixels.feature_values @ scale.brightness
        patches = Patches.of(codes, tones - np.average(tones, weights=pixels.table.counts))
        rows = codes[tuple(patches.places)].astype(np.intp) - 1
        finest = min(pixels.scan.spacing or (_FINE_MM,))
        closeness = neighbour_weights(pixels, strength * min(1, _FINE_MM / finest))
        blend, pull = np.minimum(BLEND * closeness, 1), _AGREEMENT * closeness
        raw = pixels.feature_values[rows].T.astype(np.float32)
        raw = (raw + patches.around(raw, blend)) / (1 + patches.around(np.ones_like(raw), blend))

        black = float(-scale.offset[0] / scale.span[0])  # the feature of a value of 0
        is_grey = scale.kind in ("grey", "channels")
        refit = BiasRefit(pixels.field, patches.places) if pixels.field and is_grey else None
        values, rest = raw.copy(), None
        shares = np.eye(len(centers), dtype=np.float32)[:, labels[rows]]
        for done in range(1, _ROUNDS + 1):
            checkpoint()
            near = patches.around(shares, pull)
            pure = shares * (near / (near.sum(axis=0) + 1e-9) + 1e-3) ** _PURITY
            centers = _means(values, pure, centers)
            classes = _classes(values, shares, centers)
            if refit and done % _ROUNDS_PER_REFIT == 0 and done < _ROUNDS:
                levels = centers[:, 0] - black
                rest, bias = refit.to(raw[0] - black, levels, pure * classes.sharpness[:, :1])
                values[0] = black + (raw[0] - black) / bias
            shares = _posterior(values, classes, near + _log_shares(shares))

        # The shares find the centres. In the labels, neighbours take their place: both together
        # would erode the thin CSF between the folds.
        shares = _posterior(values, classes, patches.around(shares, pull))
        order = np.argsort(centers @ scale.brightness, kind="stable")
        features = np.ascontiguousarray(with_background(pixels.feature_values).T, np.float32)
        residual_bias = (rest, black) if rest else None
        smoother = Smoother(codes, features, classes.in_order(order), blend, pull, residual_bias)
        field = pixels.field.times(rest) if pixels.field and rest else pixels.field
        return cls(smoother, centers[order], field, patches.places, shares[order])


def _means(values: Array, weights: Array, before: Array) -> Array:
    """A class with no members stays where it was."""
    totals = weights.sum(axis=1, keepdims=True)
    sums = np.column_stack([(weights * row).sum(axis=1) for row in values])
    return np.asarray((sums + 1e-12 * before) / (totals.astype(float) + 1e-12))


def _log_shares(memberships: Array) -> Array:
    """The two largest classes split theirs evenly: in poor contrast, one would take the other."""
    shares = _COMMON_SHARE / len(memberships) + memberships.mean(axis=1)
    largest = np.argsort(shares)[-2:]
    shares[largest] = shares[largest].mean()
    return np.asarray(np.log(shares)[:, None])


def _classes(values: Array, shares: Array, centers: Array) -> Gaussians:
    centers, sizes = centers.astype(np.float32), shares.sum(axis=1, keepdims=True)
    squares = np.column_stack(
        [
            (shares * (row - center[:, None]) ** 2).sum(axis=1)
            for row, center in zip(values, centers.T, strict=True)
        ]
    )
    common = squares.sum(axis=0) / sizes.sum() + _LEAST_VARIANCE
    variances = (1 - _COMMON_VARIANCE) * squares / (sizes + 1e-9) + _COMMON_VARIANCE * common
    return Gaussians.of(centers, variances, common)


def _posterior(values: Array, classes: Gaussians, log_priors: Array) -> Array:
    odds = log_priors + classes.heights[:, None]
    for row, center, sharpness in zip(
        classes.bounded(values), classes.centers.T, classes.sharpness.T, strict=True
    ):
        odds -= sharpness[:, None] * (row - center[:, None]) ** 2
    # The floor keeps clear of subnormal numbers, which are very slow.
    odds = np.exp(np.maximum(odds - odds.max(axis=0), -20))
    return np.asarray(odds / odds.sum(axis=0))
