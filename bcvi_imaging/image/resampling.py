"""Putting a mask or a second contrast on a scan's grid, by their headers alone."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._support.types import Array
from ..errors import DataError
from .grid import LINEAR, NEAREST, AxisOrder, Grid, resample, three_axes
from .scan import Scan, channel_stack, channels_last, format_grid, is_volume, origin_of, with_pixels

_LEAST_OVERLAP = 0.5  # of the smaller field of view
_RESAMPLED = "It is on another grid, and was resampled by its position. It was not registered."
_SAME_PLACE = 0.1  # voxels, at the corners of the grid


def match_grid(scan: Scan, other: Scan, role: str, *, is_labels: bool = False) -> Scan:
    """Put ``other`` on the scan's grid: reorder it if their voxels coincide, or else resample."""
    name = f"The {role} {other.name}".strip()
    if needs_resampling(scan, other):
        moved = _resample_by_position(scan, other, name, NEAREST if is_labels else LINEAR)
        # Beyond a cropped mask there is no label, but beyond a cropped channel data is missing.
        is_exact = (is_labels or role == "mask") and shares_lattice(scan, other)
        return moved if is_exact else replace(moved, warnings=(*moved.warnings, _RESAMPLED))
    if (order := _find_reordering(scan, other)) is None:
        raise DataError(
            f"{name} is on another grid ({format_grid(other)}) than the scan "
            f"({format_grid(scan)}), and they do not both have a position. Resample it onto the "
            "scan first."
        )

    def reorder(array: Array) -> Array:
        return order.apply(array).reshape(scan.shape + array.shape[len(other.shape) :])

    valid = None if other.valid is None else reorder(other.valid)
    return with_pixels(other, reorder(channels_last(other)), valid, scan)


def needs_resampling(scan: Scan, other: Scan) -> bool:
    """Whether both have a position, and no reordering of axes gives one the other's grid."""
    return bool(scan.orientation and other.orientation) and _find_reordering(scan, other) is None


def shares_lattice(scan: Scan, other: Scan) -> bool:
    """Whether their voxels coincide wherever both have some, as after cropping."""
    to_scan = Grid.of(other).matrix_to(Grid.of(scan))[:3]
    whole = to_scan.round()
    drift = np.abs(to_scan - whole) @ [*np.subtract(three_axes(other.shape), 1), 1]
    return bool((np.abs(whole[:, :3]).sum(axis=0) == 1).all() and drift.max() < _SAME_PLACE)


def _find_reordering(scan: Scan, other: Scan) -> AxisOrder | None:
    """Find the order of axes that puts ``other`` on the scan's grid, if any does."""
    shape, axes, flipped, same_place = three_axes(scan.shape), [0, 1, 2], [False] * 3, True
    has_affines = scan.affine is not None and other.affine is not None
    if has_affines and (scan.orientation or other.orientation):
        grid = Grid.of(scan)
        to_other = grid.matrix_to(Grid.of(other))
        axes = np.abs(to_other[:3, :3]).argmax(axis=0).tolist()
        flipped = [bool(to_other[axes[axis], axis] < 0) for axis in range(3)]
        if min(shape) == 1:  # a lone slice's normal is arbitrary
            thin = shape.index(1)
            axes[thin] = (3 - sum(axes) + axes[thin]) % 3
        corners, found = grid.corners_in(grid), grid.corners_in(Grid.of(other))[:, axes]
        expected = np.where(flipped, np.array(shape) - 1 - corners, corners)
        same_place = sorted(axes) == [0, 1, 2] and np.abs(found - expected).max() < _SAME_PLACE
    elif origin_of(scan).source and origin_of(other).source and is_volume(scan) != is_volume(other):
        axes = [1, 0, 2]  # a picture file is (rows, columns), and a NIfTI slice is (x, y)
    order = AxisOrder(other.shape, tuple(axes), tuple(np.flatnonzero(flipped).tolist()))
    return order if same_place and order.shape == shape else None


def _resample_by_position(scan: Scan, other: Scan, name: str, order: int) -> Scan:
    """As float32. Where ``other`` does not reach, the result is not valid."""
    source, target = Grid.of(other), Grid.of(scan)

    def move(array: Array, order: int, outside: float | None = None) -> Array:
        found = resample(
            array.astype(np.float32), source, target, order, outside=outside, exact=True
        )
        return found.reshape(scan.shape)

    valid = move(np.ones(other.shape), NEAREST, 0) > 0
    room = min(valid.size, math.prod(source.shape) * source.voxel_ml / target.voxel_ml)
    if valid.sum() < _LEAST_OVERLAP * room or not valid.any():
        raise DataError(
            f"{name} is on another grid ({format_grid(other)}) that barely overlaps the scan's "
            f"({format_grid(scan)}). Register it to the scan first: "
            "--align does that for a channel."
        )
    if other.valid is not None:
        valid &= move(other.valid, LINEAR) > 0.999
    layers = np.moveaxis(channel_stack(other), -1, 0)
    data = np.stack([move(layer, order) for layer in layers], axis=-1)
    data = data[..., 0] if other.channel_axis is None else data
    return with_pixels(other, data, None if valid.all() else valid, scan)


def stack_channels(volumes: Sequence[Scan]) -> Scan:
    """The volumes of one file as the channels of one scan."""
    first = volumes[0]
    if len(volumes) == 1:
        return first
    if any(each.channel_axis is not None for each in volumes):
        raise DataError("The volumes have colours, so they cannot be channels. Pick one.")
    volumes = [match_grid(first, each, "volume") for each in volumes]
    limits = [each.valid for each in volumes if each.valid is not None]
    return replace(
        first,
        data=np.stack([each.data for each in volumes], axis=-1),
        channel_axis=-1,
        valid=np.logical_and.reduce(limits) if limits else None,
        warnings=tuple(dict.fromkeys(note for each in volumes for note in each.warnings)),
        _origin=replace(origin_of(first), has_contrasts=True),
    )
