"""The space halfway between two visits, which is the atlas's but for an affine map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.threads import in_parallel
from ..._support.types import Array
from ...errors import DataError
from ...image.grid import Grid, resample, transform_points
from ...registration.halfway import ArrayPair, refine_halfway_affines
from ...registration.kernels import gaussian_blur
from ...registration.volumes import GridImage
from ..atlas import data
from ..atlas.affine import MIDDLE
from ..cropping import CroppedBrain
from ..segmentation import BrainSegmentation

Visits = tuple[BrainSegmentation, BrainSegmentation]

GRID = data.atlas_grid(2)
_POINTS = 40_000
_WHOLE = 0.88  # two masks of one whole brain share more than this
_SKULL_MM = -14, -3  # depths below the brain's edge: the scalp beyond changes with weight


@dataclass(frozen=True, eq=False)
class HalfwaySpace:
    """Each pair holds something of the first visit and of the second."""

    segmentations: Visits
    matrices: ArrayPair  # from the halfway space's millimetres to each scan's
    volumes: tuple[GridImage, GridImage]  # the first contrast, bias-corrected and a little blurred

    @classmethod
    def of(cls, visits: Visits) -> Self:
        first, second = in_parallel(_blur_brain, visits)
        fits = [each.registered.fit for each in visits]
        is_inner = [(fit.depth > 4) & (fit.image > 0) for fit in fits]
        if not (both := is_inner[0] & is_inner[1]).any():
            raise DataError("The two scans show no part of the brain in common.")
        points = _sample_points(both)
        matrices = fits[0].matrix, fits[1].matrix
        coarse = first.downsampled(3.5).blurred(2), second.downsampled(3.5).blurred(2)
        matrices = refine_halfway_affines(coarse, matrices, points[::5], 6)
        matrices = refine_halfway_affines((first, second), matrices, points, 5)
        return cls(visits, matrices, (first, second))

    @cached_property
    def grids(self) -> list[Grid]:
        """The halfway grid, in each scan's millimetres."""
        return [GRID.transformed(matrix) for matrix in self.matrices]

    @cached_property
    def brains(self) -> list[CroppedBrain]:
        return [each.registered.brain for each in self.segmentations]

    def to_halfway(self, visit: int, values: Array) -> Array:
        return resample(values, self.brains[visit].grid, self.grids[visit])

    def to_visit(self, visit: int, values: Array) -> Array:
        return resample(values, self.grids[visit], self.brains[visit].grid)

    @property
    def matrix(self) -> Array:
        """The affine map from the second scan's millimetres to the first's."""
        return np.asarray(self.matrices[0] @ np.linalg.inv(self.matrices[1]))

    @cached_property
    def rigid_matrix(self) -> Array:
        """From the second scan's millimetres to the first's, with no scaling but for the drift."""
        before, after = self.matrices
        left, _, right = np.linalg.svd(self.matrix[:3, :3])
        matrix = np.eye(4)
        matrix[:3, :3] = left @ right * (1 + (self.skull_growth or 0)) ** (-1 / 3)
        ends = [transform_points(MIDDLE[None], each)[0] for each in (before, matrix @ after)]
        matrix[:3, 3] = ends[0] - ends[1]
        return matrix

    @cached_property
    def images(self) -> ArrayPair:
        """Both visits on the halfway grid, with NaN where one has no data."""
        first, second = map(GridImage.resample, self.volumes, self.grids)
        return first, second

    @cached_property
    def masks(self) -> ArrayPair:
        first, second = (self.to_halfway(n, self.brains[n].mask) for n in (0, 1))
        return first > 0.9, second > 0.9

    @cached_property
    def shared(self) -> Array:
        return np.asarray(self.masks[0] & self.masks[1] & np.isfinite(sum(self.images)))

    @cached_property
    def coverage(self) -> float:
        """The share of the larger of the two brains that both show."""
        return float(self.shared.sum() / max(1, *(each.sum() for each in self.masks)))

    @property
    def is_partial(self) -> bool:
        return self.coverage < _WHOLE

    @cached_property
    def core(self) -> Array:
        """The shared mask without its outermost voxels, which differ with skull stripping."""
        return np.asarray(ndimage.binary_erosion(self.shared))

    @cached_property
    def similarity(self) -> float:
        """The correlation of their fine detail, well within the brain."""
        core = ndimage.minimum_filter(self.shared, 5)
        if core.sum() < 100:
            return 0.0
        details = [(x - gaussian_blur(x, 1.5))[core] for x in map(np.nan_to_num, self.images)]
        return float(np.corrcoef(details)[0, 1])

    @cached_property
    def growth(self) -> float:
        """The whole brain's change in volume, as a share of the mean of its two sizes."""
        return _growth(self.matrices)

    @cached_property
    def skull_growth(self) -> float | None:
        """An adult's skull keeps its size, so this is the scanner's drift. None without skulls."""
        if not all(each.has_skull for each in self.segmentations):
            return None
        depth = np.mean([each.registered.fit.depth for each in self.segmentations], axis=0)
        is_skull = (depth > _SKULL_MM[0]) & (depth < _SKULL_MM[1])
        is_skull[..., : GRID.shape[2] // 3] = False  # the jaw, the eyes and the neck move
        first, second = in_parallel(_blur_head, self.segmentations)
        points = _sample_points(is_skull)
        return _growth(refine_halfway_affines((first, second), self.matrices, points, 6))


def _growth(matrices: ArrayPair) -> float:
    before, after = (abs(float(np.linalg.det(each[:3, :3]))) for each in matrices)
    return 2 * (after - before) / (after + before)


def _sample_points(chosen: Array) -> Array:
    cells, rng = np.argwhere(chosen), np.random.default_rng(0)
    places = cells[np.linspace(0, len(cells) - 1, _POINTS).astype(int)]
    return GRID.to_mm(places + rng.random(places.shape) - 0.5)


def _blur_brain(visit: BrainSegmentation) -> GridImage:
    brain, fit = visit.registered.brain, visit.registered.fit
    return GridImage(visit.bias_corrected, brain.grid).blurred(0.8 * fit.unit_mm)


def _blur_head(visit: BrainSegmentation) -> GridImage:
    head, brain = GridImage.of(visit.registered.scan), visit.registered.brain
    values = brain.scale(head.values).clip(0, 1.5)
    return GridImage(values, head.grid).blurred(visit.registered.fit.unit_mm)
