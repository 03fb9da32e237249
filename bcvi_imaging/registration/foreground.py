"""A scan that is prepared for registration: its foreground, and sample points within that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..errors import DataError
from ..image.background import find_foreground
from ..image.grid import Grid, resample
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

    @property
    def grid(self) -> Grid:
        return self.volume.grid

    @cached_property
    def _outline(self) -> GridImage:
        small = self.volume.downsampled(
            (self.grid.spacing * self.grid.shape).max() / _OUTLINE_CELLS
        )
        known = np.isfinite(small.values)
        if not known.any() or np.ptp(small.values[known]) == 0:
            raise DataError(f"{self.name} has only one value, so there is nothing to align.")
        filled = np.where(known, small.values, small.values[known].min())
        found, _ = find_foreground(Scan(filled.squeeze()))
        inside = known if found is None else known & found.reshape(known.shape)
        return GridImage(inside if inside.sum() > 8 else known, small.grid)

    @cached_property
    def size(self) -> float:
        """The foreground's volume. A lone slice has next to none."""
        grid = self._outline.grid
        cell = abs(np.linalg.det(grid.affine)) * (1 if grid.long_axes.all() else 1e-9)
        return float(cell * self._outline.values.sum())

    def points(self, count: int, margin: int = 0) -> Array:
        """Sample the foreground between voxels: on them, whole shifts would be favoured."""
        outline, rng = self._outline, np.random.default_rng(0)
        core = ndimage.minimum_filter(outline.values, 1 + 2 * margin)
        cells = np.argwhere(core if core.any() else outline.values)
        chosen = cells[((np.arange(count) + rng.random(count)) / count * len(cells)).astype(int)]
        return outline.grid.to_mm(chosen + (rng.random((count, 3)) - 0.5) * outline.grid.long_axes)

    def cover(self, grid: Grid) -> Array:
        """A mask on ``grid`` that is 1 on the foreground and just around it."""
        near = ndimage.maximum_filter(self._outline.values, 3)
        return resample(near, self._outline.grid, grid, outside=1)

    @cached_property
    def middle(self) -> Array:
        return np.asarray(self.points(4000).mean(axis=0))

    @cached_property
    def radius(self) -> float:
        return float(np.sqrt(self.points(4000).var(axis=0).sum()))
