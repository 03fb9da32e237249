"""One contrast on the atlas's 2 mm grid, evenly lit, with healthy white matter at 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.sampling import transform_points
from ...registration.kernels import gaussian_blur
from ..atlas import data
from ..atlas.regions import LATERAL_VENTRICLE
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from ..tissue.bias_field import BiasFieldBasis

CELL_ML = 0.008
_SAMPLE = 12_000
_MOST_ASYMMETRY, _MOST_OFF = 0.1, 0.25  # of tissue that is taken for healthy
_BRIGHTEST_T1_CORTEX, _BRIGHTEST_FLUID = 0.97, 0.8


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
        atlas, inside = data.load_level(2), fit.from_grid(brain.mask, brain) > 0.5
        points = fit.warp.of(
            transform_points(np.argwhere(inside).astype(np.float32), atlas.grid.affine)
        )
        regions = np.zeros(inside.shape, np.uint8)
        regions[inside] = data.regions_at(data.half_indices(points)) % data.IN_CEREBELLUM
        grey, white = (fit.warp.apply(each) for each in (atlas.grey, atlas.white))
        return cls(grey, white, regions, inside, inside & (fit.depth > 1))


@dataclass(frozen=True, eq=False)
class NormalisedContrast:
    values: Array  # 0 outside the mask
    gain: Array  # what the contrast was divided by
    anatomy: WarpedAtlas
    is_healthy: Array  # as far as a glance can tell

    @classmethod
    def of(
        cls, layer: Array, brain: CroppedBrain, fit: AtlasRegistration, anatomy: WarpedAtlas
    ) -> Self:
        raw = np.nan_to_num(fit.from_grid(layer, brain)) * anatomy.inside
        grey, white = anatomy.grey, anatomy.white
        is_core = (grey + white > 0.85) & (raw > 0) & (fit.depth > 3)
        places = np.argwhere(is_core)
        places = places[:: 1 + len(places) // _SAMPLE]
        at, basis = tuple(places.T), BiasFieldBasis.at(places, raw.shape)
        kinds = np.stack([0.5 * (grey[at] > 0.7), white[at] > 0.7], axis=-1)
        gain = np.full(raw.shape, intensity_mode(raw[at][kinds[:, 1] > 0]), np.float32)
        for _ in range(3):
            values = raw / gain
            tones = [intensity_mode(values[at][kind > 0]) for kind in kinds.T]
            smooth = mean_within(values, is_core, 2)
            is_healthy = np.abs(values - np.where(grey > white, *tones)) < _MOST_OFF
            is_healthy &= smooth - smooth[::-1] < _MOST_ASYMMETRY
            gain = basis.field(raw[at], kinds * is_healthy[at][:, None]).over()
            gain *= intensity_mode((raw / gain)[(white > 0.8) & is_core & is_healthy])
        return cls(raw / gain, gain, anatomy, is_healthy)

    @cached_property
    def _cortex(self) -> Array:
        anatomy = self.anatomy
        return np.asarray(self.values[(anatomy.grey > 0.8) & anatomy.inside & self.is_healthy])

    @cached_property
    def grey_tone(self) -> float:
        return intensity_mode(self._cortex)

    @cached_property
    def is_t1(self) -> bool:
        """By the cortex's purest voxels, since any fluid in them darkens a FLAIR too."""
        return not len(self._cortex) or np.quantile(self._cortex, 0.85) < _BRIGHTEST_T1_CORTEX

    @cached_property
    def is_flair(self) -> bool:
        """Grey matter is as bright as white matter or brighter, and fluid is dark."""
        fluid = self.values[self.anatomy.regions == LATERAL_VENTRICLE]
        has_dark_fluid = len(fluid) and np.quantile(fluid, 0.1) < _BRIGHTEST_FLUID
        return bool(has_dark_fluid) and not self.is_t1

    @cached_property
    def expected(self) -> Array:
        """What healthy tissue would be, at each place."""
        grey, white = (gaussian_blur(each, 1) for each in (self.anatomy.grey, self.anatomy.white))
        return np.asarray(1 + (self.grey_tone - 1) * grey / (grey + white + 1e-3))

    @cached_property
    def smooth(self) -> Array:
        return np.asarray(mean_within(self.values, self.anatomy.inside, 1) * self.anatomy.core)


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
