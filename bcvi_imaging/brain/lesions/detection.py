"""Finding a brain's lesions, and fitting the atlas again without them."""

from dataclasses import dataclass, replace
from functools import partial
from operator import call

import numpy as np
from scipy import ndimage

from ..._support.progress import report
from ..._support.threads import in_parallel
from ..._support.types import Array
from ...errors import DataError
from ...image.morphology import bounding_box, widen_box
from ...regions.neighbourhood import OutlineImage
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
_PLAINLY_BRIGHT, _ENOUGH_TO_DRAG_ML = 0.25, 5
_RIM_MM, _RIM_EDGE = 2, 0.3
_CRUMB_MM3 = 2000
_OEDEMA_MM = 3  # what is bright this near to a mass belongs to it


@dataclass(frozen=True, eq=False)
class DetectedLesions:
    labels: Array  # on the brain's grid
    flair: CorrectedFlair
    contrast: int  # the FLAIR's place among the brain's layers


def find_lesions(
    brain: CroppedBrain, fit: AtlasRegistration, sensitivity: float
) -> tuple[DetectedLesions, AtlasRegistration]:
    report(0.02, "Finding lesions")
    strictness = 2 ** (1 - 2 * sensitivity)
    contrast, levels = choose_contrast(brain, fit)
    if not levels.is_flair:
        others = ", with no FLAIR among its channels" * (len(brain.layers) > 1)
        raise DataError(_NO_FLAIR.format("T1" if levels.is_t1 else "T2 or PD", others))
    layer, cores = brain.layers[contrast], find_mass_cores(levels, strictness)
    mass, plain = grow_mass(levels, cores) if cores.any() else cores, find_obvious_lesions(levels)
    if (mass | plain).sum() * CELL_ML > _ENOUGH_TO_DRAG_ML:
        fit = _register_without_lesions(fit, levels, mass, plain)
        levels = replace(levels, anatomy=WarpedAtlas.of(brain, fit))
    flair = CorrectedFlair.of(layer, brain, fit, levels)
    jobs = (
        partial(find_white_matter_lesions, flair, brain, fit, levels, strictness),
        partial(_outline_masses, mass, flair, brain, fit),
    )
    spots, masses = in_parallel(call, jobs, in_turn=not cores.any())
    labels = spots.astype(np.uint8)
    if masses.any():
        box = widen_box(bounding_box(masses), np.ceil(4 * _OEDEMA_MM / flair.spacing).astype(int))
        labels[box][_add_oedema(masses[box], spots[box], flair.spacing)] = MASS
    return DetectedLesions(labels, flair, contrast), fit


def choose_contrast(brain: CroppedBrain, fit: AtlasRegistration) -> tuple[int, NormalisedContrast]:
    """A FLAIR if there is one, and else the scan itself."""
    anatomy = WarpedAtlas.of(brain, fit)
    for contrast in reversed(range(len(brain.layers))):
        levels = NormalisedContrast.of(brain.layers[contrast], brain, fit, anatomy)
        if levels.is_flair:
            break
    return contrast, levels


def find_obvious_lesions(levels: NormalisedContrast) -> Array:
    """The white matter of a FLAIR that is too bright even at a glance, on the 2 mm grid."""
    is_bright = levels.values > max(1, levels.grey_tone - 0.1) + _PLAINLY_BRIGHT
    return np.asarray(is_bright & (levels.anatomy.white > 0.6) & levels.anatomy.core)


def _register_without_lesions(
    fit: AtlasRegistration, levels: NormalisedContrast, mass: Array, lesions: Array
) -> AtlasRegistration:
    """Lesions are filled with white matter, which keeps the edge of a ventricle beside them."""
    is_white = (levels.anatomy.white > 0.7) & levels.is_healthy & (fit.image > 0)
    white = mean_within(np.nan_to_num(fit.image), is_white, 5)
    rim = ndimage.binary_dilation(lesions, iterations=2, mask=levels.values > 1.1)
    mended = np.where(rim & (white > 0) & (fit.image > 0), white, fit.image)
    return register_again(fit, mended, mass)


def _outline_masses(
    rough: Array, flair: CorrectedFlair, brain: CroppedBrain, fit: AtlasRegistration
) -> Array:
    """Each mass on the brain's own grid, with its edge set by the FLAIR at full resolution."""
    image, found = (
        OutlineImage(flair.values[..., None], flair.spacing, None),
        np.zeros_like(brain.mask),
    )
    parts, count = ndimage.label(rough)
    for number in range(1, count + 1):
        mass = (
            refine_outline(image, fit.on_grid(parts == number, brain, 0) > 0.5, room=0.3)
            & brain.mask
        )
        if mass.any():
            box = bounding_box(mass)
            found[box] |= _remove_dim_rim(mass[box], flair.smooth[box], flair.spacing)
    return found


def _remove_dim_rim(mass: Array, values: Array, spacing: Array) -> Array:
    """The cut is made on a coarse grid, and so takes in the cortex between fingers of oedema."""
    edge = 1 + _RIM_EDGE * (np.quantile(values[mass], 0.75) - 1)
    size = 2 * np.rint(_RIM_MM / spacing).astype(int) + 1
    inner = ndimage.minimum_filter(mass, size, mode="constant")
    return np.asarray(inner | mass & (values > edge))


def _add_oedema(masses: Array, spots: Array, spacing: Array) -> Array:
    """With the bright white matter that lies mostly beside them, and without crumbs."""
    near = ndimage.maximum_filter(masses, 2 * np.ceil(_OEDEMA_MM / spacing).astype(int) + 1)
    rest, count = ndimage.label(spots & ~masses, np.ones((3, 3, 3)))
    is_fringe = np.bincount(rest[near], minlength=count + 1) > np.bincount(rest.ravel()) / 2
    is_fringe[0] = False
    parts = ndimage.label(masses | is_fringe[rest], np.ones((3, 3, 3)))[0]
    is_large = np.bincount(parts.ravel()) * spacing.prod() > _CRUMB_MM3
    return np.asarray(is_large[parts] & (parts > 0))
