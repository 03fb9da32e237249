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
from ..warning_codes import ODD_TISSUE

_LARGE_LOAD_ML, _LEAST_DARK_ML = 20, 6  # healthy brains have under 5 and 1.5
_MOSTLY, _MORE_THAN_MIRROR = 0.7, 0.35


def screen_for_lesions(brain: CroppedBrain, fit: AtlasRegistration) -> list[str]:
    levels = choose_contrast(brain, fit)[1]
    if levels.is_t1:
        has_mass = _one_sided_grey(levels).sum() * CELL_ML > _LEAST_DARK_ML
    else:  # on a T2, a wide ventricle is bright and one-sided too
        cores = find_mass_cores(levels)
        has_mass = cores.any() and (levels.is_flair or _is_in_tissue(cores, levels))
    if has_mass:
        what = "a large region is unlike the other side, as a mass would be"
    elif levels.is_flair and (ml := _load_ml(levels, fit)) > _LARGE_LOAD_ML:
        what = f"roughly {ml:.0f} ml of white matter is bright, as lesions would be"
    else:
        return []
    how = "Add --lesions" if levels.is_flair else "Add a FLAIR with --channel, and --lesions,"
    return [f"{ODD_TISSUE}: {what}. It is counted as tissue. {how} to measure it apart."]


def _load_ml(levels: NormalisedContrast, fit: AtlasRegistration) -> float:
    size = abs(np.linalg.det(fit.matrix[:3, :3])) / fit.unit_mm**3
    return float(find_obvious_lesions(levels).sum() * CELL_ML * size)


def _is_in_tissue(cores: Array, levels: NormalisedContrast) -> bool:
    fluid = levels.values[levels.anatomy.regions == REGION_INDEX["lateral ventricle"]]
    return bool(len(fluid) and np.median(levels.values[cores]) < 0.9 * np.quantile(fluid, 0.75))


def _one_sided_grey(levels: NormalisedContrast) -> Array:
    """On a T1 a mass is about as dark as the cortex, but far thicker."""
    tone, anatomy = levels.grey_tone, levels.anatomy
    is_grey = (levels.values > tone - 0.25) & (levels.values < (1 + tone) / 2) & anatomy.core
    share = gaussian_blur(
        is_grey & np.isin(anatomy.regions, (REGION_INDEX["cortex"], REGION_INDEX["white matter"])),
        2,
    )
    odd = (share > _MOSTLY) & (share - share[::-1] > _MORE_THAN_MIRROR)
    return largest_component(ndimage.binary_opening(odd)) if odd.any() else odd
