"""White-matter lesions: what is brighter than healthy tissue could be at its place.

On a FLAIR many lesions are no brighter than the cortex, and no atlas says exactly where the folds
of a cortex lie. But the cortex is all of one piece. So its brightness is propagated inwards along
every path that is bright throughout, fading as it goes, and a lesion is what rises above that.
This is a greyscale reconstruction (Vincent 1993).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.jit import kernel
from ..._support.threads import in_parallel
from ..._support.types import Array
from ...image.grid import resample
from ...image.morphology import widen_box
from ...regions.neighbourhood import OutlineImage
from ...registration.kernels import gaussian_blur
from ..atlas.regions import LATERAL_VENTRICLE
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from .normalising import NormalisedContrast

# Brightness is a share of white matter's.
_BLUR_MM, _SHARPNESS, _USUAL_NOISE = 0.6, 0.3, 0.06
_CORTEX_DEVIATIONS, _FADE_A_MM = 2.0, 0.007  # the cortex's brightest, and how that fades inwards
_SURELY_CORTEX, _NO_CORTEX = 0.15, 0.45  # the atlas's share of white matter
_PEAK_IN_WHITE, _PEAK_IN_GREY, _FOOT = 0.17, 0.24, 0.35  # the foot is a share of that peak
_LEAST_RISE, _EDGE = 0.16, 0.38  # the edge is a share of the way to the peak nearby
_LEAST_WHITE, _LEAST_MM3, _LEAST_DEPTH_MM = 0.3, 0.9, 3  # the first is the atlas's share
_DARK, _MOST_FLUID = 0.7, 0.25  # the choroid plexus and vessels lie in fluid
_MEDULLA_TOP = 12  # in cells: below it the bias is unknown, and flow leaves ghosts
_PEAK_REACH_MM, _RIM_MM = 3.0, 1.2


@dataclass(frozen=True, eq=False)
class CorrectedFlair:
    """A FLAIR on the brain's grid, with white matter at 1."""

    values: Array  # bias-corrected, and 0 outside the mask
    smooth: Array
    white_level: Array  # of the healthy white matter nearby
    spacing: Array

    @classmethod
    def of(
        cls, layer: Array, brain: CroppedBrain, fit: AtlasRegistration, contrast: NormalisedContrast
    ) -> Self:
        values = (
            np.nan_to_num(layer / resample(contrast.gain, fit.grid, brain.grid, outside=1))
            * brain.mask
        )
        spacing, coarse = brain.grid.spacing / fit.unit_mm, contrast.values
        is_white = (contrast.atlas.white > 0.6) & contrast.is_healthy & (coarse > 0.8)
        level = 1 + _local_offset(coarse, is_white & (coarse < 1.15), 1)
        smooth = ndimage.gaussian_filter(values, _BLUR_MM / spacing, truncate=3)
        return cls(values, smooth, resample(level, fit.grid, brain.grid, outside=1), spacing)

    @property
    def outline_image(self) -> OutlineImage:
        return OutlineImage(self.values[..., None], self.spacing, None)

    def grow_rim(self, core: Array, window: tuple[slice, ...], least_rise: float) -> Array:
        """A lesion's core within a window, with its edge put part of the way down from its peak."""
        smooth, level = self.smooth[window], self.white_level[window]
        reach = np.rint(_PEAK_REACH_MM / self.spacing).astype(int)
        peaks = ndimage.maximum_filter(smooth * core, 2 * reach + 1)
        edge = level + np.maximum(least_rise, _EDGE * (peaks - level))
        is_bright = (self.values[window] + smooth) / 2 > edge
        steps = ndimage.generate_binary_structure(3, 1)
        for axis in np.flatnonzero(self.spacing > 2 * _RIM_MM - 0.5):  # not into a thick slice
            np.moveaxis(steps, axis, 0)[[0, 2]] = False
        count = max(1, round(_RIM_MM / self.spacing.min()))
        return np.asarray(ndimage.binary_dilation(core, steps, count, is_bright) & is_bright)


def find_white_matter_lesions(
    flair: CorrectedFlair,
    brain: CroppedBrain,
    fit: AtlasRegistration,
    contrast: NormalisedContrast,
    strictness: float,
) -> Array:
    white = resample(contrast.atlas.white, fit.grid, brain.grid)
    dim = flair.smooth[(white > 0.9) & (flair.smooth < 1) & (flair.smooth > 0.75)]
    noise = 1 - np.quantile(dim, 0.32) if len(dim) else 0
    unit = max(1, float(noise) / _USUAL_NOISE) ** 0.5
    healthy = np.maximum(_cortex_brightness(flair, brain, fit, contrast, white), flair.white_level)
    needed = strictness * unit * (_PEAK_IN_GREY + (_PEAK_IN_WHITE - _PEAK_IN_GREY) * white)
    # Smoothing flattens a speck, and deep in white matter there is no vessel to mistake for one.
    sharp = flair.smooth + _SHARPNESS * white**4 * (flair.values - flair.smooth)
    scores, least_rise = (sharp - healthy) / needed, _LEAST_RISE * unit * strictness**0.5
    is_candidate = (scores > _FOOT) & (sharp > flair.white_level + least_rise)
    is_candidate &= resample(_search_region(contrast, fit), fit.grid, brain.grid) > 0.5
    parts = ndimage.label(is_candidate & brain.mask)[0]
    found = np.zeros(parts.shape, bool)
    windows = ndimage.find_objects(parts)
    margin = np.ceil(4 / flair.spacing).astype(int)

    def outline(number: int) -> tuple[tuple[slice, ...], Array | bool]:
        window = widen_box(windows[number - 1], margin)
        core = parts[window] == number
        is_fluid = (flair.values[window] < _DARK).astype(np.float32)
        is_lesion = (
            core.sum() * flair.spacing.prod() >= _LEAST_MM3
            and white[window][core].mean() > _LEAST_WHITE
            and ndimage.gaussian_filter(is_fluid, 2 / flair.spacing, truncate=2)[core].mean()
            < _MOST_FLUID
        )
        return window, is_lesion and flair.grow_rim(core, window, least_rise)

    for window, lesion in in_parallel(outline, np.unique(parts[(scores > 1) & (parts > 0)])):
        found[window] |= lesion
    return found


def _search_region(contrast: NormalisedContrast, fit: AtlasRegistration) -> Array:
    """Where lesions are sought: not at the surface, nor in the septum, which is always bright."""
    atlas = contrast.atlas
    is_midline = np.abs(np.arange(len(fit.depth)) - len(fit.depth) // 2) <= 2
    is_ventricle = np.isin(atlas.regions, LATERAL_VENTRICLE + np.arange(3))
    septum = ndimage.binary_dilation(is_ventricle, iterations=2) & is_midline[:, None, None]
    has_white = (atlas.white > 0.03) & (fit.depth > _LEAST_DEPTH_MM)
    has_white[:, :, :_MEDULLA_TOP] = False
    return np.asarray(has_white & ~(septum & (atlas.white < 0.9)))


def _cortex_brightness(
    flair: CorrectedFlair,
    brain: CroppedBrain,
    fit: AtlasRegistration,
    contrast: NormalisedContrast,
    white: Array,
) -> Array:
    """How bright each voxel could be as a part of the cortex."""
    coarse, level, smooth = contrast.values, contrast.grey_level, flair.smooth
    is_grey = (contrast.atlas.grey > 0.6) & (coarse > level - 0.1) & (coarse < level + 0.3)
    offsets = _local_offset(coarse, is_grey, coarse[is_grey].mean() if is_grey.any() else level)
    some = smooth[::2, ::2, ::2][white[::2, ::2, ::2] < 0.25]
    upper = some[(some > level) & (some < level + 0.35)]
    spread = np.quantile(upper, 0.68) - level if len(upper) else 0
    brightest = resample(
        level + offsets + _CORTEX_DEVIATIONS * spread, fit.grid, brain.grid, outside=level
    )
    brightest -= (white - _SURELY_CORTEX).clip(0) / 3
    reach = np.minimum(smooth, brightest) * (white < _NO_CORTEX)
    _reconstruct(reach, smooth, (_FADE_A_MM * flair.spacing).astype(np.float32))
    return np.asarray(reach)


def _local_offset(values: Array, chosen: Array, usual: float) -> Array:
    """How far the chosen cells nearby lie from the usual value. It is 0 where there are none."""
    return np.asarray(
        gaussian_blur((values - usual) * chosen, 3) / (gaussian_blur(chosen, 3) + 0.02)
    )


@kernel
def _reconstruct(reach: Array, ceiling: Array, fade: Array) -> None:
    """Two sweeps each way are enough, since what fades does not wind far."""
    nx, ny, nz = reach.shape
    for sweep in range(4):
        way = 1 - 2 * (sweep % 2)
        for i in range(1, nx - 1):
            x = i if way > 0 else nx - 1 - i
            for j in range(1, ny - 1):
                y = j if way > 0 else ny - 1 - j
                for k in range(1, nz - 1):
                    z = k if way > 0 else nz - 1 - k
                    best = max(reach[x - way, y, z] - fade[0], reach[x, y - way, z] - fade[1])
                    best = max(best, reach[x, y, z - way] - fade[2], reach[x, y, z])
                    reach[x, y, z] = min(best, ceiling[x, y, z])
