"""A head in RAS order on a 2 mm grid, bias-corrected, and whether it still has its skull."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.background import find_foreground
from ...image.grid import AxisOrder
from ...image.morphology import fill_holes_by_slice, largest_component
from ...image.resizing import resize_linear
from ...image.scan import Scan, channel_stack, has_rgb, is_volume, pixel_sides
from . import LARGEST_BRAIN_ML

VOXEL_MM = 2.0
_USUAL_SIDE_MM = 170  # of a head in an axial slice: the mean of its length and width
_USUAL_STACK_MM = 145  # of axial slices through a whole brain
_LONGEST_MM = 700  # a longer field of view means a wrong header
_BIAS_MM = 40  # a coil's bias is smoother than this, and anatomy is not
_SKULL_DEPTHS_MM = np.arange(0, 22, 2)
_PEAK = 2.0  # fat, or bone on CT, beside the brain
_DIP = 0.75  # how dark the skull is, at most, beside the scalp and the brain


@dataclass(frozen=True, eq=False)
class Head:
    """A volume's axes run to the right, the front and the top. A slice has two axes."""

    values: Array  # 0 for air, and about 1 for tissue
    body: Array  # the head, with its cavities filled
    is_measured: bool  # False where the size was guessed
    _ras: AxisOrder
    _turned_shape: tuple[int, ...]

    @classmethod
    def of(cls, scan: Scan) -> Self:
        # A picture is taken as a radiologist would hang it.
        ras = AxisOrder.nearest_ras(scan if is_volume(scan) else replace(scan, affine=None))
        turned = ras.apply(_scale_to_grey(scan))
        sides = np.append(pixel_sides(scan), 1)[list(ras.axes)]
        extent, turned = (sides * turned.shape)[np.array(turned.shape) > 1], turned.squeeze()
        is_measured = bool(scan.spacing) and turned.ndim == 3 and 100 < extent.max() < _LONGEST_MM
        if not is_measured:
            is_stack = not scan.spacing and turned.ndim == 3 and extent.min() < extent.max() / 2
            extent *= _scale_by_size(turned, extent)
            if is_stack:  # of thick slices, presumably through the whole brain
                extent[extent.argmin()] = _USUAL_STACK_MM
        shape = np.rint(extent / VOXEL_MM).astype(int).clip(2, int(_LONGEST_MM / VOXEL_MM))
        values = resize_linear(turned, shape.tolist())
        body = _find_body(values)
        return cls(_correct_bias(values, body), body, is_measured, ras, turned.shape)

    def on_scan(self, depth: Array) -> Array:
        """Where ``depth`` is positive, on the scan's grid."""
        inside = resize_linear(depth, self._turned_shape) > 0
        return self._ras.undo(inside.reshape(self._ras.shape))


def _scale_by_size(turned: Array, extent: Array) -> float:
    """Millimetres for each unit of ``extent``, if the head is of the usual size."""
    small = np.rint(96 * extent / extent.max()).astype(int).clip(2)
    body = _find_body(resize_linear(turned, small.tolist()))
    spans = [np.ptp(along) + 1 for along in np.nonzero(body)] * extent / small
    # The longest side of a whole head depends on how much neck there is.
    is_whole = body.ndim == 3 and extent.min() >= extent.max() / 2
    return float(_USUAL_SIDE_MM / np.sort(spans)[slice(2) if is_whole else slice(-2, None)].mean())


def _find_body(values: Array) -> Array:
    found = find_foreground(Scan(values))[0]
    if found is None:
        return np.ones(values.shape, bool)
    # A thin scalp can have gaps, and come apart from the brain.
    closed = fill_holes_by_slice(ndimage.maximum_filter(found, 5))
    return np.asarray(ndimage.minimum_filter(largest_component(closed), 5))


def _correct_bias(values: Array, body: Array) -> Array:
    """Divide by the intensity of the tissue around, which removes a coil's bias field."""
    values = (values - np.quantile(values.ravel()[::7], 0.02)).clip(0)
    usual = np.median(values[body]) or values.max() or 1
    values = (values / usual).astype(np.float32)
    weights = body & (values > 0.3)
    coarse = [max(1, size // 4) for size in values.shape]
    total, mass = (
        ndimage.gaussian_filter(
            resize_linear(each, coarse), _BIAS_MM / VOXEL_MM / 4, mode="constant"
        )
        for each in (weights * np.minimum(values, 2), weights)
    )
    return np.asarray(values / resize_linear((total + 1e-3) / (mass + 1e-3), values.shape))


def _scale_to_grey(scan: Scan) -> Array:
    layers = channel_stack(scan)
    grey = layers.mean(axis=-1) if has_rgb(scan) else layers[..., 0]
    sample = np.nan_to_num(
        grey.ravel("K")[:: grey.size // 200_000 | 1].astype(float), posinf=0, neginf=0
    )
    low, high = np.quantile(sample, (0.001, 0.999))
    with np.errstate(all="ignore"):
        grey = np.subtract(
            grey, high if scan.inverted else low, dtype=np.result_type(grey, np.float32)
        )
        grey /= (low - high if scan.inverted else high - low) or 1
    np.fmin(np.fmax(grey, 0, out=grey), 1, out=grey)  # clears NaN
    grey = grey.astype(np.float32, copy=False)
    return grey if scan.valid is None else grey * scan.valid


def has_skull(head: Head) -> bool:
    """Whether brightness dips between a scalp and what lies deeper, or it is too large a brain."""
    if head.is_measured and head.body.sum() * VOXEL_MM**3 > 1000 * LARGEST_BRAIN_ML:
        return True
    if head.body.all():
        return False
    shells = ndimage.distance_transform_edt(head.body) * VOXEL_MM
    layers = [head.values[(shells > depth) & (shells <= depth + 2)] for depth in _SKULL_DEPTHS_MM]
    core = head.values[shells > _SKULL_DEPTHS_MM[-1]]
    if not len(core) or not all(map(len, layers)):
        return False
    profiles = np.array([np.quantile(layer, (0.3, 0.5)) for layer in layers])
    beside = np.minimum(np.maximum.accumulate(profiles), np.quantile(core, (0.3, 0.5)))
    return bool((profiles < _DIP * beside).any() or profiles[:, 0].max() > _PEAK * np.median(core))
