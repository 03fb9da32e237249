"""CSF, grey and white matter under the fitted atlas: Gaussians, a Potts prior and a bias field.

The atlas says where to look for each tissue, so the classes cannot swap or be taken over. It has
little say in the labels, since no warp matches the folds of a cortex. A centre is the mode of its
tissue's pure voxels, which partial volume and lesions hardly move, and CSF's is the ventricles'.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..._support.progress import checkpoint
from ..._support.types import Array
from ...segmentation.bias_field import BiasField
from ...segmentation.gaussians import Gaussians
from ..atlas import data
from ..atlas.regions import CSF, FIRST_SUBCORTICAL, GM, LATERAL_VENTRICLE, WM
from .atlas_voxels import AtlasVoxels
from .bias_field import BiasFieldBasis

_ROUNDS, _LAST_SWEEPS = 5, 2
_BLEND, _EDGE_DEVIATIONS = 0.25, 10  # the weight of a neighbour's value, unless it is that far off
_AGREEMENT = 0.3  # the reward, in log odds, for sharing a neighbour's class
_PRIOR_POWER, _PRIOR_FLOOR = 0.17, 0.02  # a weak prior, which rules no tissue out
_SURE = 0.85, 0.8, 0.9  # the atlas's probability of each tissue
_BIAS_WEIGHTS = np.array([0, 0.25, 1])
_BIAS_SAMPLE, _CLASS_SAMPLE = 30_000, 100_000
_MODE_WIDTH = 0.25  # of the contrast between grey and white matter
_OWN_VARIANCE = 0.75  # the rest is the mean of all
# Where the mask holds less CSF than usual, a dark voxel is less likely to be CSF.
_USUAL_CSF, _CSF_POWER, _LEAST_CSF_ODDS, _WM_ODDS = 0.2, 3.0, -2.2, 0.22
_WIDEST_CSF = 1.3  # times grey matter's deviation: bone in the mask must not widen it


@dataclass(frozen=True, eq=False)
class TissueFit:
    shares: Array  # (voxels, 3)
    values: Array  # (voxels, contrasts), bias-corrected
    model: "_TissueClasses"
    field: BiasField  # of the first contrast

    @cached_property
    def strongest(self) -> Array:
        fluid, grey, white = self.shares.T
        return np.asarray((np.maximum(grey, white) > fluid) * (np.uint8(1) + (white > grey)))

    @classmethod
    def of(cls, in_atlas: AtlasVoxels) -> Self:
        brain, voxels, pull = in_atlas.brain, in_atlas.voxels, _AGREEMENT * in_atlas.closeness
        grey, white = (data.probability_at(name, in_atlas.places) for name in ("grey", "white"))
        priors = np.stack([(1 - grey - white).clip(0), grey, white], axis=-1)
        log_priors = np.log(priors + np.float32(_PRIOR_FLOOR))
        priors[~in_atlas.is_healthy] = 0  # a lesion is labelled, but teaches the model nothing
        raw = _denoise(in_atlas, white)
        ventricles = np.flatnonzero((in_atlas.regions == LATERAL_VENTRICLE) & in_atlas.is_healthy)
        _fill_voids(raw, white, ventricles)
        is_plain = (
            in_atlas.regions < FIRST_SUBCORTICAL
        ) & in_atlas.is_healthy  # nuclei have their own intensity
        few, some = (slice(None, None, 1 + len(voxels) // n) for n in (_BIAS_SAMPLE, _CLASS_SAMPLE))
        corner = [side.start for side in brain.box]
        basis = BiasFieldBasis.at(
            voxels.places(few).astype(np.intp) + corner, brain.ras_order.shape
        )

        def correct_bias(sureness: Array) -> tuple[Array, BiasField]:
            weights = sureness * _BIAS_WEIGHTS * is_plain[few, None]
            fields = [basis.field(each, weights) for each in raw[few].T]
            bias = [np.ascontiguousarray(each.over(brain.box))[brain.mask] for each in fields]
            return raw / np.stack(bias, axis=-1), fields[0]

        values, field = correct_bias(priors[few] > _SURE)
        model, shares = _TissueClasses.first(values[some], priors[some], values[ventricles]), None
        for done in range(_ROUNDS):
            checkpoint()
            shares = voxels.sweep(
                values, model.prior_power * log_priors, model.gaussians, pull, shares
            )
            if done == 1:
                values, field = correct_bias(shares[:-1][few] ** 4)
            pure = voxels.purity(shares, some) * is_plain[some, None]
            healthy = shares[:-1][some] * in_atlas.is_healthy[some, None]
            fluid = values[ventricles], voxels.purity(shares, ventricles)[:, CSF] ** 3
            model = model.updated(values[some], healthy, pure, fluid)
        log_priors *= model.prior_power
        for _ in range(_LAST_SWEEPS):
            shares = voxels.sweep(values, log_priors, model.gaussians, pull, shares)
        assert shares is not None
        return cls(shares[:-1], values, model, field)


def _fill_voids(raw: Array, white: Array, ventricles: Array) -> None:
    """Fill bone and air as fluid. Where fluid is bright, they would pass for white matter."""
    if len(ventricles) and (is_white := white[::7] > 0.7).any():
        fluid, level = np.median(raw[ventricles], axis=0), np.median(raw[::7][is_white, 0])
        if fluid[0] > level:
            raw[(raw[:, 0] < 0.6 * level) & (white < 0.5)] = fluid


def _denoise(in_atlas: AtlasVoxels, white: Array) -> Array:
    voxels, closeness = in_atlas.voxels, in_atlas.closeness
    raw = np.stack([layer[in_atlas.brain.mask] for layer in in_atlas.brain.layers], axis=-1)
    first, core = np.ascontiguousarray(raw[:, 0]), np.flatnonzero(white > 0.95)[::7]
    beside = np.minimum(voxels.neighbours[core, 2 * closeness.argmax()], len(raw) - 1)
    noise = 1.4826 * np.median(np.abs(first[core] - first[beside])) / 2**0.5 if len(core) else 0
    reach = _EDGE_DEVIATIONS * max(float(noise), 1e-4)
    return voxels.blend(raw, first, np.minimum(_BLEND * closeness, 1), reach)


@dataclass(frozen=True, eq=False)
class _TissueClasses:
    centers: Array  # (3, contrasts)
    variances: Array
    log_odds: Array

    @classmethod
    def first(cls, values: Array, priors: Array, in_ventricles: Array) -> "_TissueClasses":
        groups = [values[each] for each in (priors > _SURE).T]
        groups[CSF] = in_ventricles if len(in_ventricles) > 50 else groups[CSF]
        groups = [each if len(each) else values for each in groups]
        centers = np.array([np.median(each, axis=0) for each in groups])
        # Narrow ventricles are mostly partial volume, so the part least like tissue is taken.
        is_dark, first = centers[CSF, 0] < centers[[GM, WM], 0].mean(), groups[CSF][:, 0]
        purest = first <= np.quantile(first, 0.3) if is_dark else first >= np.median(first)
        centers[CSF] = np.median(groups[CSF][purest], axis=0)
        spread = np.abs(centers[GM] - centers[WM]) / 2.5
        return cls(centers, np.broadcast_to(spread**2 + 1e-4, centers.shape), np.zeros(3))

    def updated(
        self, values: Array, shares: Array, pure: Array, fluid: tuple[Array, Array]
    ) -> "_TissueClasses":
        width = max(_MODE_WIDTH * abs(self.centers[GM, 0] - self.centers[WM, 0]), 0.02)
        fluid = fluid if fluid[1].sum() > 3 else (values, pure[:, CSF])
        samples = fluid, (values, pure[:, GM]), (values, pure[:, WM])
        centers = np.array(
            [_mode(*each, start, width) for each, start in zip(samples, self.centers, strict=True)]
        )
        bounded = values.clip(self.gaussians.low, self.gaussians.high)
        sizes = shares.sum(axis=0, dtype=float) + 1e-9
        squares = np.array(
            [((bounded - c) ** 2 * shares[:, [j]]).sum(axis=0) for j, c in enumerate(centers)]
        )
        common = squares.sum(axis=0) / sizes.sum() + 1e-5
        variances = _OWN_VARIANCE * squares / sizes[:, None] + (1 - _OWN_VARIANCE) * common
        scarcity = 0.0
        if centers[:, 0].argmin() == CSF:
            variances[CSF] = np.minimum(variances[CSF], _WIDEST_CSF**2 * variances[GM])
            dark = np.mean(values[:, 0] < np.sort(centers[:, 0])[:2].mean())
            scarcity = np.clip(
                _CSF_POWER * np.log((dark + 0.01) / _USUAL_CSF), _LEAST_CSF_ODDS, 0.15
            )
        return _TissueClasses(centers, variances, np.array([scarcity, 0, _WM_ODDS]))

    @property
    def separation(self) -> float:
        """The gap from grey to white matter, in deviations, on the best contrast."""
        gaps = np.abs(self.centers[GM] - self.centers[WM])
        return float((gaps / np.sqrt(self.variances[[GM, WM]].mean(axis=0))).max())

    @property
    def prior_power(self) -> np.float32:
        """The weight of the atlas's prior, which rises as the scan's contrast falls."""
        return np.float32(np.interp(self.separation, (1.2, 2.4), (1, _PRIOR_POWER)))

    @cached_property
    def gaussians(self) -> Gaussians:
        return Gaussians.of(
            self.centers, self.variances, self.variances.mean(axis=0), self.log_odds
        )


def _mode(values: Array, weights: Array, center: Array, width: float) -> Array:
    """Find the nearest mode, by mean shift along the first contrast."""
    values, weights = values[weights > 1e-3], weights[weights > 1e-3]
    for _ in range(4):
        near = weights * np.exp(-(((values[:, 0] - center[0]) / width) ** 2) / 2)
        center = ((near[:, None] * values).sum(axis=0) + 1e-12 * center) / (near.sum() + 1e-12)
    return center
