"""Registering the atlas to a brain: an affine map, and then a warp from coarse to fine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..._support.progress import report
from ..._support.types import Array
from ...image.grid import NEAREST, Grid, resample
from ...image.morphology import fill_mask_holes
from ...registration.deformable import Warp, WarpSchedule, refine_warp
from ...registration.kernels import gaussian_blur
from ...registration.volumes import GridImage
from ..cropping import CroppedBrain
from . import data
from .affine import LENGTH_MM, register_affine

_SCHEDULES = {8: WarpSchedule(25), 4: WarpSchedule(30), 2: WarpSchedule(12, 1.2, 0.7)}
_SUBCORTICAL_GRID = data.atlas_grid(1.25, (-45, -55, -45), (90, 90, 80))  # around the nuclei
_SUBCORTICAL_SCHEDULE = WarpSchedule(12, 2.2, 1.0)
_USUAL_SCALE = 0.94  # the atlas is a large brain
_POOR_INFORMATION = 0.3  # below this, every other way up is tried
_CLEARLY_BETTER = 1.03  # what another way up needs, to overrule the header
_CEILING = 1.3  # of the brightest tissue: what is brighter must not pull harder
_FLAT = 0.002  # detail that is no stronger is only rounding
_HOLE_DEPTH_MM, _LEAST_HOLE_ML = 5, 6  # of a missing part; less is a tight mask


@dataclass(frozen=True, eq=False)
class AtlasRegistration:
    matrix: Array  # from the atlas's millimetres to the scan's
    image: Array  # the brain on `grid`: 0 outside, NaN if unknown
    warp: Warp  # from there to the atlas itself
    subcortical_warp: Warp | None = None  # a finer step before it
    ignored: Array | None = None  # the part of `image` that had no say in the warp

    @cached_property
    def grid(self) -> Grid:
        """The atlas's 2 mm grid, in the scan's millimetres."""
        return data.atlas_grid(2).transformed(self.matrix)

    def to_atlas_mm(self, indices: Array, grid: Grid) -> Array:
        """Find where (n, 3) indices of a grid in the scan's space lie in the atlas."""
        points = grid.transformed(np.linalg.inv(self.matrix)).to_mm(indices)
        if self.subcortical_warp:
            points = self.subcortical_warp.move_points(points)
        return self.warp.move_points(points)

    def regions_in(self, mask: Array) -> tuple[Array, Array]:
        """For each voxel of a mask on `grid`: its index in `REGIONS`, and 1 on the right."""
        points = self.warp.move_points(self.warp.grid.to_mm(np.argwhere(mask).astype(np.float32)))
        regions = data.regions_at(data.half_indices(points)) % data.IN_CEREBELLUM
        return regions, (points[:, 0] > 0).view(np.uint8)

    @cached_property
    def tissue_intensities(self) -> Array:
        image = self.image if self.ignored is None else self.image * ~self.ignored
        return _tissue_intensities(self.warp, image)

    @cached_property
    def synthetic(self) -> Array:
        """The warped atlas on `grid`, in the scan's own contrast."""
        return self.warp.apply(_synthesise_contrast(data.load_level(2).t1, self.tissue_intensities))

    @cached_property
    def similarity(self) -> float:
        """The correlation of fine detail, well within the brain, between the scan and the atlas."""
        image, is_core = np.nan_to_num(self.image), self.depth > 10
        is_core &= ndimage.minimum_filter(image > 0, 3)
        if self.ignored is not None:
            is_core &= ~ndimage.maximum_filter(self.ignored, 7)
        if not is_core.any() or image[is_core].std() < 5 * _FLAT:
            return 0.0
        first, second = (
            (each - gaussian_blur(each, 2))[is_core] for each in (image, self.synthetic)
        )
        sizes = [(each**2).sum() + _FLAT**2 * (len(each) + 1) for each in (first, second)]
        return float((first * second).sum() / np.sqrt(sizes[0] * sizes[1]))

    @cached_property
    def depth(self) -> Array:
        """Millimetres below the edge of the warped atlas's brain, on `grid`."""
        return self.warp.apply(data.load_level(2).depth)

    @cached_property
    def scales(self) -> Array:
        """The brain's width, length and height, as shares of the usual."""
        return np.asarray(np.linalg.norm(self.matrix[:3, :3], axis=0) / _USUAL_SCALE)

    @property
    def unit_mm(self) -> float:
        """How long the header makes a true millimetre."""
        size = float(self.scales.prod() ** (1 / 3))
        return 1.0 if 0.75 < size < 1.25 else size


def register_atlas(brain: CroppedBrain, *, is_oriented: bool) -> AtlasRegistration:
    """Register the atlas as far as the 2 mm warp."""
    report(0.02, "Fitting the atlas")
    unit = _estimate_unit(brain)
    sharp = _mask_brain(brain).downsampled(1.4 * unit)
    image = sharp.downsampled(2 * unit)
    matrix, information = register_affine(image, unit, any_way_up=False)
    if information < _POOR_INFORMATION or not is_oriented:
        other = register_affine(image, unit, any_way_up=True)
        matrix = other[0] if other[1] > _CLEARLY_BETTER * information else matrix
    for _ in range(3):  # a part that was left out must not draw the atlas after it
        if (lost := _find_missing_part(image, matrix)) is None:
            break
        sharp, image = (_mark_unknown(each, lost) for each in (sharp, image))
        matrix, _ = register_affine(image, unit, start=matrix)
    resampled = sharp.resample(data.atlas_grid(2).transformed(matrix))
    return AtlasRegistration(matrix, resampled, _fit_warp(resampled))


def register_again(fit: AtlasRegistration, filled: Array, ignored: Array) -> AtlasRegistration:
    """Fit the warp again, to an image whose lesions are filled or ``ignored``."""
    warp = _fit_warp(np.where(ignored, np.float32(np.nan), filled))
    return AtlasRegistration(fit.matrix, filled, warp, ignored=ignored)


def add_subcortical_warp(
    fit: AtlasRegistration, brain: CroppedBrain, ignored: Array | None = None
) -> AtlasRegistration:
    """Add a finer warp around the nuclei. ``ignored`` is on the brain's grid."""
    box = _SUBCORTICAL_GRID
    points = fit.warp.move_points(box.to_mm(np.indices(box.shape, np.float32).reshape(3, -1).T))
    t1 = data.probability_at("t1", data.half_indices(points)).reshape(box.shape)
    masked = _mask_brain(brain)
    if ignored is not None:
        masked.values[ignored] = np.nan
    resampled = masked.resample(box.transformed(fit.matrix))
    synthetic = _synthesise_contrast(t1, fit.tissue_intensities)
    weights = np.pad(np.ones(np.subtract(box.shape, 8)), 4)  # so that it fades at the box's edge
    warp = refine_warp(Warp.identity(box), resampled, synthetic, weights, _SUBCORTICAL_SCHEDULE)
    return replace(fit, subcortical_warp=warp)


def _mask_brain(brain: CroppedBrain) -> GridImage:
    first = brain.layers[0]
    return GridImage(np.where(brain.mask, first.clip(0.01, _CEILING), first * 0), brain.grid)


def _estimate_unit(brain: CroppedBrain) -> float:
    """The atlas's usual scale, unless the mask is so far from it that the header must be wrong."""
    sides = [np.ptp(np.flatnonzero(brain.mask.any(axis=axes))) for axes in ((1, 2), (0, 2), (0, 1))]
    unit = float(np.multiply(sides, brain.grid.spacing).max() / LENGTH_MM)
    return _USUAL_SCALE if 0.75 < unit < 1.15 else unit


def _find_missing_part(image: GridImage, matrix: Array) -> GridImage | None:
    """Find where the mask lacks a part that lies well within the atlas's brain."""
    atlas = data.load_level(4)
    grid = atlas.grid.transformed(matrix)
    is_empty = ~fill_mask_holes(image.resample(grid) != 0)
    holes = is_empty & (atlas.depth > _HOLE_DEPTH_MM)
    holes = ndimage.binary_opening(holes, np.ones((2, 2, 2)))
    if holes.sum() * 4**3 < 1000 * _LEAST_HOLE_ML:
        return None
    around = ndimage.distance_transform_edt(~holes) <= 5
    return GridImage(around, grid)


def _mark_unknown(volume: GridImage, part: GridImage) -> GridImage:
    is_lost = (resample(part.values, part.grid, volume.grid, NEAREST) > 0) & (volume.values == 0)
    return replace(volume, values=np.where(is_lost, np.float32(np.nan), volume.values))


def _fit_warp(resampled: Array) -> Warp:
    images = {2: resampled}
    for mm in (4, 8):
        images[mm] = data.halve(images[mm // 2])
    warp = Warp.identity(data.atlas_grid(8))
    for mm, schedule in _SCHEDULES.items():
        atlas = data.load_level(mm)
        levels = _tissue_intensities(warp.resample(data.atlas_grid(4)), resampled[::2, ::2, ::2])
        synthetic = _synthesise_contrast(data.load_level(2).t1, levels)
        for _ in range(mm // 4):
            synthetic = data.halve(synthetic)
        warp = warp.resample(atlas.grid)
        warp = refine_warp(warp, images[mm], synthetic, atlas.depth > -10, schedule)
    return warp


def _synthesise_contrast(t1: Array, levels: Array) -> Array:
    """The atlas in the scan's own contrast."""
    brightest = levels[2] + (levels[2] - levels[1]) / 2
    table = np.interp(
        np.linspace(0, 1, 1024), (0, *data.T1_INTENSITIES, 1), (0, *levels, brightest)
    )
    return np.asarray(table.astype(np.float32)[(t1 * 1023).astype(np.uint16)])


def _tissue_intensities(warp: Warp, resampled: Array) -> Array:
    """The brightness of CSF, grey and white matter, where the atlas is surest of each."""
    atlas, step = data.load_level(2), round(warp.grid.spacing[0]) // 2
    grey, white, depth = (
        warp.apply(each[::step, ::step, ::step]) for each in (atlas.grey, atlas.white, atlas.depth)
    )
    places = (grey + white < 0.15) & (depth > 12), grey > 0.8, white > 0.9
    found = [resampled[each & (resampled > 0)] for each in places]
    return np.array([np.median(each) if len(each) else 0.5 for each in found])
