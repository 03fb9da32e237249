"""A skull-stripped brain in RAS order, cropped to its mask and scaled for registration."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..errors import DataError
from ..image.grid import AxisOrder, Grid
from ..image.morphology import bounding_box
from ..image.scan import Scan
from ..registration.volumes import GridImage

_MARGIN = 0.06  # of the mask's box, on each side
_STRIPPED_SHARE = 0.8  # of what lies around the mask
_SAMPLE = 200_000


@dataclass(frozen=True, eq=False)
class CroppedBrain:
    layers: tuple[Array, ...]  # each contrast, with 0 for no signal and 1 for the brightest tissue
    scales: tuple[tuple[float, float], ...]  # the scan's values for that 0 and that 1
    mask: Array
    grid: Grid  # of the layers and the mask
    scan_grid: Grid
    ras_order: AxisOrder
    box: tuple[slice, ...]

    @classmethod
    def of(cls, contrasts: list[Scan], mask: Array) -> Self:
        ras = AxisOrder.nearest_ras(contrasts[0])
        mask = ras.apply(mask)
        box = tuple(
            slice(max(0, side.start - more), min(size, side.stop + more))
            for side, size in zip(bounding_box(mask), mask.shape, strict=True)
            for more in [2 + int(_MARGIN * (side.stop - side.start))]
        )
        mask, layers, scales = np.ascontiguousarray(mask[box]), list[Array](), []
        for scan in contrasts:
            volume, sign = GridImage.of(scan, box), -1 if scan.inverted else 1
            values = volume.values
            values *= sign
            if not np.isfinite(values[mask]).any():
                raise DataError("The values are beyond the range of single precision.")
            if not layers:
                values[_find_padding(values, mask)] = np.nan
                mask = mask & np.isfinite(values)
            black, white = _intensity_range(values, mask)
            if not mask.all() and np.isnan(values[~mask]).mean() > _STRIPPED_SHARE:
                values[~mask] = black  # it was stripped to NaN, which is no lack of data
            values -= black
            values /= white - black
            layers.append(values)
            scales.append((sign * black, sign * white))
        return cls(tuple(layers), tuple(scales), mask, volume.grid, Grid.of(scan), ras, box)

    def index_of(self, point: tuple[int, ...]) -> tuple[int, ...] | None:
        """Convert an index of the scan to one of `grid`. None if it is beyond the box."""
        index = np.rint(self.scan_grid.matrix_to(self.grid) @ (*point, 1))[:3]
        is_within = (index >= 0).all() and (index < self.mask.shape).all()
        return tuple(index.astype(int).tolist()) if is_within else None

    def point_of(self, index: Array) -> tuple[int, ...]:
        """Convert an index of `grid` to one of the scan."""
        point = self.grid.matrix_to(self.scan_grid) @ (*index, 1)
        return tuple(np.rint(point[:3]).astype(int).tolist())

    def scale(self, values: Array) -> Array:
        """Put the scan's own values on the first layer's scale."""
        black, white = self.scales[0]
        return (values - black) / (white - black)

    def crop(self, array: Array) -> Array:
        """Move an array from the scan's grid to `grid`."""
        return np.ascontiguousarray(self.ras_order.apply(array)[self.box])

    def uncrop(self, cropped: Array) -> Array:
        """Move an array from `grid` to the scan's, with zeros beyond the box."""
        whole = np.zeros(self.ras_order.shape + cropped.shape[3:], cropped.dtype)
        whole[self.box] = cropped
        return self.ras_order.undo(whole)


def _find_padding(values: Array, mask: Array) -> Array:
    """Find where a whole head has no data: padding after reslicing, or what defacing cut away."""
    lowest = np.nanmin(values)
    is_lowest = values == (0 if lowest < 0 else lowest)
    if mask.all() or not is_lowest.any() or is_lowest[~mask].mean() > _STRIPPED_SHARE:
        return np.zeros_like(mask)
    rough = ndimage.minimum_filter(is_lowest[::2, ::2, ::2], 2)
    if not (rough & ndimage.maximum_filter(mask[::2, ::2, ::2], 5)).any():
        return np.zeros_like(mask)
    cores = ndimage.minimum_filter(is_lowest, 3)
    parts, _ = ndimage.label(cores)
    outer = np.unique(np.concatenate([np.moveaxis(parts, a, 0)[[0, -1]].ravel() for a in range(3)]))
    blank = np.asarray(ndimage.maximum_filter(np.isin(parts, outer[outer > 0]), 3))
    return blank if (mask & ~blank).any() else np.zeros_like(mask)


def _intensity_range(values: Array, mask: Array) -> tuple[float, float]:
    """The values of no signal and of the brightest tissue. The first is 0, unless offset."""
    inside = values[mask]
    inside = inside[:: 1 + len(inside) // _SAMPLE]
    low, middle, high = np.nanquantile(inside, (0.002, 0.5, 0.95)).tolist()
    span = high - low or abs(high) or 1.0
    is_offset = low > 2 * span or middle < 0.2 * span
    black = low - 0.05 * span if is_offset else 0.0
    return black, high if high > black else black + span
