"""One grid for two label maps, on which neither loses a label."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._support.types import Array
from ..errors import DataError
from .grid import NEAREST, Grid, resample, three_axes
from .morphology import bounding_box
from .resampling import match_grid, needs_resampling, shares_lattice
from .scan import Scan, affine_of, format_grid
from .sizes import area_mm2

_MOST_VOXELS = 2**25  # unless the maps themselves are about as large
_TIE_BREAK = 1e-4  # voxels: centres that lie on a face must all fall to the same side
_ANY_THICKNESS = 2**30  # between two lone slices, thickness is arbitrary


class CommonGridMaps(NamedTuple):
    grid: Scan  # only its geometry counts
    layers: list[list[Array]]  # of each map
    voxels: list[float]  # the size of each map's own voxel, in voxels of the grid
    warnings: list[str]


def resample_to_common_grid(first: Sequence[Scan], second: Sequence[Scan]) -> CommonGridMaps:
    """Put two maps, each given as its layers, on a grid that does not depend on their order."""
    if not any(layer.data.any() for layer in second) and needs_resampling(first[0], second[0]):
        second = [replace(first[0], data=np.zeros_like(first[0].data))]
    elif not any(layer.data.any() for layer in first) and needs_resampling(first[0], second[0]):
        first = [replace(second[0], data=np.zeros_like(second[0].data))]
    a, b = first[0], second[0]
    if not needs_resampling(a, b):
        turned = [match_grid(a, layer, "map").data for layer in second]
        grid = a if a.spacing or a.shape != b.shape else replace(a, spacing=b.spacing)
        return CommonGridMaps(grid, [[layer.data for layer in first], turned], [1, 1], [])
    grid = _covering_grid(first, second)
    return CommonGridMaps(
        grid,
        [[_resample_layer(layer, grid) for layer in layers] for layers in (first, second)],
        [_voxel_size(each, grid) / _voxel_size(grid, grid) for each in (a, b)],
        _warnings(a, b),
    )


def _covering_grid(first: Sequence[Scan], second: Sequence[Scan]) -> Scan:
    """The finer map's grid, extended over all labels. If that is too large, the coarser map's."""
    fine, coarse = sorted(
        (first[0], second[0]), key=lambda each: (_volume(each), affine_of(each).tolist())
    )
    corners = np.hstack([_labelled_corners(layers) for layers in (first, second)])
    plane = _shared_plane(fine, coarse), _shared_plane(coarse, fine)
    # Thick slices that cross each other are each the finer one along some axis.
    parts = np.abs(Grid.of(fine).matrix_to(Grid.of(coarse))[:3, :3]).max(axis=0).round().clip(1)
    for scan, split, thin in ((fine, parts, plane[0]), (fine, 1, plane[0]), (coarse, 1, plane[1])):
        steps = np.where(thin, 1, np.ones(3) / split)
        lattice = Grid.of(scan).respaced((1, 1, 1), steps, (steps - 1) / 2)
        places = (lattice.inverse @ corners)[:3]
        start = np.where(thin, 0, np.floor(places.min(axis=1)))
        sizes = np.where(thin, 1, np.ceil(places.max(axis=1)) - start + 1)
        if sizes.prod() <= max(_MOST_VOXELS, 2 * fine.data.size, 2 * coarse.data.size):
            grid = lattice.respaced(sizes, start=start)
            blank = np.broadcast_to(np.uint8(0), grid.shape)
            return replace(scan, data=blank, affine=grid.affine, spacing=None)
    raise DataError(
        f"The maps lie too far apart to be of one scan ({format_grid(first[0])}; and "
        f"{format_grid(second[0])}). Register one to the other first."
    )


def _labelled_corners(layers: Sequence[Scan]) -> Array:
    marked = np.logical_or.reduce([layer.data != 0 for layer in layers])
    box = bounding_box(marked.reshape(three_axes(marked.shape)))
    corners = itertools.product(*((side.start - 0.5, side.stop - 0.5) for side in box), [1])
    return np.asarray(affine_of(layers[0]) @ np.array(list(corners)).T)


def _shared_plane(scan: Scan, other: Scan) -> Array:
    """For each axis of the scan, whether both are single slices at one place along it."""
    is_level = np.abs(Grid.of(other).corners_in(Grid.of(scan))).max(axis=0) < 0.5
    return np.asarray(is_level & np.equal(three_axes(scan.shape), 1))


def _resample_layer(layer: Scan, grid: Scan) -> Array:
    own, target = Grid.of(layer), Grid.of(grid)
    steps = np.where(own.long_axes | target.long_axes.all(), 1, _ANY_THICKNESS)
    source = own.respaced(own.shape, steps, -_TIE_BREAK)
    return resample(layer.data, source, target, NEAREST, exact=True)


def _volume(scan: Scan) -> float:
    return float(f"{abs(np.linalg.det(affine_of(scan))):.12g}")


def _voxel_size(scan: Scan, grid: Scan) -> float:
    return (1 in grid.shape and area_mm2(scan, 1)) or _volume(scan)


def _warnings(a: Scan, b: Scan) -> list[str]:
    notes = []
    if not shares_lattice(a, b):
        notes.append("The grids differ, so the maps were resampled by position, not registered.")
    grid = Grid.of(a)
    places = Grid.of(b).corners_in(grid)
    if (places.max(axis=0) < -0.5).any() or (places.min(axis=0) + 0.5 > grid.shape).any():
        notes.append("The maps' fields of view do not overlap. Check that they are of one scan.")
    elif (1 in three_axes(a.shape)) != (1 in three_axes(b.shape)):
        notes.append("One map is a single slice, and the other's labels on all slices count.")
    return notes
