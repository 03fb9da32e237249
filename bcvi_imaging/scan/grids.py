"""Putting a mask or a second contrast on a scan's grid."""

import itertools
from dataclasses import replace

import numpy as np

from .._types import Array
from ..errors import DataError
from .scan import Scan, channels_last, grid_text, is_volume, origin_of

_SAME_PLACE = 0.1  # voxels, at the corners of the grid


def on_grid_of(scan: Scan, other: Scan, role: str) -> Scan:
    """``other`` in the scan's axis order. Nothing is resampled: the voxels must coincide."""
    shape, other_shape = _three_axes(scan.shape), _three_axes(other.shape)
    axes, flipped = [0, 1, 2], [False] * 3
    same_place = True
    if scan.affine is not None and other.affine is not None:
        to_other = np.linalg.inv(other.affine) @ scan.affine
        axes = np.abs(to_other[:3, :3]).argmax(axis=0).tolist()
        flipped = [bool(to_other[axes[axis], axis] < 0) for axis in range(3)]
        if min(shape) == 1:  # a lone slice's normal is arbitrary
            thin = shape.index(1)
            axes[thin] = (3 - sum(axes) + axes[thin]) % 3
        corners = np.array(list(itertools.product(*[(0, size - 1) for size in shape])))
        found = (corners @ to_other[:3, :3].T + to_other[:3, 3])[:, axes]
        expected = np.where(flipped, np.array(shape) - 1 - corners, corners)
        same_place = sorted(axes) == [0, 1, 2] and np.abs(found - expected).max() < _SAME_PLACE
    elif origin_of(scan).source and origin_of(other).source and is_volume(scan) != is_volume(other):
        axes = [1, 0, 2]  # a picture file is (rows, columns), and a NIfTI slice is (x, y)
    if not same_place or tuple(other_shape[axis] for axis in axes) != shape:
        raise DataError(
            f"{f'The {role} {other.name}'.strip()} is on another grid ({grid_text(other)}) than "
            f"the scan ({grid_text(scan)}). Resample it onto the scan first."
        )

    def reorder(array: Array) -> Array:
        colours = array.shape[len(other.shape) :]
        turned = array.reshape(other_shape + colours).transpose(*axes, *range(3, 3 + len(colours)))
        mirrored: Array = np.flip(turned, tuple(np.flatnonzero(flipped).tolist()))
        return mirrored.reshape(scan.shape + colours)

    return replace(
        other,
        data=reorder(channels_last(other)),
        channel_axis=None if other.channel_axis is None else -1,
        valid=None if other.valid is None else reorder(other.valid),
        affine=scan.affine,
        spacing=scan.spacing,
    )


def _three_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape, 1)[:3]
