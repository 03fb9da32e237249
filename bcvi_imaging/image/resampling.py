"""Putting a mask or a second contrast on a scan's grid."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..errors import DataError
from .scan import (
    Scan,
    affine_of,
    channel_stack,
    channels_last,
    format_grid,
    is_volume,
    origin_of,
    with_pixels,
)

_LEAST_OVERLAP = 0.5  # of the smaller field of view
_RESAMPLED = "It is on another grid, and was resampled by its position. It was not registered."
_SAME_PLACE = 0.1  # voxels, at the corners of the grid


def match_grid(scan: Scan, other: Scan, role: str, *, is_labels: bool = False) -> Scan:
    """``other`` on the scan's grid: turned if their voxels coincide, and else resampled."""
    name = f"The {role} {other.name}".strip()
    if needs_resampling(scan, other):
        moved = _resample_by_position(scan, other, name, order=0 if is_labels else 1)
        # Beyond a cropped mask there is no label, but beyond a cropped channel data is missing.
        is_exact = (is_labels or role == "mask") and shares_lattice(scan, other)
        return moved if is_exact else replace(moved, warnings=(*moved.warnings, _RESAMPLED))
    if (turn := _find_reordering(scan, other)) is None:
        raise DataError(
            f"{name} is on another grid ({format_grid(other)}) than the scan "
            f"({format_grid(scan)}), and they do not both have a position. Resample it onto the "
            "scan first."
        )
    (axes, flipped), other_shape = turn, three_axes(other.shape)

    def reorder(array: Array) -> Array:
        colours = array.shape[len(other.shape) :]
        turned = array.reshape(other_shape + colours).transpose(*axes, *range(3, 3 + len(colours)))
        mirrored: Array = np.flip(turned, tuple(np.flatnonzero(flipped).tolist()))
        return mirrored.reshape(scan.shape + colours)

    valid = None if other.valid is None else reorder(other.valid)
    return with_pixels(other, reorder(channels_last(other)), valid, scan)


def needs_resampling(scan: Scan, other: Scan) -> bool:
    """Whether both have a position, and turning one does not give the other's grid."""
    return bool(scan.orientation and other.orientation) and _find_reordering(scan, other) is None


def shares_lattice(scan: Scan, other: Scan) -> bool:
    """Whether their voxels coincide wherever both have some, as after cropping."""
    to_scan = index_transform(other, scan)[:3]
    whole = to_scan.round()
    drift = np.abs(to_scan - whole) @ [*np.subtract(three_axes(other.shape), 1), 1]
    return bool((np.abs(whole[:, :3]).sum(axis=0) == 1).all() and drift.max() < _SAME_PLACE)


def _find_reordering(scan: Scan, other: Scan) -> tuple[list[int], list[bool]] | None:
    """The order of axes and the flips that put ``other`` on the scan's grid, if any do."""
    shape, other_shape = three_axes(scan.shape), three_axes(other.shape)
    axes, flipped = [0, 1, 2], [False] * 3
    same_place = True
    if (
        scan.affine is not None
        and other.affine is not None
        and (scan.orientation or other.orientation)
    ):
        to_other = index_transform(scan, other)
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
    fits = same_place and tuple(other_shape[axis] for axis in axes) == shape
    return (axes, flipped) if fits else None


def _resample_by_position(scan: Scan, other: Scan, name: str, order: int) -> Scan:
    """As float32. Where ``other`` does not reach, the result is not valid."""
    from scipy import ndimage  # slow to import

    to_other = index_transform(scan, other)
    shape, other_shape = three_axes(scan.shape), three_axes(other.shape)

    def moved(array: Array, order: int, mode: str) -> Array:
        checkpoint()
        volume = array.reshape(other_shape).astype(np.float32)
        found = ndimage.affine_transform(volume, to_other, None, shape, order=order, mode=mode)
        return np.asarray(found).reshape(scan.shape)

    valid = moved(np.ones(other.shape), 0, "grid-constant") > 0
    room = min(valid.size, math.prod(other_shape) / abs(np.linalg.det(to_other)))
    if valid.sum() < _LEAST_OVERLAP * room or not valid.any():
        raise DataError(
            f"{name} is on another grid ({format_grid(other)}) that barely overlaps the scan's "
            f"({format_grid(scan)}). Register it to the scan first: "
            "--align does that for a channel."
        )
    if other.valid is not None:
        valid &= moved(other.valid, 1, "nearest") > 0.999
    layers = np.moveaxis(channel_stack(other), -1, 0)
    data = np.stack([moved(layer, order, "nearest") for layer in layers], axis=-1)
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


def index_transform(start: Scan, to: Scan) -> Array:
    """From one grid's indices to the other's."""
    return np.asarray(np.linalg.inv(affine_of(to)) @ affine_of(start))


def three_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape, 1)[:3]
