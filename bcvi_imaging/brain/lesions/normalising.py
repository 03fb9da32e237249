"""One contrast on the registration's 2 mm grid, bias-corrected, with healthy white matter at 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.grid import resample
from ...registration.kernels import gaussian_blur
from ..atlas import data
from ..atlas.regions import LATERAL_VENTRICLE
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from ..tissue.bias_field import BiasFieldBasis

CELL_ML = 0.008
_SAMPLE = 12_000
_MOST_ASYMMETRY, _MOST_OFF = 0.1, 0.25  # of tissue that is taken for healthy
_BRIGHTEST_T1_CORTEX, _BRIGHTEST_FLUID = 0.97, 0.8  # as shares of white matter's brightness


@dataclass(frozen=True, eq=False)
class WarpedAtlas:
    """The warped atlas, on that grid."""

    grey: Array
    white: Array
    regions: Array  # places in `REGIONS`
    inside: Array  # the scan's own mask
    core: Array  # without what lies beyond the atlas's brain

    @classmethod
    def of(cls, brain: CroppedBrain, fit: AtlasRegistration) -> Self:
        template, inside = data.load_level(2), resample(brain.mask, brain.grid, fit.grid) > 0.5
        regions = np.zeros(inside.shape, np.uint8)
        regions[inside] = fit.regions_in(inside)[0]
        grey, white = (fit.warp.apply(each) for each in (template.grey, template.white))
        return cls(grey, white, regions, inside, inside & (fit.depth > 1))


@dataclass(frozen=True, eq=False)
class NormalisedContrast:
    values: Array  # 0 outside the mask
    gain: Array  # what the contrast was divided by
    atlas: WarpedAtlas
    is_healthy: Array  # as far as a glance can tell

    @classmethod
    def of(
        cls, layer: Array, brain: CroppedBrain, fit: AtlasRegistration, atlas: WarpedAtlas
    ) -> Self:
        raw = np.nan_to_num(resample(layer, brain.grid, fit.grid)) * atlas.inside
        grey, white = atlas.grey, atlas.white
        is_core = (grey + white > 0.85) & (raw > 0) & (fit.depth > 3)
        places = np.argwhere(is_core)
        places = places[:: 1 + len(places) // _SAMPLE]
        at, basis = tuple(places.T), BiasFieldBasis.at(places, raw.shape)
        kinds = np.stack([0.5 * (grey[at] > 0.7), white[at] > 0.7], axis=-1)
        gain = np.full(raw.shape, intensity_mode(raw[at][kinds[:, 1] > 0]), np.float32)
        for _ in range(3):
            values = raw / gain
            modes = [intensity_mode(values[at][kind > 0]) for kind in kinds.T]
            smooth = mean_within(values, is_core, 2)
            is_healthy = np.abs(values - np.where(grey > white, *modes)) < _MOST_OFF
            is_healthy &= smooth - smooth[::-1] < _MOST_ASYMMETRY
            gain = basis.field(raw[at], kinds * is_healthy[at][:, None]).over()
            gain *= intensity_mode((raw / gain)[(white > 0.8) & is_core & is_healthy])
        return cls(raw / gain, gain, atlas, is_healthy)

    @cached_property
    def _cortex(self) -> Array:
        return np.asarray(
            self.values[(self.atlas.grey > 0.8) & self.atlas.inside & self.is_healthy]
        )

    @cached_property
    def grey_level(self) -> float:
        return intensity_mode(self._cortex)

    @cached_property
    def is_t1(self) -> bool:
        """Whether the cortex is dark, by its purest voxels: fluid darkens a FLAIR's too."""
        return not len(self._cortex) or np.quantile(self._cortex, 0.85) < _BRIGHTEST_T1_CORTEX

    @cached_property
    def is_flair(self) -> bool:
        """Grey matter is as bright as white matter or brighter, and fluid is dark."""
        fluid = self.values[self.atlas.regions == LATERAL_VENTRICLE]
        has_dark_fluid = len(fluid) and np.quantile(fluid, 0.1) < _BRIGHTEST_FLUID
        return bool(has_dark_fluid) and not self.is_t1

    @cached_property
    def expected(self) -> Array:
        """What healthy tissue would be, at each place."""
        grey, white = (gaussian_blur(each, 1) for each in (self.atlas.grey, self.atlas.white))
        return np.asarray(1 + (self.grey_level - 1) * grey / (grey + white + 1e-3))

    @cached_property
    def smooth(self) -> Array:
        return np.asarray(mean_within(self.values, self.atlas.inside, 1) * self.atlas.core)


def intensity_mode(values: Array) -> float:
    """The commonest of positive values, or 1 if there are none."""
    if len(logs := np.log(values[values > 0.02])) < 10:
        return 1.0
    middle = np.median(logs)
    counts, edges = np.histogram(logs, 400, (middle - 1, middle + 1))
    return float(np.exp(edges[ndimage.gaussian_filter1d(counts * 1.0, 6).argmax()] + 0.0025))


def mean_within(values: Array, chosen: Array, sigma: float) -> Array:
    """Each voxel's Gaussian mean over the chosen ones."""
    return np.asarray(gaussian_blur(values * chosen, sigma) / (gaussian_blur(chosen, sigma) + 1e-6))
