"""An image with its grid, in RAS order whatever order its file had."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.grid import AxisOrder, Grid, resample
from ..image.interpolation import sample_at
from ..image.resizing import resize_linear
from ..image.scan import Scan, channel_stack, has_rgb


@dataclass(frozen=True, eq=False)
class GridImage:
    values: Array  # float32, and NaN where there is no data
    grid: Grid

    @classmethod
    def of(cls, scan: Scan, box: tuple[slice, ...] = (slice(None),) * 3) -> Self:
        """Colours give their mean, and several contrasts the first. ``box`` is of the RAS axes."""
        layers, ras = channel_stack(scan), AxisOrder.nearest_ras(scan)
        with np.errstate(all="ignore"):
            grey = layers.mean(axis=-1, dtype=np.float32) if has_rgb(scan) else layers[..., 0]
            values = np.array(ras.apply(grey)[box], np.float32, order="C")
        if grey.dtype.kind == "f":
            values[np.isinf(values)] = np.nan
        if scan.valid is not None:
            values[~ras.apply(scan.valid)[box]] = np.nan
        return cls(values, ras.reorder_grid(Grid.of(scan)).cropped(box))

    def downsampled(self, size: float) -> Self:
        """With voxels of about ``size`` mm, along each axis where they are finer."""
        shape = np.array(self.grid.shape)
        wanted = np.minimum(np.rint(shape * self.grid.spacing / size).clip(4), shape).astype(int)
        grid = self.grid.respaced(wanted, shape / wanted, (shape / wanted - 1) / 2)
        return type(self)(np.ascontiguousarray(resize_linear(self.values, grid.shape)), grid)

    def blurred(self, sigma_mm: float) -> Self:
        sigmas = sigma_mm / self.grid.spacing * self.grid.long_axes
        return replace(self, values=ndimage.gaussian_filter(self.values, sigmas, truncate=2))

    def sample(self, points: Array) -> Array:
        """Interpolate at (n, 3) points in millimetres, with NaN beyond the image."""
        return sample_at(self.values, self.grid.to_indices(points), outside=np.nan)

    def resample(self, target: Grid) -> Array:
        return resample(self.values, self.grid, target, outside=np.nan)
