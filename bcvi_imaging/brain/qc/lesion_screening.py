"""A quick look, on any contrast, for what is large enough to spoil the tissue volumes."""

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.morphology import largest_component
from ...registration.kernels import gaussian_blur
from ..atlas.regions import REGION_INDEX
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain
from ..lesions.detection import choose_contrast, find_obvious_lesions
from ..lesions.mass import find_mass_cores
from ..lesions.normalising import CELL_ML, NormalisedContrast
from .checks import warn_of_odd_tissue

_LARGE_LOAD_ML, _LEAST_DARK_ML = 20, 6  # healthy brains have under 5 and 1.5
_MOSTLY, _MORE_THAN_MIRROR = 0.7, 0.35  # shares of grey voxels nearby: no cortex is so thick
_CEREBRUM = REGION_INDEX["cortex"], REGION_INDEX["white matter"]


def screen_for_lesions(brain: CroppedBrain, fit: AtlasRegistration) -> list[str]:
    contrast = choose_contrast(brain, fit)[1]
    if contrast.is_t1:
        has_mass = _one_sided_grey(contrast).sum() * CELL_ML > _LEAST_DARK_ML
    else:  # on a T2, a wide ventricle is bright and one-sided too
        cores = find_mass_cores(contrast)
        has_mass = cores.any() and (contrast.is_flair or _is_in_tissue(cores, contrast))
    if has_mass:
        what = "a large region is unlike the other side, as a mass would be"
    elif contrast.is_flair and (ml := _load_ml(contrast, fit)) > _LARGE_LOAD_ML:
        what = f"roughly {ml:.0f} ml of white matter is bright, as lesions would be"
    else:
        return []
    how = "Add --lesions" if contrast.is_flair else "Add a FLAIR with --channel, and --lesions,"
    return warn_of_odd_tissue(f"{what}. It is counted as tissue. {how} to measure it apart.")


def _load_ml(contrast: NormalisedContrast, fit: AtlasRegistration) -> float:
    size = abs(np.linalg.det(fit.matrix[:3, :3])) / fit.unit_mm**3
    return float(find_obvious_lesions(contrast).sum() * CELL_ML * size)


def _is_in_tissue(cores: Array, contrast: NormalisedContrast) -> bool:
    fluid = contrast.values[contrast.atlas.regions == REGION_INDEX["lateral ventricle"]]
    return bool(len(fluid) and np.median(contrast.values[cores]) < 0.9 * np.quantile(fluid, 0.75))


def _one_sided_grey(contrast: NormalisedContrast) -> Array:
    """On a T1 a mass is about as dark as the cortex, but far thicker."""
    level, atlas = contrast.grey_level, contrast.atlas
    is_grey = (contrast.values > level - 0.25) & (contrast.values < (1 + level) / 2) & atlas.core
    share = gaussian_blur(is_grey & np.isin(atlas.regions, _CEREBRUM), 2)
    odd = (share > _MOSTLY) & (share - share[::-1] > _MORE_THAN_MIRROR)
    return largest_component(ndimage.binary_opening(odd)) if odd.any() else odd
