"""The values of many scans, pooled for one fit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from .._support.types import Array
from ..cluster.points import Points
from ..cluster.summary import summarise
from ..errors import DataError
from ..image.extremes import weighted_quantiles
from ..selection.selection import Problem
from ..settings.settings import Settings
from .clustering_problem import (
    COLOUR_CELLS,
    FLOAT_LEVELS,
    bounded_problem,
    downsample_counts,
    make_points,
)
from .features import COLOUR_KINDS, Features
from .preprocessing import Pixels

_MOST_VALUES = 65_536
_SCALE_SHARES = (0.01, 0.99)


@dataclass(frozen=True, eq=False)
class CohortPool:
    """Distinct values in the inputs' own units, with their counts."""

    kind: str
    values: Array
    counts: Array
    limits: Array  # each input's lowest and highest values, which a summary's means lie within
    inverted: bool
    eight_bit: bool
    is_exact: bool = True
    scans: int = 1

    @classmethod
    def of(cls, pixels: Pixels, settings: Settings) -> Self:
        scan, (_, counts, shortcuts) = pixels.scan, downsample_counts(pixels, settings)
        values, eight_bit = pixels.table.values, scan.data.dtype == np.uint8
        own = pixels.features
        limits = np.array([own.low, own.high, values.min(axis=0), values.max(axis=0)])
        if settings.common_scale:
            low, span = percentile_scale(pixels)
            values, limits, eight_bit = (values - low) / span, (limits - low) / span, False
        pool = cls(own.kind, values, counts, limits, scan.inverted, eight_bit, not shortcuts)
        is_grey_levels = pool.kind == "grey" and not pixels.is_float
        return pool.within(_MOST_VALUES if is_grey_levels else FLOAT_LEVELS)

    def within(self, size: int) -> Self:
        points = Points.from_rows(self.values, self.counts)
        summary = summarise(points, size)
        is_exact = self.is_exact and summary is points
        return replace(self, values=summary.values, counts=summary.weights, is_exact=is_exact)

    def joined(self, other: "CohortPool") -> "CohortPool":
        wide = other if self.kind == "grey" else self
        widened = partial(match_channels, wide.kind, wide.values.shape[1])
        require_polarity(self.inverted, other.inverted)
        pool = replace(
            wide,
            values=np.concatenate([widened(each.kind, each.values) for each in (self, other)]),
            limits=np.concatenate([widened(each.kind, each.limits) for each in (self, other)]),
            counts=np.concatenate([self.counts, other.counts]),
            eight_bit=self.eight_bit and other.eight_bit,
            is_exact=self.is_exact and other.is_exact,
            scans=self.scans + other.scans,
        )
        return pool.within(_MOST_VALUES) if len(pool.values) > 4 * _MOST_VALUES else pool

    def problem(self) -> tuple[Features, Problem]:
        pool = self.within(_MOST_VALUES if self.kind == "grey" else COLOUR_CELLS)
        features = Features.fitted(
            pool.kind,
            np.concatenate([pool.values, pool.limits]),
            np.concatenate([pool.counts, np.zeros(len(pool.limits))]),
            inverted=pool.inverted,
            eight_bit=pool.eight_bit,
        )
        points = make_points(features.of(pool.values), pool.counts, features)
        note = "The inputs' values were summarised for the shared fit."
        return features, bounded_problem(points, not pool.is_exact, [] if pool.is_exact else [note])


def percentile_scale(pixels: Pixels) -> tuple[Array, Array]:
    """The offset and span that bring a scan to the common scale. Colours keep their balance."""
    table, features = pixels.table, pixels.features
    columns = zip(table.values.T, np.argsort(table.values, axis=0).T, strict=True)
    ends = [
        weighted_quantiles(x[order], table.counts[order], _SCALE_SHARES) for x, order in columns
    ]
    low, high = np.transpose(ends)
    low, high = np.where(high > low, (low, high), (features.low, features.high))
    if features.is_colour:
        low, high = low.min(keepdims=True), high.max(keepdims=True)
    return low, np.where(high > low, high - low, 1)


def match_channels(kind: str, layers: int, own_kind: str, values: Array) -> Array:
    """Give values the pool's channels. Only a grey picture can join others, as colour."""
    if own_kind == "grey" and kind in COLOUR_KINDS:
        return values.repeat(3, axis=1)
    if (own_kind, values.shape[1]) != (kind, layers):
        raise DataError(
            "Its channels differ from the other inputs', so it cannot share their centres."
        )
    return values


def require_polarity(pooled: bool, own: bool) -> None:
    if pooled != own:
        raise DataError(
            "Its values run the other way from the other inputs' (MONOCHROME1), so it cannot share "
            "their centres."
        )
