"""From the shifts between two visits to changes in volume, and a map of where edges moved."""

from collections.abc import Iterator

import numpy as np

from ..._support.types import Array
from ...registration.deformable import Warp
from ...registration.kernels import gaussian_blur
from ..atlas.regions import CSF, REGIONS
from ..result import BrainMeasurements
from ..structures.totals import VENTRICLES, parts_of
from ..tissue.names import TISSUES
from .deformation import VisitDeformation
from .halfway_space import HalfwaySpace
from .rows import RESCAN_PERCENT, VolumeChange

_LEAST_YEARS = 1 / 12
_EDGE_SLOPE = 0.12  # of the share of tissue, for each cell


def measure_volume_changes(
    visits: tuple[BrainMeasurements, BrainMeasurements],
    meeting: HalfwaySpace,
    match: VisitDeformation,
    years: float | None,
) -> list[VolumeChange]:
    """Each is the Jacobian of the warp, summed over the region as each visit labels it."""
    swelling = sum(np.gradient(match.shifts[..., axis], axis=axis) for axis in range(3))
    sums = [
        _integrate_jacobian(visits[n], n, meeting, match, np.clip(swelling, -1.5, 1.5))
        for n in (0, 1)
    ]
    tissues, structures = (np.mean(each, axis=0) for each in zip(*sums, strict=True))
    growth = meeting.growth - (meeting.skull_growth or 0)
    for sizes in (tissues, structures):
        sizes[:, 1] += growth * sizes[:, 0]
    found = dict(zip(TISSUES, tissues, strict=True)) | {"brain": tissues[1:].sum(axis=0)}
    if meeting.skull_growth is not None:  # what the brain leaves of the skull, fluid fills
        found["CSF"][1] = -found["brain"][1]
    kinds = {name: name for name in found}
    is_whole = ~np.isin(
        np.arange(256), [n for each in visits for n in each.brain_segmentation.cut_off]
    )
    for name, kind, numbers in _structure_rows(
        all(each.brain_segmentation.has_sides for each in visits)
    ):
        if is_whole[numbers].all():
            found[name], kinds[name] = structures[numbers].sum(axis=0), kind
    is_long = years is not None and abs(years) >= _LEAST_YEARS
    return [
        VolumeChange(
            name=name,
            first_ml=ml - change / 2,
            second_ml=ml + change / 2,
            change_ml=change,
            percent=100 * change / ml,
            percent_per_year=100 * change / ml / years if years and is_long else None,
            rescan_percent=RESCAN_PERCENT[kinds[name]],
        )
        for name, (ml, change) in ((name, each.tolist()) for name, each in found.items())
        if ml > 0
    ]


def _structure_rows(has_sides: bool) -> Iterator[tuple[str, str, list[int]]]:
    """Each row's name, the name without a side, and its numbers."""
    parts = (region for region in REGIONS if region.name in parts_of(VENTRICLES))
    yield VENTRICLES, VENTRICLES, [number for region in parts for number in region.numbers]
    for region in REGIONS[1:]:
        yield region.name, region.name, list(region.numbers)
        if has_sides and len(region.numbers) == 2:
            for side, number in zip(("left", "right"), region.numbers, strict=True):
                yield f"{side} {region.name}", region.name, [number]


def _integrate_jacobian(
    findings: BrainMeasurements,
    visit: int,
    meeting: HalfwaySpace,
    match: VisitDeformation,
    swelling: Array,
) -> tuple[Array, Array]:
    """For each tissue, and each structure's number: its volume, and how much that changes."""
    survey, half = findings.brain_segmentation, visit - 0.5
    brain = survey.registered.brain
    shares = _warp_to_visit(visit, match, swelling / (1 + half * swelling))
    numbers = brain.crop(findings.numbers)
    chosen = numbers > 0
    if meeting.is_partial:
        chosen &= meeting.on_brain(visit, gaussian_blur(meeting.shared, 1)) > 0.1
    changes = meeting.on_brain(visit, shares)[chosen]
    order = np.array([0, *map(TISSUES.index, survey.names)], np.uint8)
    tissues, structures = (
        np.column_stack([np.bincount(kinds, each, count) for each in (None, changes)])
        for kinds, count in (
            (order[brain.crop(survey.labels)[chosen]], 3),
            (numbers[chosen], 256),
        )
    )
    return tissues * brain.voxel_ml, structures * brain.voxel_ml


def _warp_to_visit(visit: int, match: VisitDeformation, halfway: Array) -> Array:
    """An image of the space between the visits, as it lies at one of them."""
    return Warp(match.shifts * np.float32(0.5 - visit), np.eye(4)).apply(halfway)


def measure_edge_shifts(meeting: HalfwaySpace, match: VisitDeformation) -> Array:
    """Millimetres by which tissue advanced into fluid, on the first visit's brain. 0 elsewhere."""
    tissue = gaussian_blur(match.shares[CSF + 1 :].sum(axis=0), 0.6)
    inward = np.stack([*np.gradient(tissue)], axis=-1)
    slope = np.linalg.norm(inward, axis=-1)
    mean = (meeting.matrices[0] + meeting.matrices[1])[:3, :3] / 2
    # The affine maps hold the brain's change as a whole, which moves its edges too.
    overall = np.linalg.solve(mean, (meeting.matrices[1] - meeting.matrices[0])[:3, :3])
    overall = (overall + overall.T) / 2 - np.eye(3) * (meeting.skull_growth or 0) / 3
    is_edge = slope > _EDGE_SLOPE / 4
    cells = np.argwhere(is_edge)
    shifts = match.shifts[is_edge] + (cells - cells.mean(axis=0)) @ overall
    outward = np.zeros(slope.shape, np.float32)
    outward[is_edge] = -(shifts * inward[is_edge]).sum(axis=1) / slope[is_edge]
    outward *= 2 * abs(np.linalg.det(mean)) ** (1 / 3)
    is_shown = meeting.on_brain(0, _warp_to_visit(0, match, slope * meeting.shared)) > _EDGE_SLOPE
    return np.asarray(meeting.on_brain(0, _warp_to_visit(0, match, outward)) * is_shown)
