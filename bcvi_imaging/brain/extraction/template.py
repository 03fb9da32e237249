"""Registering a head whose brain is known, Colin27 (Holmes et al. 1998), to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.grid import Grid, resample, three_axes
from ...image.morphology import fill_mask_holes, signed_distance
from ...registration import mutual_information
from ...registration.poses import (
    PoseCandidate,
    cube_rotations,
    euler_angles,
    make_pose,
    optimise_candidates,
)
from .head import VOXEL_MM, Head

# The depths at which the template is compared most closely. Skulls differ in thickness, so the
# scalp would mislead.
_SHELL_MM = (-7, 25)
_KINDS = 6  # of brightness, in the brain and again in the skull
_BRIGHTEST, _BINS = 2.2, 16
_AIR_COST = 6.0  # on T2, the scalp can pass for the brain's edge
_USUAL_STRETCH = -0.07  # the template is a large head
# For each round: the blur in voxels, the points, the poses that go on to it, and its steps.
_ROUNDS = ((2.0, 1000, 80, 1.0), (1.0, 2500, 12, 0.5), (0.0, 8000, 2, 0.2))
_STEPS = np.repeat([3.0, 0.1, 0.05, 0.04], 3)
_IN_PLANE = np.array([1, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0, 0])
_AXIAL_SLICES = range(22, 72, 3)


@dataclass(frozen=True, eq=False)
class HeadTemplate:
    values: Array
    depth: Array  # millimetres below the brain's edge

    @cached_property
    def middle(self) -> Array:
        return np.asarray(np.argwhere(self.depth > 0).mean(axis=0))

    @cached_property
    def body_size(self) -> int:
        return int(fill_mask_holes(self.values > 5).sum())

    @cached_property
    def _places(self) -> Array:
        """Voxels in a fixed random order, and more of them near the brain's edge."""
        chance = np.random.default_rng(0).random(self.depth.shape)
        chance *= np.where(self.depth > _SHELL_MM[1], 2, 1)
        places = np.flatnonzero(self.depth > _SHELL_MM[0])
        return places[np.argsort(chance.ravel()[places])[: _ROUNDS[-1][1]]]

    @cache  # noqa: B019
    def points(self, count: int, blur: float) -> tuple[Array, Array]:
        """Places from the middle, and a kind for each: by its zone and its brightness."""
        places = np.sort(self._places[:count])
        values = _blur(self.values, blur).ravel()[places]
        kinds = np.zeros(len(places), np.uint8)
        in_brain = self.depth.ravel()[places] > 0
        for first, side in ((0, in_brain), (_KINDS, ~in_brain)):
            edges = np.quantile(values[side], np.linspace(0, 1, _KINDS + 1)[1:-1])
            kinds[side] = first + np.searchsorted(edges, values[side])
        points = np.column_stack(np.unravel_index(places, self.depth.shape)) - self.middle
        return np.ascontiguousarray(points), kinds


TemplateFit = PoseCandidate[HeadTemplate]


def resample_depth(head: Head, fit: TemplateFit) -> Array:
    """Resample the template's depths to the head's grid. Both are measured in voxels."""
    depth, shape = fit.subject.depth, head.values.shape
    posed = Grid(depth.shape, mutual_information.pose_matrix(fit.pose))
    source, target = (
        posed.respaced(depth.shape, start=-fit.subject.middle),
        Grid(three_axes(shape), np.eye(4)),
    )
    outside = None if len(shape) == 2 else -99
    return resample(depth, source, target, outside=outside, exact=True).reshape(shape)


@cache
def _colin() -> HeadTemplate:
    with np.load(Path(__file__).with_name("colin27.npz")) as stored:
        return HeadTemplate(stored["head"].astype(np.float32), stored["depth"] / np.float32(2))


@cache
def _colin_slices() -> list[HeadTemplate]:
    whole, slices = _colin(), []
    for z in _AXIAL_SLICES:
        cells = signed_distance(whole.depth[..., z] > 0)[..., None]
        depth = VOXEL_MM * (cells - np.sign(cells) / 2)  # the edge lies between two voxels
        slices.append(HeadTemplate(whole.values[..., z, None], depth.astype(np.float32)))
    return slices


def fit_template(head: Head, *, any_way_up: bool) -> tuple[TemplateFit, float]:
    """The best fit from many starts, and its mutual information."""
    is_slice = head.values.ndim == 2
    fits = list((_slice_starts if is_slice else _volume_starts)(head, any_way_up))
    for number, (blur, count, kept, reach) in enumerate(_ROUNDS):
        match_for = cache(partial(_metric_inputs, head, _levels(head, blur), count, blur))
        steps = _STEPS * reach * (_IN_PLANE if is_slice else 1)
        if number == 0:
            steps[mutual_information.SHEAR] = 0
            fits = optimise_candidates(fits, match_for, steps, 0)
        fits = optimise_candidates(fits[: kept * (3 if any_way_up else 1)], match_for, steps, 10)
    best = fits[0]
    return best, mutual_information.mutual_information(match_for(best.subject), best.pose)[0]


def _levels(head: Head, blur: float) -> Array:
    levels = 1 + (_blur(head.values, blur) / _BRIGHTEST).clip(0, 0.999) * (_BINS - 2)
    levels *= _blur(head.body.astype(np.float32), blur).clip(0, 0.5) * 2
    levels = np.stack([levels] * 2, -1) if levels.ndim == 2 else levels
    return np.ascontiguousarray(levels, np.float32)


def _metric_inputs(
    head: Head, levels: Array, count: int, blur: float, template: HeadTemplate
) -> mutual_information.MetricInputs:
    """The metric, with a penalty on unusual sizes and shapes of head."""
    is_slice = head.values.ndim == 2
    return mutual_information.MetricInputs(
        *template.points(count, blur),
        levels,
        np.eye(4),
        _BINS,
        is_normalised=False,
        overlap_power=0.5,
        void_cost=_AIR_COST,
        usual_stretch=_slice_stretch(head, template) if is_slice else _USUAL_STRETCH,
        stiffness=12.0 if is_slice else 4.0,
    )


def _slice_stretch(head: Head, template: HeadTemplate) -> float:
    return float(np.log(head.body.sum() / template.body_size) / 2)


def _blur(values: Array, blur: float) -> Array:
    return np.asarray(ndimage.gaussian_filter(values, blur, truncate=2.5)) if blur else values


def _volume_starts(head: Head, any_way_up: bool) -> Iterator[TemplateFit]:
    """Starting poses below the top of the head, which may be cut off, tilted each way."""
    inside = np.argwhere(head.body[::2, ::2, ::2]) * 2.0
    sides = [(0, 0)] if any_way_up else [(0, 0), (-20, 0), (20, 0), (0, -20), (0, 20)]
    for way in cube_rotations(every=any_way_up):
        up = way.apply((0, 0, 1))
        heights = inside @ up
        crown = inside[heights > heights.max() - 110 / VOXEL_MM].mean(axis=0)
        turns = euler_angles(way, [(x, *yz) for x in (-30, -15, 0, 15, 30) for yz in sides])
        for below in np.arange(0, 121, 12) / VOXEL_MM:
            middle = crown + up * (heights.max() - below - crown @ up)
            yield from (
                PoseCandidate(_colin(), make_pose(middle, turn, _USUAL_STRETCH)) for turn in turns
            )


def _slice_starts(head: Head, any_way_up: bool) -> Iterator[TemplateFit]:
    middle = np.argwhere(head.body).mean(axis=0)
    for template in _colin_slices():
        stretch = _slice_stretch(head, template)
        for angle in np.radians(range(0, 360, 15) if any_way_up else (-15, 0, 15)):
            for back in (0, 5):
                shifted = middle + back * np.array([np.sin(angle), -np.cos(angle)])
                yield PoseCandidate(template, make_pose((*shifted, 0), (0, 0, angle), stretch))
