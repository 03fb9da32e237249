"""The numbers that describe a pixel for clustering, scaled to about [0, 1]."""

from dataclasses import dataclass

import numpy as np

from .._support.quiet import quietly
from .._support.types import Array
from ..errors import DataError
from ..image.extremes import ordinary_range, weighted_quantiles
from ..image.scan import Scan, origin_of

LUMA = np.array([0.299, 0.587, 0.114])
COLOUR_KINDS = ("rgb", "lab")
_GREY_WITHIN, _GREY_SHARE = 8 / 255, 0.99
_ROBUST_SHARES = (0.005, 0.995)
_ROUNDING = 1e-9  # of a range, whose ends may have been carried to another scale and back
# One scale for all three axes, which keeps Lab's distances perceptual.
_LAB_OFFSET, _LAB_SPAN = np.array([0.0, -128.0, -128.0]), 256.0


def feature_layers(scan: Scan, features: str, inside: Array | None) -> tuple[str, list[Array]]:
    """The kind of feature (grey, rgb, lab or channels), and the arrays it is made from."""
    if scan.channel_axis is None:
        return "grey", [scan.data]
    layers = list(np.moveaxis(scan.data, scan.channel_axis, 0))
    if len(layers) != 3 or origin_of(scan).has_contrasts:
        if features != "auto" and len(layers) > 1:
            raise DataError(
                f"The features {features} need 3 colour channels, which the scan lacks."
            )
        return "grey" if len(layers) == 1 else "channels", layers
    if features in COLOUR_KINDS:
        return features, layers
    brightest = np.maximum(np.maximum(*layers[:2]), layers[2])
    dimmest = np.minimum(np.minimum(*layers[:2]), layers[2])
    if np.array_equal(brightest, dimmest):
        return "grey", layers[:1]
    if features == "auto" and not _is_nearly_grey(brightest, dimmest, inside):
        return "rgb", layers
    luma = luma_of(layers)
    return "grey", [luma if scan.data.dtype.kind == "f" else np.rint(luma).astype(scan.data.dtype)]


def luma_of(layers: list[Array]) -> Array:
    red, green, blue = LUMA.astype(np.result_type(layers[0].dtype, np.float32))
    return np.asarray(red * layers[0] + green * layers[1] + blue * layers[2])


def _is_nearly_grey(brightest: Array, dimmest: Array, inside: Array | None) -> bool:
    if inside is not None:
        brightest, dimmest = brightest[inside], dimmest[inside]
    full_scale = 255 if brightest.dtype == np.uint8 else float(brightest.max())
    close = np.count_nonzero(brightest - dimmest <= _GREY_WITHIN * full_scale)
    return bool(close >= _GREY_SHARE * brightest.size)


@dataclass(frozen=True, eq=False)
class Features:
    """A map between the input's units and features."""

    kind: str
    low: Array  # each layer's ordinary range; extreme values are clipped to it
    high: Array
    offset: Array
    span: Array  # negative for an inverted scan, so that features rise with brightness

    @classmethod
    def fitted(
        cls, kind: str, values: Array, counts: Array, *, inverted: bool, eight_bit: bool
    ) -> "Features":
        levels = [_levels(column, counts) for column in np.ascontiguousarray(values.T)]
        low, high = np.array([ordinary_range(*level) for level in levels]).T
        if kind == "channels":
            offset, top = np.array(
                [weighted_quantiles(*level, _ROBUST_SHARES) for level in levels]
            ).T
            span = np.where(top > offset, top - offset, high - low)
        elif kind == "lab":
            white = 255 if eight_bit else max(high.max(), 1.0)
            offset, span = np.zeros(3), np.full(3, float(white))
        else:
            offset, span = np.full(len(low), low.min()), np.full(len(low), high.max() - low.min())
        span = np.where(span > 0, span, 1.0)
        if inverted:
            offset[0], span[0] = offset[0] + span[0], -span[0]
        return cls(kind, low, high, offset, span)

    @property
    def is_colour(self) -> bool:
        return self.kind in COLOUR_KINDS

    @property
    def brightness(self) -> Array:
        return LUMA if self.kind == "rgb" else np.eye(len(self.low))[0]

    def is_extreme(self, values: Array) -> Array:
        slack = _ROUNDING * (self.high - self.low)
        # Layer by layer, which is quicker than along each row.
        ranges = zip(values.T, self.low - slack, self.high + slack, strict=True)
        return np.asarray(np.any([(x < low) | (x > high) for x, low, high in ranges], axis=0))

    def of(self, values: Array) -> Array:
        scaled = values.clip(self.low, self.high)
        scaled -= self.offset
        scaled /= self.span
        if self.kind != "lab":
            return np.asarray(scaled)
        from skimage.color import rgb2lab  # slow to import

        return np.asarray((rgb2lab(scaled.clip(0, 1)) - _LAB_OFFSET) / _LAB_SPAN)

    def in_input_units(self, features: Array) -> Array:
        if self.kind == "lab":
            from skimage.color import lab2rgb

            with quietly():  # a mean can lie just out of gamut
                features = lab2rgb(features * _LAB_SPAN + _LAB_OFFSET)
        return np.asarray(features * self.span + self.offset)


def _levels(column: Array, counts: Array) -> tuple[Array, Array]:
    if len(column) > 256 and column.min() >= 0 and column.max() < 256:
        whole = column.astype(np.intp)
        if (whole == column).all():  # 8-bit colours need no sorting
            totals = np.bincount(whole, counts)
            present = np.flatnonzero(np.bincount(whole))
            return present.astype(float), totals[present]
    values = np.unique(column)
    return values, np.bincount(np.searchsorted(values, column), counts)
