"""Two visits in one space between them, which is the atlas's by an affine map."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.threads import in_parallel
from ..._support.types import Array
from ...errors import DataError
from ...image.sampling import LINEAR, NEAREST, resample_by_matrix, transform_points
from ...registration.halfway import ArrayPair, refine_halfway_affines
from ...registration.kernels import gaussian_blur
from ...registration.volumes import GridImage
from ..atlas import data
from ..atlas.affine import MIDDLE
from ..segmentation import BrainSegmentation

GRID = data.atlas_grid(2)
_POINTS = 40_000
_WHOLE = 0.88  # two masks of one whole brain share more than this
_SKULL_MM = -14, -3  # depths below the brain's edge: the scalp beyond changes with weight


@dataclass(frozen=True, eq=False)
class HalfwaySpace:
    """Each pair holds something of the first visit and of the second."""

    segmentations: tuple[BrainSegmentation, BrainSegmentation]
    matrices: ArrayPair  # from the common millimetres to each scan's
    volumes: tuple[GridImage, GridImage]  # the first contrast without its shading, a little blurred

    @classmethod
    def of(cls, surveys: tuple[BrainSegmentation, BrainSegmentation]) -> Self:
        first, second = in_parallel(_blur_brain, surveys)
        fits = [each.registered.fit for each in surveys]
        is_inner = [(fit.depth > 4) & (fit.image > 0) for fit in fits]
        if not (both := is_inner[0] & is_inner[1]).any():
            raise DataError("The two scans show no part of the brain in common.")
        points = _sample_points(both)
        matrices = fits[0].matrix, fits[1].matrix
        coarse = first.downsampled(3.5).blurred(2), second.downsampled(3.5).blurred(2)
        matrices = refine_halfway_affines(coarse, matrices, points[::5], 6)
        return cls(
            surveys, refine_halfway_affines((first, second), matrices, points, 5), (first, second)
        )

    def on_grid(self, visit: int, values: Array) -> Array:
        """From a visit's brain to the common grid."""
        affine = self.segmentations[visit].registered.brain.affine
        return GridImage(values, affine).on(self.matrices[visit] @ GRID.affine, GRID.shape, 0)

    def on_brain(self, visit: int, values: Array) -> Array:
        """The other way."""
        brain, affine = (
            self.segmentations[visit].registered.brain,
            self.matrices[visit] @ GRID.affine,
        )
        return GridImage(values, affine).on(brain.affine, brain.mask.shape, 0)

    def from_other(self, visit: int, values: Array, *, is_labels: bool = False) -> Array:
        """From the other visit's brain to this one's."""
        own, other = (self.segmentations[each].registered.brain for each in (visit, 1 - visit))
        across = self.matrices[visit] @ np.linalg.inv(self.matrices[1 - visit])
        to_other = np.linalg.solve(across @ other.affine, own.affine)
        return resample_by_matrix(
            values, to_other, own.mask.shape, NEAREST if is_labels else LINEAR
        )

    @cached_property
    def rigid_matrix(self) -> Array:
        """From the second scan's millimetres to the first's, with no scaling but for the drift."""
        before, after = self.matrices
        left, _, right = np.linalg.svd((before @ np.linalg.inv(after))[:3, :3])
        matrix = np.eye(4)
        matrix[:3, :3] = left @ right * (1 + (self.skull_growth or 0)) ** (-1 / 3)
        matrix[:3, 3] = (
            transform_points(MIDDLE[None], before)[0]
            - transform_points(MIDDLE[None], matrix @ after)[0]
        )
        return matrix

    @cached_property
    def images(self) -> ArrayPair:
        """On the common grid, with NaN where a visit has no data."""
        first, second = (
            volume.on(matrix @ GRID.affine, GRID.shape)
            for volume, matrix in zip(self.volumes, self.matrices, strict=True)
        )
        return first, second

    @cached_property
    def masks(self) -> ArrayPair:
        first, second = (
            self.on_grid(n, self.segmentations[n].registered.brain.mask) for n in (0, 1)
        )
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
        """Without the outermost cells, which differ with how each visit was stripped."""
        return np.asarray(ndimage.binary_erosion(self.shared))

    @cached_property
    def similarity(self) -> float:
        """The correlation of their fine detail, well within the brain."""
        core = ndimage.minimum_filter(self.shared, 5)
        if core.sum() < 100:
            return 0.0
        details = [
            (each - gaussian_blur(each, 1.5))[core] for each in map(np.nan_to_num, self.images)
        ]
        return float(np.corrcoef(details)[0, 1])

    @cached_property
    def growth(self) -> float:
        """Of the brain as a whole, as a share of the mean of its two sizes."""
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
        return _growth(
            refine_halfway_affines((first, second), self.matrices, _sample_points(is_skull), 6)
        )


def _growth(matrices: ArrayPair) -> float:
    before, after = (abs(float(np.linalg.det(each[:3, :3]))) for each in matrices)
    return 2 * (after - before) / (after + before)


def _sample_points(chosen: Array) -> Array:
    cells, rng = np.argwhere(chosen), np.random.default_rng(0)
    places = cells[np.linspace(0, len(cells) - 1, _POINTS).astype(int)]
    return transform_points(places + rng.random(places.shape) - 0.5, GRID.affine)


def _blur_brain(survey: BrainSegmentation) -> GridImage:
    brain = survey.registered.brain
    return GridImage(survey.bias_corrected, brain.affine).blurred(
        0.8 * survey.registered.fit.unit_mm
    )


def _blur_head(survey: BrainSegmentation) -> GridImage:
    registered = survey.registered
    black, white = registered.brain.scales[0]
    head = GridImage.of(registered.scan)
    values = ((head.values - black) / (white - black)).clip(0, 1.5)
    return GridImage(values, head.affine).blurred(registered.fit.unit_mm)
