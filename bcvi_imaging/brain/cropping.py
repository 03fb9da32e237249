"""A brain as the atlas meets it: upright, cropped to its mask, and on one scale of brightness."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..errors import DataError
from ..image.morphology import bounding_box
from ..image.scan import Scan
from ..registration.volumes import GridImage, RasOrder

_MARGIN = 0.06  # of the mask's box, on each side
_STRIPPED_SHARE = 0.8  # of what lies around the mask
_SAMPLE = 200_000


@dataclass(frozen=True, eq=False)
class CroppedBrain:
    layers: tuple[Array, ...]  # each contrast, with 0 for no signal and 1 for the brightest tissue
    scales: tuple[tuple[float, float], ...]  # the scan's values for that 0 and that 1
    mask: Array
    affine: Array
    ras_order: RasOrder
    box: tuple[slice, ...]

    @classmethod
    def of(cls, contrasts: list[Scan], mask: Array) -> Self:
        upright = RasOrder.of(contrasts[0])
        mask = upright.turned(mask)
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
        return cls(tuple(layers), tuple(scales), mask, volume.affine, upright, box)

    @cached_property
    def voxel_ml(self) -> float:
        return abs(float(np.linalg.det(self.affine[:3, :3]))) / 1000

    @cached_property
    def spacing(self) -> Array:
        return np.asarray(np.linalg.norm(self.affine[:3, :3], axis=0))

    def index_of(self, point: tuple[int, ...]) -> tuple[int, ...] | None:
        """Of one of the scan's voxels. None if it is beyond the box."""
        index = np.rint(np.linalg.solve(self.affine, self.ras_order.stored_affine @ (*point, 1)))[
            :3
        ]
        is_within = (index >= 0).all() and (index < self.mask.shape).all()
        return tuple(index.astype(int).tolist()) if is_within else None

    def point_of(self, index: Array) -> tuple[int, ...]:
        """The other way."""
        point = np.linalg.solve(self.ras_order.stored_affine, self.affine @ (*index, 1))
        return tuple(np.rint(point[:3]).astype(int).tolist())

    def crop(self, array: Array) -> Array:
        """From the scan's own shape and order."""
        return np.ascontiguousarray(self.ras_order.turned(array)[self.box])

    def uncrop(self, cropped: Array) -> Array:
        """In the scan's own shape and order, with zeros beyond the box."""
        whole = np.zeros(self.ras_order.shape + cropped.shape[3:], cropped.dtype)
        whole[self.box] = cropped
        return self.ras_order.from_ras(whole)


def _find_padding(values: Array, mask: Array) -> Array:
    """Where a whole head has no data: padding after reslicing, or what defacing cut away."""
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
    """No signal is at 0, unless an offset or z-scoring has moved the values."""
    inside = values[mask]
    inside = inside[:: 1 + len(inside) // _SAMPLE]
    low, middle, high = np.nanquantile(inside, (0.002, 0.5, 0.95)).tolist()
    span = high - low or abs(high) or 1.0
    is_offset = low > 2 * span or middle < 0.2 * span
    black = low - 0.05 * span if is_offset else 0.0
    return black, high if high > black else black + span
