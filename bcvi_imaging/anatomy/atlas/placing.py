"""The affine part of the atlas's fit."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..._support.types import Array
from ...aligning import search
from ...aligning.poses import Candidate, climbed, pose_of, turns_of, ways_up
from ...aligning.sampling import moved, values_at
from ...aligning.volumes import Volume
from . import data

MIDDLE = np.array([0.0, -21, 10])  # of the atlas's brain
LENGTH_MM = 182  # its longest extent
_SHELL_MM, _KINDS, _BINS = 6, 8, 16
_BRIGHTEST = 1.25
# For each round: the voxels in mm, the points, the poses that go on to it, and its steps in mm.
_ROUNDS = ((8, 1200, 16, 5.0), (4, 5000, 2, 2.0), (2, 16_000, 1, 0.7))
_STEPS = np.repeat([1, 1 / 50, 1 / 90, 1 / 120], 3)
_STIFFNESS = 2.0


def placed(
    image: Volume, unit: float, *, any_way_up: bool = False, start: Array | None = None
) -> tuple[Array, float]:
    """From the atlas's millimetres to the scan's, and the mutual information there.

    ``image`` is 0 outside the brain and NaN where unknown. An atlas's mm is about ``unit`` of its.
    """
    poses = _starts(image, unit, any_way_up) if start is None else [_pose_near(start)]
    found = [Candidate(None, pose) for pose in poses]
    for mm, count, kept, reach in _ROUNDS[start is not None :]:
        match_for = {None: _match(image, unit, mm, count)}.__getitem__
        steps = reach * _STEPS * np.repeat([unit, 1, 1, mm < 8], 3)
        found = found if mm < 8 else climbed(found, match_for, steps, 0)
        found = climbed(found[: kept * (3 if any_way_up and kept > 1 else 1)], match_for, steps, 9)
    matrix = search.matrix_of(found[0].pose)
    matrix[:3, 3] -= matrix[:3, :3] @ MIDDLE
    return matrix, search.information(match_for(None), found[0].pose)[0]


def _pose_near(matrix: Array) -> Array:
    left, sizes, right = np.linalg.svd(matrix[:3, :3])
    turn = turns_of(Rotation.from_matrix(left @ right), [(0, 0, 0)])[0]
    return pose_of(moved(MIDDLE[None], matrix)[0], turn, np.log(sizes[1]))


def _starts(image: Volume, unit: float, any_way_up: bool) -> Iterator[Array]:
    """Around the mask's middle, which is not the brain's if a part is missing or left on."""
    cells = np.argwhere(image.values[::2, ::2, ::2] > 0) * 2.0
    middle = moved(cells, image.affine).mean(axis=0)
    tilts = [(x, 0, z) for x in (-24, -8, 8, 24) for z in ((0,) if any_way_up else (-18, 0, 18))]
    shifts = [(0, 0, z) for z in (-30, -15, 0, 15, 30)] + [(0, -15, 0), (0, 15, 0)]
    shifts += [(x, 0, 0) for x in (-30, 30)] + [(0, y, 0) for y in (-35, 35)]
    for way in ways_up(every=any_way_up):
        for turn, shift in itertools.product(
            turns_of(way, tilts), shifts[: 5 if any_way_up else None]
        ):
            yield pose_of(middle + unit * way.apply(shift), turn, np.log(unit))


def _match(image: Volume, unit: float, mm: int, count: int) -> search.Match:
    small = image.coarser(mm * unit * 0.75) if mm > 2 else image
    levels = 1 + (small.values / _BRIGHTEST).clip(0, 0.999) * (_BINS - 2)
    return search.Match(
        *_points(mm, count),
        np.ascontiguousarray(levels, np.float32),
        small.to_voxels,
        _BINS,
        is_normalised=False,
        overlap_power=0.3,
        usual_stretch=float(np.log(unit)),
        stiffness=_STIFFNESS,
    )


@cache
def _points(mm: int, count: int) -> tuple[Array, Array]:
    """In the brain and a shell around it. Those in the brain have a kind by their brightness."""
    fine, level, rng = data.coarse(2), data.coarse(max(2, mm // 2)), np.random.default_rng(0)
    cells = np.flatnonzero(fine.depth > -_SHELL_MM)
    cells = cells[((np.arange(count) + rng.random(count)) / count * len(cells)).astype(int)]
    places = np.column_stack(np.unravel_index(cells, fine.depth.shape)).astype(float)
    points = moved(places, fine.grid.affine)
    tones = values_at(level.t1, moved(points, np.linalg.inv(level.grid.affine)))
    inside = fine.depth.ravel()[cells] > 0
    edges = np.quantile(tones[inside], np.linspace(0, 1, _KINDS + 1)[1:-1])
    return points - MIDDLE, (inside * (1 + np.searchsorted(edges, tones))).astype(np.uint8)
