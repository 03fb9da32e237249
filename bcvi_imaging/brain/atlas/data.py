"""The atlas as it ships: the right half of ICBM 152, with CerebrA's regions. See NOTICE.md."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..._support.types import Array
from ...image.grid import NEAREST, Grid, resample
from ...image.interpolation import sample_at
from ...registration.kernels import gaussian_blur

FILE = Path(__file__).with_name("icbm152.npz")
LEVELS = 63  # for a probability of 1
IN_CEREBELLUM, NEAR_SUBCORTICAL = 32, 64  # added to a region's place in the map
T1_INTENSITIES = 0.26, 0.65, 0.875  # of CSF, grey and white matter
_HALF_CORNER = np.array([0, -120, -78], np.float32)  # millimetres, of the half's first voxel
_CORNER, _EXTENT = (-84, -120, -80), (168, 208, 176)


def atlas_grid(
    mm: float, corner: tuple[int, ...] = _CORNER, extent: tuple[int, ...] = _EXTENT
) -> Grid:
    """Around the whole brain, unless another box is given."""
    affine = np.diag([mm, mm, mm, 1.0])
    affine[:3, 3] = corner
    return Grid(tuple(int(side // mm) + 1 for side in extent), affine)


def half_indices(points: Array) -> Array:
    """The half's indices, for (n, 3) places in the atlas's millimetres on either side."""
    places = points - _HALF_CORNER
    places[:, 0] = np.abs(places[:, 0])
    return np.asarray(places, np.float32)


@dataclass(frozen=True, eq=False)
class AtlasLevel:
    """The whole atlas on one of its grids."""

    grid: Grid
    t1: Array
    grey: Array
    white: Array
    depth: Array  # millimetres below the brain's edge, and negative outside it
    head_t1: Array
    head_t2: Array


@cache
def load_half(name: str) -> Array:
    with np.load(FILE) as stored:
        return np.asarray(stored[name])


def probability_at(name: str, places: Array) -> Array:
    """The atlas's grey or white matter, or its T1, from 0 to 1, at the half's indices."""
    return sample_at(load_half(name), places) / np.float32(LEVELS)


def depth_at(places: Array) -> Array:
    """Millimetres below the brain's edge, at the half's indices."""
    on_coarse = (places + (_HALF_CORNER - (0, *_CORNER[1:]))) / 2
    return np.asarray((sample_at(load_half("depth"), on_coarse) - 128) / 2)


def regions_at(places: Array) -> Array:
    return sample_at(load_half("regions"), places, NEAREST).astype(np.uint8)


@cache
def load_level(mm: int) -> AtlasLevel:
    """Load the atlas at 2, 4 or 8 mm."""
    own = atlas_grid(mm)
    if mm > 2:
        finer = vars(load_level(mm // 2)).items()
        halved = {name: halve(each) for name, each in finer if name != "grid"}
        return AtlasLevel(own, **halved)
    depth, *heads = (
        np.concatenate([load_half(name)[:0:-1], load_half(name)], dtype=np.float32)
        for name in ("depth", "head_t1", "head_t2")
    )
    maps = (_mirror_half(name, own) for name in ("t1", "grey", "white"))
    return AtlasLevel(own, *[*maps, (depth - 128) / 2, *(each / LEVELS for each in heads)])


def load_all() -> None:
    load_level(8)
    load_half("regions")


def halve(values: Array) -> Array:
    """Downsample from one level to the next coarser."""
    return np.ascontiguousarray(gaussian_blur(values, 0.8)[::2, ::2, ::2])


def _mirror_half(name: str, grid: Grid) -> Array:
    """Resample the half to a grid that is symmetric about the midline, and mirror it."""
    values = gaussian_blur(load_half(name), 0.7)
    half = Grid(values.shape, np.eye(4)).respaced(values.shape, start=_HALF_CORNER)
    right = resample(values, half, grid.cropped(np.s_[grid.shape[0] // 2 :, :, :]))
    return np.asarray(np.concatenate([right[:0:-1], right]) / np.float32(LEVELS))
