"""The affine stage of the atlas's registration."""

import itertools
from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..._support.types import Array
from ...image.grid import transform_points
from ...image.interpolation import sample_at
from ...registration import mutual_information
from ...registration.poses import (
    PoseCandidate,
    cube_rotations,
    euler_angles,
    make_pose,
    optimise_candidates,
)
from ...registration.volumes import GridImage
from . import data

MIDDLE = np.array([0.0, -21, 10])  # of the atlas's brain
LENGTH_MM = 182  # its longest extent
_SHELL_MM, _KINDS, _BINS = 6, 8, 16
_BRIGHTEST = 1.25
# For each round: the voxels in mm, the points, the poses that go on to it, and its steps in mm.
_ROUNDS = ((8, 1200, 16, 5.0), (4, 5000, 2, 2.0), (2, 16_000, 1, 0.7))
_STEPS = np.repeat([1, 1 / 50, 1 / 90, 1 / 120], 3)
_STIFFNESS = 2.0  # against a size or a shape unlike the atlas's


def register_affine(
    image: GridImage, unit: float, *, any_way_up: bool = False, start: Array | None = None
) -> tuple[Array, float]:
    """Find the matrix from the atlas's millimetres to the scan's, and its mutual information.

    ``image`` is 0 outside the brain and NaN where unknown. An atlas's mm is about ``unit`` of its.
    """
    poses = _starting_poses(image, unit, any_way_up) if start is None else [_pose_near(start)]
    found = [PoseCandidate(None, pose) for pose in poses]
    for mm, count, kept, reach in _ROUNDS if start is None else _ROUNDS[1:]:
        match_for = {None: _metric_inputs(image, unit, mm, count)}.__getitem__
        steps = reach * _STEPS * np.repeat([unit, 1, 1, 1 if mm < 8 else 0], 3)
        found = found if mm < 8 else optimise_candidates(found, match_for, steps, 0)
        found = optimise_candidates(
            found[: kept * (3 if any_way_up and kept > 1 else 1)], match_for, steps, 9
        )
    matrix = mutual_information.pose_matrix(found[0].pose)
    matrix[:3, 3] -= matrix[:3, :3] @ MIDDLE
    return matrix, mutual_information.mutual_information(match_for(None), found[0].pose)[0]


def _pose_near(matrix: Array) -> Array:
    left, sizes, right = np.linalg.svd(matrix[:3, :3])
    turn = euler_angles(Rotation.from_matrix(left @ right), [(0, 0, 0)])[0]
    return make_pose(transform_points(MIDDLE[None], matrix)[0], turn, np.log(sizes[1]))


def _starting_poses(image: GridImage, unit: float, any_way_up: bool) -> Iterator[Array]:
    """Poses around the mask's middle, which is not the brain's if a part is missing or left on."""
    cells = np.argwhere(image.values[::2, ::2, ::2] > 0) * 2.0
    middle = image.grid.to_mm(cells).mean(axis=0)
    tilts = [(x, 0, z) for x in (-24, -8, 8, 24) for z in ((0,) if any_way_up else (-18, 0, 18))]
    shifts = [(0, 0, z) for z in (-30, -15, 0, 15, 30)] + [(0, -15, 0), (0, 15, 0)]
    shifts += [(x, 0, 0) for x in (-30, 30)] + [(0, y, 0) for y in (-35, 35)]
    for way in cube_rotations(every=any_way_up):
        for turn, shift in itertools.product(
            euler_angles(way, tilts), shifts[: 5 if any_way_up else None]
        ):
            yield make_pose(middle + unit * way.apply(shift), turn, np.log(unit))


def _metric_inputs(
    image: GridImage, unit: float, mm: int, count: int
) -> mutual_information.MetricInputs:
    small = image.downsampled(mm * unit * 0.75) if mm > 2 else image
    levels = 1 + (small.values / _BRIGHTEST).clip(0, 0.999) * (_BINS - 2)
    return mutual_information.MetricInputs(
        *_sample_points(mm, count),
        np.ascontiguousarray(levels, np.float32),
        small.grid.inverse,
        _BINS,
        is_normalised=False,
        overlap_power=0.3,
        usual_stretch=float(np.log(unit)),
        stiffness=_STIFFNESS,
    )


@cache
def _sample_points(mm: int, count: int) -> tuple[Array, Array]:
    """Sample the brain and a shell around it. Points in the brain are binned by intensity."""
    fine, level, rng = (
        data.load_level(2),
        data.load_level(max(2, mm // 2)),
        np.random.default_rng(0),
    )
    cells = np.flatnonzero(fine.depth > -_SHELL_MM)
    cells = cells[((np.arange(count) + rng.random(count)) / count * len(cells)).astype(int)]
    places = np.column_stack(np.unravel_index(cells, fine.depth.shape)).astype(float)
    points = fine.grid.to_mm(places)
    t1 = sample_at(level.t1, level.grid.to_indices(points))
    inside = fine.depth.ravel()[cells] > 0
    edges = np.quantile(t1[inside], np.linspace(0, 1, _KINDS + 1)[1:-1])
    return points - MIDDLE, (inside * (1 + np.searchsorted(edges, t1))).astype(np.uint8)
