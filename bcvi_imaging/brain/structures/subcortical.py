"""Each voxel's region. The ventricles, nuclei and brainstem get a Gaussian class each."""

import numpy as np
from scipy import ndimage

from ..._support.jit import kernel
from ..._support.progress import checkpoint
from ..._support.types import Array
from ..atlas import data
from ..atlas.regions import CSF, FIRST_SUBCORTICAL, GM, LATERAL_VENTRICLE, REGIONS, TISSUE_OF, WM
from ..tissue.atlas_guided import TissueFit
from ..tissue.atlas_voxels import AtlasVoxels
from ..tissue.mean_field import MaskVoxels

# Factors on the atlas's prior, which make up for its drawing a region larger or smaller than people
# do. They were tuned together, and scripts/fit_structure_weights.py fits them again.
PRIOR_WEIGHTS = {
    "lateral ventricle": 3.0, "thalamus": 2.2, "caudate": 0.21, "putamen": 0.43, "pallidum": 2.4,
    "hippocampus": 0.2, "amygdala": 0.08, "brainstem": 0.1,
}  # fmt: skip
_BLUR_MM, _PRIOR_POWER = 1.3, 1.8  # the atlas is blurred for the warp's error, and then sharpened
_AGREEMENT, _SWEEPS = 0.7, 4  # the first is the reward, in log odds, for a neighbour's class
_POSSIBLE = 0.005  # in the blurred atlas
_SAMPLE = 30_000
_IS_MIXED = np.array([region.is_mixed for region in REGIONS])
# White matter and each subcortical nucleus have a brightness of their own.
_IS_FREE = (TISSUE_OF == WM) | ((TISSUE_OF == GM) & (np.arange(len(REGIONS)) >= FIRST_SUBCORTICAL))


def label_regions(in_atlas: AtlasVoxels, tissues: TissueFit) -> tuple[Array, Array]:
    """Label each voxel with its index in `REGIONS`, and with CSF, GM or WM."""
    plain = tissues.strongest
    in_cerebellum = (in_atlas.flags & data.IN_CEREBELLUM > 0) & (plain != CSF)
    regions = plain + np.uint8(2) * in_cerebellum  # its two regions follow the cerebrum's
    if (near := in_atlas.flags & data.NEAR_SUBCORTICAL > 0).any():
        regions[near] = _label_subcortical(in_atlas, near, tissues)
        _grow_ventricles(in_atlas, regions, plain)
    found, mixed = TISSUE_OF[regions], _IS_MIXED[regions]
    found[mixed] = GM + (tissues.shares[mixed, WM] > tissues.shares[mixed, GM])
    return regions, found


def _label_subcortical(in_atlas: AtlasVoxels, chosen: Array, tissues: TissueFit) -> Array:
    near = MaskVoxels.of(in_atlas.voxels.image(chosen))
    priors = np.zeros((len(near), len(REGIONS)), np.float32)
    weights = np.array([PRIOR_WEIGHTS.get(each.name, 1) for each in REGIONS], np.float32)
    near.run_in_parts(_blur_regions, data.load_half("regions"), in_atlas.places[chosen], priors)
    with np.errstate(divide="ignore"):
        log_priors = np.float32(_PRIOR_POWER) * np.log(priors) + np.log(weights)
    plain, some = tissues.model.gaussians, slice(None, None, 1 + len(near) // _SAMPLE)
    values, centers = tissues.values[chosen].clip(plain.low, plain.high), plain.centers[TISSUE_OF]
    for place in np.flatnonzero(_IS_FREE):
        if (core := priors[some, place] > 0.9).sum() > 10:
            centers[place] = np.median(values[some][core], axis=0)
    sharpness = np.tile(1 / np.mean(1 / plain.sharpness[[GM, WM]], axis=0), (len(REGIONS), 1))
    shares, heights = None, np.zeros(len(REGIONS), np.float32)
    for _ in range(_SWEEPS):
        checkpoint()
        classes = plain._replace(centers=centers, sharpness=sharpness, heights=heights)
        shares = near.sweep(values, log_priors, classes, _AGREEMENT * in_atlas.closeness, shares)
        pure, gaps = near.purity(shares, some), values[some, None] - centers
        steps = np.einsum("nj,njm->jm", pure, gaps) / (pure.sum(axis=0)[:, None] + 1)
        centers = centers + _IS_FREE[:, None] * steps
        variance = np.einsum("nj,nj->", shares[:-1][some], gaps[..., 0] ** 2) / len(pure)
        sharpness = sharpness / (sharpness[0, 0] * (2 * variance + 1e-6))
    assert shares is not None
    found = shares[:-1].argmax(axis=1)
    # Between the subcortical regions, the tissue's own labels stand wherever the atlas allows them.
    rest = found < FIRST_SUBCORTICAL
    votes = tissues.shares[chosen][rest][:, TISSUE_OF[:FIRST_SUBCORTICAL]]
    votes *= priors[rest, :FIRST_SUBCORTICAL] > _POSSIBLE
    found[rest] = (votes + 1e-3 * shares[:-1][rest, :FIRST_SUBCORTICAL]).argmax(axis=1)
    return np.asarray(found)


def _grow_ventricles(in_atlas: AtlasVoxels, regions: Array, plain: Array) -> None:
    """Grow them into adjoining CSF where the atlas has tissue: no warp fills the largest."""
    is_solid = (in_atlas.regions == WM) | (in_atlas.regions > LATERAL_VENTRICLE + 2)
    is_open = (plain == CSF) & is_solid & (regions < FIRST_SUBCORTICAL)
    seeds = regions == LATERAL_VENTRICLE
    parts = ndimage.label(in_atlas.voxels.image(is_open | seeds))[0][in_atlas.brain.mask]
    regions[is_open & np.isin(parts, np.unique(parts[seeds]))] = LATERAL_VENTRICLE


@kernel
def _blur_regions(regions: Array, places: Array, found: Array, first: int, last: int) -> None:
    """Each region's share of a Gaussian around each of the half's places."""
    weights = np.empty((3, 6), np.float32)
    for n in range(first, last):
        scale = np.float32(1)
        for axis in range(3):
            total = np.float32(0)
            for t in range(6):
                gap = (np.floor(places[n, axis]) + t - 2 - places[n, axis]) / _BLUR_MM
                weights[axis, t] = np.exp(-gap * gap / 2)
                total += weights[axis, t]
            scale /= total
        x, y, z = int(places[n, 0]) - 2, int(places[n, 1]) - 2, int(places[n, 2]) - 2
        for a in range(6):
            i = min(abs(x + a), regions.shape[0] - 1)
            for b in range(6):
                j = min(max(y + b, 0), regions.shape[1] - 1)
                weight = scale * weights[0, a] * weights[1, b]
                for c in range(6):
                    k = min(max(z + c, 0), regions.shape[2] - 1)
                    found[n, regions[i, j, k] % data.IN_CEREBELLUM] += weight * weights[2, c]
