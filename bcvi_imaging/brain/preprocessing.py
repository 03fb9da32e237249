"""Registering the atlas to a scan, correcting the brain mask by it, and running the first QC."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage

from .._support.threads import start_in_pool
from .._support.types import Array
from ..errors import DataError
from ..image.grid import AxisOrder, Grid, resample
from ..image.scan import Scan, channel_stack
from ..registration.kernels import gaussian_blur
from .atlas import data
from .atlas.registration import AtlasRegistration, add_subcortical_warp, register_atlas
from .cropping import CroppedBrain
from .extraction.stripping import extract_brain
from .lesions.detection import DetectedLesions, find_lesions
from .qc import checks
from .qc.fold_over import correct_fold_over
from .qc.lesion_screening import screen_for_lesions
from .warning_codes import CodedWarning, WarningCode

_LEAST_SIMILARITY = 0.4  # real heads have 0.6 to 0.9
_LEAST_WITH_LESIONS = 0.28  # a mass pushes the rest of the brain aside
# How much of a mask may lie how far outside the atlas's brain: half as much again as in sound ones.
_MARGIN_MM, _MOST_BEYOND = 2, 0.033
_LUMP_MM, _MOST_IN_LUMPS = 6, 0.01
_BIAS_VOXELS = 3  # of 4 mm: the smoothness of a first estimate of the bias field
_DIM_RIM = 1.16  # a core this much brighter than the rim misleads skull stripping
_FOLDED = CodedWarning(
    "The image is folded over: what lay beyond one edge of the field of view shows at the other. "
    "The atlas labels the part of the brain that it covers, so the volumes are less sure.",
    WarningCode.FOLDED,
)
_NO_FIT = CodedWarning(
    "The atlas does not fit, so there are no structures, and the tissues go by brightness alone. "
    "Check that this is an MRI of an adult's or a child's head, and look at the mask.",
    WarningCode.NO_FIT,
)


@dataclass(frozen=True, eq=False)
class RegisteredBrain:
    scan: Scan
    brain: CroppedBrain
    fit: AtlasRegistration
    has_sides: bool
    is_cut_off: bool
    lesions: DetectedLesions | None  # if they were looked for
    has_lesion_warning: bool  # it has been warned of for a mass or lesions


def register_brain(
    contrasts: list[Scan], mask: Array, *, is_given: bool, sensitivity: float | None = None
) -> tuple[RegisteredBrain | None, list[str]]:
    """Register the atlas, with warnings. The result is None if it does not fit.

    ``is_given`` says that the mask is the user's. With a ``sensitivity``, lesions are looked for.
    """
    scan, notes = contrasts[0], list[str]()

    def register(mask: Array) -> tuple[CroppedBrain, AtlasRegistration]:
        brain = CroppedBrain.of(contrasts, mask)
        return brain, register_atlas(brain, is_oriented=bool(scan.orientation))

    try:
        brain, fit = register(mask)
    except DataError:
        return None, [_NO_FIT]
    may_strip_again = not is_given and fit.similarity >= _LEAST_SIMILARITY
    if may_strip_again and (corrected := _correct_dim_rim(scan, brain, fit)):
        with suppress(DataError):
            brain, fit = register(extract_brain_in_ras(corrected)[0])
    if fit.similarity >= _LEAST_SIMILARITY and _has_excess(brain, fit):
        before = np.count_nonzero(brain.mask)
        brain, fit = register(_trim_mask(scan, brain, fit, is_given))
        share = 1 - np.count_nonzero(brain.mask) / before
        note = (
            f"The mask held more than the brain: {share:.0%} of it lay outside, and counts as no "
            "tissue. Look at the new mask's edge. --no-atlas keeps a mask as it is."
        )
        notes.append(CodedWarning(note, WarningCode.TRIMMED))
    odd_values = checks.check_intensities(scan, brain)
    lesions = None
    screened: Callable[[], list[str]] = list
    if fit.similarity >= _LEAST_WITH_LESIONS and sensitivity is not None:
        lesions, fit = find_lesions(brain, fit, sensitivity)
    elif fit.similarity >= _LEAST_WITH_LESIONS and not odd_values:
        screened = start_in_pool(partial(screen_for_lesions, brain, fit))
    if fit.similarity < (_LEAST_SIMILARITY if fit.ignored is None else _LEAST_WITH_LESIONS):
        return None, [*odd_values, *checks.check_field_of_view(scan), _NO_FIT, *screened()]
    if unfolded := correct_fold_over(scan, brain, fit):
        brain = unfolded
        notes.append(_FOLDED)
    cut_off, (has_sides, sides) = checks.check_coverage(fit), checks.check_orientation(scan, fit)
    fit = add_subcortical_warp(fit, brain, lesions.labels > 0 if lesions else None)
    odd_tissue = screened()
    notes += [*odd_values, *checks.check_brain_size(scan, fit), *cut_off, *sides, *odd_tissue]
    found = RegisteredBrain(scan, brain, fit, has_sides, bool(cut_off), lesions, bool(odd_tissue))
    return found, notes


def extract_brain_in_ras(scan: Scan) -> tuple[Array, list[str]]:
    """Strip the skull in RAS order, since `extract_brain` samples voxels as they are stored."""
    if not scan.orientation:
        return extract_brain(scan)
    ras, first = AxisOrder.nearest_ras(scan), channel_stack(scan)[..., 0]
    turned = replace(
        scan,
        data=np.asfortranarray(ras.apply(first)),
        valid=None if scan.valid is None else ras.apply(scan.valid),
        channel_axis=None,
        affine=ras.reorder_grid(Grid.of(scan)).affine,
        spacing=None,
    )
    mask, notes = extract_brain(turned)
    return ras.undo(mask), notes


def _has_excess(brain: CroppedBrain, fit: AtlasRegistration) -> bool:
    depths = fit.depth[resample(brain.mask, brain.grid, fit.grid) > 0.5]
    beyond, in_lumps = (np.mean(depths < -mm) for mm in (_MARGIN_MM, _LUMP_MM))
    return bool(beyond > _MOST_BEYOND or in_lumps > _MOST_IN_LUMPS)


def _correct_dim_rim(scan: Scan, brain: CroppedBrain, fit: AtlasRegistration) -> Scan | None:
    """Correct the bias field, if the rim is so dim, as at 7 T, that the mask falls short."""
    image, synthetic, depth = (x[::2, ::2, ::2] for x in (fit.image, fit.synthetic, fit.depth))
    weights = (image > 0) * (depth > 4) * synthetic
    total, mass = (
        gaussian_blur(weights * each, _BIAS_VOXELS) for each in (np.nan_to_num(image), synthetic)
    )
    gain = total / (mass + 1e-9)
    core, rim = (gain[(weights > 0) & each] for each in (depth > 30, depth < 12))
    if not (len(core) and len(rim)) or core.mean() < _DIM_RIM * rim.mean():
        return None
    # Beyond the brain, it goes on as at the nearest place within.
    nearest = ndimage.distance_transform_edt(mass < 0.05 * mass.max(), return_indices=True)[1]
    grid = data.atlas_grid(4).transformed(fit.matrix)
    bias_field = resample(gain[tuple(nearest)], grid, brain.scan_grid, outside=rim.mean())
    return replace(scan, data=(scan.data - np.float32(brain.scales[0][0])) / bias_field)


def _trim_mask(scan: Scan, brain: CroppedBrain, fit: AtlasRegistration, is_given: bool) -> Array:
    """Trim a mask that holds too much: by skull stripping if there is a skull, or by the atlas."""
    mask = brain.uncrop(brain.mask)
    if is_given:
        with suppress(DataError):
            own, faults = extract_brain_in_ras(scan)
            if not faults and own[mask].mean() < 1 - _MOST_BEYOND:
                return np.asarray(mask & own)
    near_lumps = ndimage.maximum_filter((fit.image > 0) & (fit.depth < -_LUMP_MM), 9)
    depth = fit.depth + np.where(near_lumps, 0.5, _MARGIN_MM)
    return brain.uncrop(brain.mask & (resample(depth, fit.grid, brain.grid, outside=-1) > 0))


def impute_channel(channel: Scan, scan: Scan) -> Scan:
    """Fill a channel's gaps with its median at the scan's intensity there."""
    if channel.valid is None or channel.channel_axis is not None or scan.channel_axis is not None:
        return channel
    own, other = (each.data[channel.valid][::11].astype(float) for each in (scan, channel))
    edges = np.unique(np.nanquantile(own, np.linspace(0, 1, 65)[1:-1])) if len(own) else own
    bins = np.searchsorted(edges, own)
    usual = np.array(
        [np.median(other[bins == n]) if (bins == n).any() else 0 for n in range(len(edges) + 1)]
    )
    values = channel.data.astype(np.float32)
    values[~channel.valid] = usual[np.searchsorted(edges, scan.data[~channel.valid])]
    return replace(channel, data=values, valid=None)
