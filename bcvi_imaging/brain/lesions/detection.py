"""Detecting a brain's lesions, and registering the atlas again without them."""

from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np
from scipy import ndimage

from ..._support.progress import report
from ..._support.threads import in_parallel
from ..._support.types import Array
from ...errors import DataError
from ...image.grid import resample
from ...image.morphology import bounding_box, widen_box
from ...regions.volume_outline import refine_outline
from ..atlas.registration import AtlasRegistration, register_again
from ..cropping import CroppedBrain
from .mass import find_mass_cores, grow_mass
from .normalising import CELL_ML, NormalisedContrast, WarpedAtlas, mean_within
from .rows import MASS
from .white_matter import CorrectedFlair, find_white_matter_lesions

_NO_FLAIR = (
    "Finding lesions needs a FLAIR, and this scan looks like a {}{}. Give the FLAIR as the input, "
    "or beside a T1 with --channel."
)
_OBVIOUSLY_BRIGHT, _ENOUGH_TO_DRAG_ML = 0.25, 5  # a smaller load leaves the warp as it is
_RIM_MM, _RIM_EDGE = 2, 0.3  # the edge is a share of the way up to the mass's brightness
_LEAST_MASS_MM3 = 2000
_OEDEMA_MM = 3  # what is bright this near to a mass belongs to it


@dataclass(frozen=True, eq=False)
class DetectedLesions:
    labels: Array  # on the brain's grid
    flair: CorrectedFlair
    contrast: int  # the FLAIR's index among the brain's layers


def find_lesions(
    brain: CroppedBrain, fit: AtlasRegistration, sensitivity: float
) -> tuple[DetectedLesions, AtlasRegistration]:
    report(0.02, "Finding lesions")
    strictness = 2 ** (1 - 2 * sensitivity)
    index, contrast = choose_contrast(brain, fit)
    if not contrast.is_flair:
        others = ", with no FLAIR among its channels" if len(brain.layers) > 1 else ""
        raise DataError(_NO_FLAIR.format("T1" if contrast.is_t1 else "T2 or PD", others))
    layer, cores = brain.layers[index], find_mass_cores(contrast, strictness)
    mass, obvious = (
        grow_mass(contrast, cores) if cores.any() else cores,
        find_obvious_lesions(contrast),
    )
    if (mass | obvious).sum() * CELL_ML > _ENOUGH_TO_DRAG_ML:
        fit = _register_without_lesions(fit, contrast, mass, obvious)
        contrast = replace(contrast, atlas=WarpedAtlas.of(brain, fit))
    flair = CorrectedFlair.of(layer, brain, fit, contrast)
    jobs = (
        partial(find_white_matter_lesions, flair, brain, fit, contrast, strictness),
        partial(_outline_masses, mass, flair, brain, fit),
    )
    spots, masses = in_parallel(call, jobs, in_turn=not cores.any())
    labels = spots.astype(np.uint8)
    if masses.any():
        box = widen_box(bounding_box(masses), np.ceil(4 * _OEDEMA_MM / flair.spacing).astype(int))
        labels[box][_add_oedema(masses[box], spots[box], flair.spacing)] = MASS
    return DetectedLesions(labels, flair, index), fit


def choose_contrast(brain: CroppedBrain, fit: AtlasRegistration) -> tuple[int, NormalisedContrast]:
    """Choose a FLAIR if there is one, and else the scan itself, with its layer's index."""
    atlas = WarpedAtlas.of(brain, fit)
    for index in reversed(range(len(brain.layers))):
        contrast = NormalisedContrast.of(brain.layers[index], brain, fit, atlas)
        if contrast.is_flair:
            break
    return index, contrast


def find_obvious_lesions(contrast: NormalisedContrast) -> Array:
    """The white matter of a FLAIR that is too bright even at a glance, on the 2 mm grid."""
    is_bright = contrast.values > max(1, contrast.grey_level - 0.1) + _OBVIOUSLY_BRIGHT
    return np.asarray(is_bright & (contrast.atlas.white > 0.6) & contrast.atlas.core)


def _register_without_lesions(
    fit: AtlasRegistration, contrast: NormalisedContrast, mass: Array, lesions: Array
) -> AtlasRegistration:
    """Lesions are filled with white matter, which keeps the edge of a ventricle beside them."""
    is_white = (contrast.atlas.white > 0.7) & contrast.is_healthy & (fit.image > 0)
    white = mean_within(np.nan_to_num(fit.image), is_white, 5)
    rim = ndimage.binary_dilation(lesions, iterations=2, mask=contrast.values > 1.1)
    filled = np.where(rim & (white > 0) & (fit.image > 0), white, fit.image)
    return register_again(fit, filled, mass)


def _outline_masses(
    rough: Array, flair: CorrectedFlair, brain: CroppedBrain, fit: AtlasRegistration
) -> Array:
    """Each mass on the brain's own grid, with its edge set by the FLAIR at full resolution."""
    found = np.zeros_like(brain.mask)
    parts, count = ndimage.label(rough)
    for number in range(1, count + 1):
        start = resample(parts == number, fit.grid, brain.grid) > 0.5
        mass = refine_outline(flair.outline_image, start, room=0.3) & brain.mask
        if mass.any():
            box = bounding_box(mass)
            found[box] |= _remove_dim_rim(mass[box], flair.smooth[box], flair.spacing)
    return found


def _remove_dim_rim(mass: Array, values: Array, spacing: Array) -> Array:
    """Remove the cortex between fingers of oedema, which the coarse graph cut takes in."""
    edge = 1 + _RIM_EDGE * (np.quantile(values[mass], 0.75) - 1)
    size = 2 * np.rint(_RIM_MM / spacing).astype(int) + 1
    inner = ndimage.minimum_filter(mass, size, mode="constant")
    return np.asarray(inner | mass & (values > edge))


def _add_oedema(masses: Array, spots: Array, spacing: Array) -> Array:
    """Add the bright white matter that lies mostly beside the masses, and drop small parts."""
    near = ndimage.maximum_filter(masses, 2 * np.ceil(_OEDEMA_MM / spacing).astype(int) + 1)
    rest, count = ndimage.label(spots & ~masses, np.ones((3, 3, 3)))
    is_fringe = np.bincount(rest[near], minlength=count + 1) > np.bincount(rest.ravel()) / 2
    is_fringe[0] = False
    parts = ndimage.label(masses | is_fringe[rest], np.ones((3, 3, 3)))[0]
    is_large = np.bincount(parts.ravel()) * spacing.prod() > _LEAST_MASS_MM3
    return np.asarray(is_large[parts] & (parts > 0))
