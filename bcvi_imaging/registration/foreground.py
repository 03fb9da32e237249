"""A scan that is ready to be aligned: where its object lies, and points within that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..errors import DataError
from ..image.background import find_foreground
from ..image.sampling import transform_points
from ..image.scan import Scan
from .volumes import GridImage

_OUTLINE_CELLS = 64  # along the longest side
_LEAST_SIDE = 8


@dataclass(frozen=True, eq=False)
class RegistrationInput:
    volume: GridImage
    name: str

    @classmethod
    def of(cls, scan: Scan, role: str) -> Self:
        name = f"The {role} {scan.name}".strip()
        if sorted(scan.shape)[-2] < _LEAST_SIDE:
            raise DataError(f"{name} is too small to be aligned.")
        return cls(GridImage.of(scan), name)

    @cached_property
    def _outline(self) -> GridImage:
        volume = self.volume
        small = volume.downsampled((volume.spacing * volume.values.shape).max() / _OUTLINE_CELLS)
        known = np.isfinite(small.values)
        if not known.any() or np.ptp(small.values[known]) == 0:
            raise DataError(f"{self.name} has only one value, so there is nothing to align.")
        found = find_foreground(
            Scan(np.where(known, small.values, small.values[known].min()).squeeze())
        )
        inside = known if found[0] is None else known & found[0].reshape(known.shape)
        return GridImage(inside if inside.sum() > 8 else known, small.affine)

    @cached_property
    def size(self) -> float:
        """Of the object. A lone slice has next to none."""
        cell = abs(np.linalg.det(self._outline.affine)) * (1 if self.volume.thick.all() else 1e-9)
        return float(cell * self._outline.values.sum())

    def points(self, count: int, margin: int = 0) -> Array:
        """Spread over the object, between the voxels: on them, whole shifts would be favoured."""
        outline, rng = self._outline, np.random.default_rng(0)
        core = ndimage.minimum_filter(outline.values, 1 + 2 * margin)
        cells = np.argwhere(core if core.any() else outline.values)
        chosen = cells[((np.arange(count) + rng.random(count)) / count * len(cells)).astype(int)]
        return transform_points(
            chosen + (rng.random((count, 3)) - 0.5) * outline.thick, outline.affine
        )

    def cover(self, grid: GridImage) -> Array:
        """1 on the object and just around it, and 0 in the void."""
        near = ndimage.maximum_filter(self._outline.values, 3)
        return GridImage(near, self._outline.affine).on(grid.affine, grid.values.shape, outside=1)

    @cached_property
    def middle(self) -> Array:
        return np.asarray(self.points(4000).mean(axis=0))

    @cached_property
    def radius(self) -> float:
        return float(np.sqrt(self.points(4000).var(axis=0).sum()))
