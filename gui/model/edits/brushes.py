"""The pixels that a brush covers, as flat places."""

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Plane

Pixel = tuple[int, int]  # a row and a column, which may lie off the slice


def sweep_disc(plane: Plane, index: int, start: Pixel, end: Pixel, width: float) -> Array:
    """The flat indices that a disc covers as it moves from one pixel to another."""
    radii = np.maximum(width / 2 / np.array(plane.pixel_size), 0.5)  # any less would leave gaps
    low = np.maximum(np.minimum(start, end) - radii, 0).astype(int)
    high = np.minimum(np.maximum(start, end) + radii + 1, plane.shape).astype(int)
    pixels = np.indices(tuple(np.maximum(high - low, 0))).reshape(2, -1).T + low
    offsets, way = (pixels - start) / radii, np.subtract(end, start) / radii
    along = (offsets @ way / (way @ way or 1)).clip(0, 1)
    rows, columns = pixels[((offsets - along[:, None] * way) ** 2).sum(axis=1) <= 1 + 1e-9].T
    return np.asarray(np.ravel_multi_index(plane.voxel(rows, columns, index), plane.scan_shape))


def sweep_ball(
    plane: Plane, index: int, start: Pixel, end: Pixel, width: float, thickness: float
) -> Array:
    """The same for a ball, through slices that are ``thickness`` apart."""
    reach = int(width / 2 / thickness)
    slices = np.arange(max(index - reach, 0), min(index + reach + 1, plane.count))
    widths = np.sqrt((width**2 - (2 * thickness * (slices - index)) ** 2).clip(0))
    discs = zip(slices.tolist(), widths.tolist(), strict=True)
    return np.concatenate([sweep_disc(plane, at, start, end, across) for at, across in discs])
