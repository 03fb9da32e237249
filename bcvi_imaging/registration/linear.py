"""Rigid and affine registration by normalised mutual information (Studholme et al. 1999).

Points are taken from the scan that shows less, such as a slab or a stripped one, so that all of
them have a counterpart. That also makes the fit of A to B the inverse of that of B to A.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._support.threads import in_parallel
from .._support.types import Array
from ..errors import DataError
from ..image.grid import transform_points
from . import mutual_information
from .agreement import edge_agreement
from .foreground import RegistrationInput
from .poses import (
    PoseCandidate,
    cube_rotations,
    euler_angles,
    make_pose,
    optimise_candidates,
    rotation_angle_degrees,
)
from .volumes import GridImage

_UNITS_A_RADIUS = 50  # for a head, a unit is about 1.5 mm
_TILT, _SHIFT_UNITS = 20, 14  # between starts
# Scans of one head agree by 0.5 or more, those of two heads by about 0.17, and others by 0.01.
_LOOSE, _CHANCE = 0.3, 0.07
_LEAST_OVERLAP = 0.2  # of the smaller object


@dataclass(frozen=True)
class _PyramidLevel:
    units: float  # a voxel's side
    points: int
    bins: int
    candidates: int
    rounds: int
    step_units: float
    overlap_power: float
    may_bend: bool = True  # in an affine fit


_STAGES = (
    _PyramidLevel(4, 1500, 12, 48, 8, 4, 0.5, may_bend=False),
    _PyramidLevel(2, 8000, 24, 6, 8, 1.2, 0.25),
    _PyramidLevel(1, 50_000, 32, 1, 9, 0.3, 0),
)
_BENDING = _PyramidLevel(2, 3000, 16, 32, 8, 3, 0.5)


@dataclass(frozen=True, eq=False)
class LinearFit:
    matrix: Array  # from the moving scan's millimetres to the fixed scan's
    agreement: float  # of their edges, from 0 for chance to 1
    agreement_before: float
    overlap: float  # the share of the smaller object that both show
    shift_mm: float  # how far it moves that object, on average

    @property
    def rotation_degrees(self) -> float:
        return rotation_angle_degrees(self.matrix)

    @property
    def fault(self) -> str:
        """Why it should not be trusted, if there is a reason."""
        if self.overlap < _LEAST_OVERLAP:
            return f"the two scans share only {self.overlap:.0%} of the smaller one"
        if self.agreement < _CHANCE:
            return "the two scans seem to have nothing in common"
        if self.agreement < _LOOSE:
            return "their details agree only loosely, as those of two different people do"
        return ""


def fit_linear(
    moving: RegistrationInput, fixed: RegistrationInput, *, is_affine: bool, is_rough: bool = False
) -> LinearFit:
    """Register two scans. ``is_rough`` skips the finest level, and tries no other way up."""
    sizes = list(in_parallel(lambda each: each.size, (moving, fixed)))
    is_swapped = sizes[0] < sizes[1]
    pair = _LinearSearch(*((moving, fixed) if is_swapped else (fixed, moving)), is_affine)
    stages = _STAGES[: -1 if is_rough else None]
    found = pair.search(stages, any_way_up=False)
    agreement = pair.agreement(found)
    if agreement < _LOOSE and not is_rough:
        # A strained copy has false peaks near the true one, which bending early gets past.
        tries = [(_BENDING, *stages[1:])] if is_affine else []
        others = [pair.search(each, any_way_up=False) for each in tries]
        found = max(found, *others, pair.search(stages, any_way_up=True), key=pair.agreement)
        agreement = pair.agreement(found)
    points = pair.source.points(4000)
    landed = transform_points(points, found)
    return LinearFit(
        found if is_swapped else np.linalg.inv(found),
        agreement,
        pair.agreement(pair.as_given),
        float(np.isfinite(pair.pyramids[1][4].sample(landed)).mean()),
        float(np.linalg.norm(landed - points, axis=1).mean()),
    )


class _LinearSearch:
    """Poses put the source's points on the target, along the source's own axes."""

    def __init__(
        self, source: RegistrationInput, target: RegistrationInput, is_affine: bool
    ) -> None:
        self.source, self._target, self._is_affine = source, target, is_affine
        self._unit = source.radius / _UNITS_A_RADIUS
        self.pyramids = list(
            in_parallel(lambda each: _build_pyramid(each.volume, self._unit), (source, target))
        )
        self._frame = np.eye(4)
        left, _, right = np.linalg.svd(source.grid.affine[:3, :3] / source.grid.spacing)
        self._frame[:3, :3], self._frame[:3, 3] = left @ right, source.middle
        self._free, self.as_given = np.ones(3), np.eye(4)
        if not target.grid.long_axes.all():
            self._keep_to_plane()

    def _keep_to_plane(self) -> None:
        self._free = self.source.grid.long_axes.astype(float)
        normal = self._frame[:3, self._free.argmin()]
        sides = (self._target.grid.affine[:3, :3] / self._target.grid.spacing).T
        if np.abs(sides[self._target.grid.long_axes] @ normal).max() > 1e-3:
            raise DataError("Two single slices can be aligned only if they are parallel.")
        self.as_given[:3, 3] = normal * (normal @ (self._target.middle - self.source.middle))

    def search(self, stages: tuple[_PyramidLevel, ...], *, any_way_up: bool) -> Array:
        found = [PoseCandidate(None, pose) for pose in self._starts(any_way_up)]
        for stage in stages:
            match_for, steps = {None: self._match(stage)}.__getitem__, self._steps(stage)
            kept = stage.candidates * (3 if any_way_up and stage.candidates > 1 else 1)
            if stage is stages[0]:  # the header's own position always goes on
                found = [found[0], *optimise_candidates(found[1:], match_for, steps, 0)]
            rounds = stage.rounds + (4 if steps[mutual_information.STRETCH].any() else 0)
            found = optimise_candidates(
                _keep_distinct(found, steps, kept), match_for, steps, rounds
            )
            if stage is _STAGES[1]:
                found = _keep_distinct(found, steps, kept)
                found.sort(key=lambda each: -each.merit * self.agreement(self._matrix(each), 4000))
        return self._matrix(found[0])

    def _matrix(self, found: PoseCandidate[None]) -> Array:
        posed = (
            self._frame @ mutual_information.pose_matrix(found.pose) @ np.linalg.inv(self._frame)
        )
        return np.asarray(self.as_given @ posed)

    def agreement(self, matrix: Array, points: int = 20_000) -> float:
        source, target = (pyramid[1] for pyramid in self.pyramids)
        ways = self._frame[:3, :3].T[self.source.grid.long_axes] * 1.5 * self._unit
        return edge_agreement(source, target, matrix, self.source.points(points, margin=2), ways)

    def _starts(self, any_way_up: bool) -> Iterator[Array]:
        """Starting poses: around where the headers put it, and around the target's middle."""
        yield make_pose((0, 0, 0))
        turning = 1 - self._free if not self._free.all() else self._free
        tilts = list(itertools.product(*({0, -_TILT * free, _TILT * free} for free in turning)))
        to_frame = np.linalg.inv(self.as_given @ self._frame)
        middle = transform_points(self._target.middle[None], to_frame)[0] * self._free
        reach = _SHIFT_UNITS * self._unit * np.eye(3)[self._free > 0]
        shifts = [0 * middle, *reach, *-reach]
        stretch = np.log(self._target.radius / self.source.radius) * self._free
        is_resized = self._is_affine and abs(stretch).max() > 0.1
        stretches = [np.zeros(3), stretch] if is_resized else [np.zeros(3)]
        for way in cube_rotations(every=any_way_up):
            if not np.allclose(way.apply(1 - self._free), 1 - self._free):
                continue
            places = [middle + shift for shift in shifts] + ([] if any_way_up else shifts)
            for each in itertools.product(places, euler_angles(way, sorted(tilts)), stretches):
                yield make_pose(*each)

    def _steps(self, stage: _PyramidLevel) -> Array:
        free, angle = self._free, 1 / _UNITS_A_RADIUS
        turning = free if free.all() else 1 - free
        may_bend = self._is_affine and stage.may_bend
        bending = angle / 2 * np.r_[free, turning[::-1]] if may_bend else np.zeros(6)
        return np.asarray(stage.step_units * np.r_[self._unit * free, angle * turning, bending])

    def _match(self, stage: _PyramidLevel) -> mutual_information.MetricInputs:
        source, target = (pyramid[stage.units] for pyramid in self.pyramids)
        points = self.source.points(stage.points)
        values = source.sample(points)
        points, values = points[np.isfinite(values)], values[np.isfinite(values)]
        if len(points) < 100:
            raise DataError(f"{self.source.name} has too few values to be aligned.")
        kinds = (_equalise(values, values) * stage.bins).astype(np.uint8)
        levels = 1 + _equalise(target.values, target.sample(self._target.points(4000))) * (
            stage.bins - 2
        )
        if stage.overlap_power:  # a brain's edge can pass for a scalp's, but for what lies beyond
            levels *= self._target.cover(target.grid)
        to_voxels = target.grid.inverse @ self.as_given @ self._frame
        for axis in np.flatnonzero(~target.grid.long_axes):
            levels, to_voxels[axis] = levels.repeat(2, axis), 0
        return mutual_information.MetricInputs(
            transform_points(points, np.linalg.inv(self._frame)),
            kinds,
            np.ascontiguousarray(levels, np.float32),
            to_voxels,
            stage.bins,
            is_normalised=True,
            overlap_power=float(stage.overlap_power),
            void_cost=6.0 * stage.overlap_power,
        )


def _build_pyramid(volume: GridImage, unit: float) -> dict[float, GridImage]:
    levels: dict[float, GridImage] = {}
    for stage in reversed(_STAGES):
        volume = volume.downsampled(stage.units * unit)
        levels[stage.units] = volume.blurred(stage.units * unit / 2) if levels else volume
    return levels


def _equalise(values: Array, sample: Array) -> Array:
    """Map values to [0, 1), halfway to histogram equalisation, so that they fill the bins."""
    ranks = np.linspace(0.005, 0.995, 9)
    knots = np.unique(np.nanquantile(sample if np.isfinite(sample).any() else [0, 1], ranks))
    if len(knots) < 3:  # a flat object, which differs only from what lies around it
        knots = np.unique([*knots, np.nanmin(values), np.nanmax(values)])
    shares = (np.linspace(0, 1, len(knots)) + (knots - knots[0]) / (np.ptp(knots) or 1)) / 2
    return np.asarray(np.interp(values, knots, shares * 0.9999))


def _keep_distinct(
    found: list[PoseCandidate[None]], steps: Array, count: int
) -> list[PoseCandidate[None]]:
    """Keep the first ``count`` poses that are a step or more apart."""
    kept: list[PoseCandidate[None]] = []
    for each in found:
        if all((np.abs(each.pose - other.pose) > steps).any() for other in kept):
            kept.append(each)
        if len(kept) == count:
            break
    return kept
