"""From the shifts between two visits to changes in volume, and a map of where edges moved."""

from collections.abc import Iterator

import numpy as np

from ..._support.types import Array
from ...registration.deformable import warp_image
from ...registration.kernels import gaussian_blur
from ..atlas.regions import CSF, REGIONS, numbers_of
from ..result import BrainMeasurements
from ..structures.totals import VENTRICLES, parts_of
from ..tissue.names import TISSUES
from .deformation import VisitDeformation
from .halfway_space import HalfwaySpace
from .rows import RESCAN_PERCENT, VolumeChange

_LEAST_YEARS = 1 / 12  # over less, a yearly rate is mostly noise
_EDGE_SLOPE = 0.12  # of the share of tissue, for each cell


def measure_volume_changes(
    visits: tuple[BrainMeasurements, BrainMeasurements],
    space: HalfwaySpace,
    flow: VisitDeformation,
    years: float | None,
) -> list[VolumeChange]:
    """Sum the Jacobian of the deformation over each region, as each visit labels it."""
    divergence = np.clip(sum(np.gradient(flow.shifts[..., n], axis=n) for n in range(3)), -1.5, 1.5)
    sums = [_integrate_jacobian(visits[n], n, space, flow, divergence) for n in (0, 1)]
    tissues, structures = (np.mean(each, axis=0) for each in zip(*sums, strict=True))
    growth = space.growth - (space.skull_growth or 0)
    for sizes in (tissues, structures):
        sizes[:, 1] += growth * sizes[:, 0]
    found = dict(zip(TISSUES, tissues, strict=True)) | {"brain": tissues[1:].sum(axis=0)}
    if space.skull_growth is not None:  # what the brain leaves of the skull, fluid fills
        found["CSF"][1] = -found["brain"][1]
    kinds = {name: name for name in found}
    is_whole = ~np.isin(np.arange(256), [n for each in visits for n in each.maps.cut_off])
    for name, kind, numbers in _structure_rows(all(each.maps.has_sides for each in visits)):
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
    yield VENTRICLES, VENTRICLES, numbers_of(*parts_of(VENTRICLES))
    for region in REGIONS[1:]:
        yield region.name, region.name, list(region.numbers)
        if has_sides and len(region.numbers) == 2:
            for side, number in zip(("left", "right"), region.numbers, strict=True):
                yield f"{side} {region.name}", region.name, [number]


def _integrate_jacobian(
    measured: BrainMeasurements,
    visit: int,
    space: HalfwaySpace,
    flow: VisitDeformation,
    divergence: Array,
) -> tuple[Array, Array]:
    """For each tissue, and each structure's number: its volume, and how much that changes."""
    segmented, half = measured.brain_segmentation, visit - 0.5
    brain = segmented.registered.brain
    shares = _warp_to_visit(visit, flow, divergence / (1 + half * divergence))
    numbers = brain.crop(measured.numbers)
    chosen = numbers > 0
    if space.is_partial:
        chosen &= space.to_visit(visit, gaussian_blur(space.shared, 1)) > 0.1
    changes = space.to_visit(visit, shares)[chosen]
    order = np.array([0, *map(TISSUES.index, segmented.names)], np.uint8)

    def total(labels: Array, count: int) -> Array:
        sums = [np.bincount(labels[chosen], weights, count) for weights in (None, changes)]
        return np.column_stack(sums) * brain.grid.voxel_ml

    return total(order[brain.crop(segmented.labels)], len(TISSUES)), total(numbers, 256)


def _warp_to_visit(visit: int, flow: VisitDeformation, halfway: Array) -> Array:
    """Warp an image of the halfway space to where it lies at one visit."""
    return warp_image(halfway, flow.shifts * np.float32(0.5 - visit))


def measure_edge_shifts(space: HalfwaySpace, flow: VisitDeformation) -> Array:
    """Millimetres by which tissue advanced into fluid, on the first visit's brain. 0 elsewhere."""
    tissue = gaussian_blur(flow.shares[CSF + 1 :].sum(axis=0), 0.6)
    inward = np.stack([*np.gradient(tissue)], axis=-1)
    slope = np.linalg.norm(inward, axis=-1)
    mean = (space.matrices[0] + space.matrices[1])[:3, :3] / 2
    # The affine maps hold the brain's change as a whole, which moves its edges too.
    overall = np.linalg.solve(mean, (space.matrices[1] - space.matrices[0])[:3, :3])
    overall = (overall + overall.T) / 2 - np.eye(3) * (space.skull_growth or 0) / 3
    is_edge = slope > _EDGE_SLOPE / 4
    cells = np.argwhere(is_edge)
    shifts = flow.shifts[is_edge] + (cells - cells.mean(axis=0)) @ overall
    outward = np.zeros(slope.shape, np.float32)
    outward[is_edge] = -(shifts * inward[is_edge]).sum(axis=1) / slope[is_edge]
    outward *= 2 * abs(np.linalg.det(mean)) ** (1 / 3)
    is_shown = space.to_visit(0, _warp_to_visit(0, flow, slope * space.shared)) > _EDGE_SLOPE
    return np.asarray(space.to_visit(0, _warp_to_visit(0, flow, outward)) * is_shown)
