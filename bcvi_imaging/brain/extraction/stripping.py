"""Skull stripping of a volume, a thin stack or a slice, with QC of the mask."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..._support.progress import report
from ..._support.types import Array
from ...errors import DataError
from ...image.background import GENEROUS_FAINT, find_stripped_object
from ...image.morphology import dice
from ...image.scan import Scan, channel_stack, channels_last
from ..warning_codes import CodedWarning, WarningCode
from .edge import refine_edge
from .head import Head, has_skull
from .template import fit_template, resample_depth

_WAY_OUT = "Give a mask of your own with --mask FILE."
_THINNEST_MM = 20  # a thinner stack is taken slice by slice
_LEAST_SIDE = 24
# Sound fits have an information of 0.2 to 0.5, and a fifth of their edge in tissue at most.
_NO_HEAD, _POOR_MATCH = 0.12, 0.17
_MOST_IN_TISSUE = {2: 0.15, 3: 0.24}  # by the number of axes
_LEAST_SCALP, _LEAST_AGREEMENT = 0.85, 0.9  # of the edge; and Dice with the template's brain
_TISSUE_LEVEL, _SCALP_LEVEL = 0.65, 0.3  # of the brain's median: bone and air are darker


@dataclass(frozen=True, eq=False)
class _Extraction:
    depth: Array
    information: float
    fault: str


def extract_brain(scan: Scan) -> tuple[Array, list[str]]:
    """Find the brain's mask, with warnings. An image that is clearly no head is an error."""
    report(0.02, "Finding the brain")
    if sorted(scan.shape)[-2] < _LEAST_SIDE:
        raise DataError(f"The image is too small to find a brain in. {_WAY_OUT}")
    mask, fault = _extract_by_slice(scan) if _is_thin(scan) else _extract_whole(scan)
    if (_is_thin(scan) or 1 in (*scan.shape, 1)[:3]) and _is_off_axial(scan):
        fault = "single slices are matched as axial ones, and these are not"
    note = f"The brain mask is doubtful: {fault}. Look at its edge. {_WAY_OUT}"
    return mask, [CodedWarning(note, WarningCode.DOUBTFUL_MASK)] if fault else []


def is_whole_head(scan: Scan) -> bool:
    return sorted(scan.shape)[-2] >= _LEAST_SIDE and has_skull(Head.of(scan))


def _is_off_axial(scan: Scan) -> bool:
    """Whether a slice or a thin stack is known to be coronal or sagittal."""
    sides = np.argsort(np.multiply(scan.shape, scan.spacing or 1))[-2:]
    return bool(scan.orientation and any(scan.orientation[axis] in "SI" for axis in sides))


def _is_thin(scan: Scan) -> bool:
    if len(scan.shape) < 3 or 1 in scan.shape:
        return False
    sides = np.multiply(scan.shape, scan.spacing or _THINNEST_MM / 8)
    return bool(sides.min() < _THINNEST_MM < sides.max())


def _extract_by_slice(scan: Scan) -> tuple[Array, str]:
    axis, masks, faults = int(np.argmin(np.multiply(scan.shape, scan.spacing or 1))), [], []
    for index in range(scan.shape[axis]):
        data = channels_last(scan).take([index], axis)
        mask, fault = _extract_whole(
            replace(scan, data=data, valid=None, channel_axis=-1 if data.ndim > 3 else None)
        )
        masks.append(mask)
        faults.append(fault)
    return np.concatenate(masks, axis), max(faults)


def _extract_whole(scan: Scan) -> tuple[Array, str]:
    kept = find_stripped_object(scan, most_faint=GENEROUS_FAINT)
    # A z-scored brain's background can be brighter than its tissue.
    head = Head.of(
        scan
        if kept is None
        else replace(scan, data=_lift_above_zero(scan, kept), channel_axis=None)
    )
    if kept is not None and not has_skull(head):
        is_filled = 0.85 * kept.mean() < head.body.mean() < 0.8  # or else air was kept too
        is_sound = is_filled and _is_brain_like(head)
        return kept, "" if is_sound else "it has no skull, and is unlike a stripped brain"
    found = _extract_by_template(head, any_way_up=False)
    if found.fault or (head.values.ndim == 3 and not scan.orientation):  # the header may be wrong
        other = _extract_by_template(head, any_way_up=True)
        found = max(found, other, key=lambda each: (not each.fault, each.information))
    if found.information < _NO_HEAD:
        raise DataError(f"No brain was found: this does not look like an MRI of a head. {_WAY_OUT}")
    return head.on_scan(found.depth), found.fault


def _lift_above_zero(scan: Scan, kept: Array) -> Array:
    grey = channel_stack(scan)[..., 0]
    least = min(float(np.quantile(grey[kept][::7], 0.001)), 0) * 1.3 if kept.any() else 0
    return np.where(kept, grey - np.float32(least), 0)


def _is_brain_like(head: Head) -> bool:
    """Whether the object is roughly an ellipsoid, with a texture."""
    places = np.argwhere(head.body)
    if len(places) < 100 or np.ptp(places, axis=0).min() == 0:
        return False
    centred = places - places.mean(axis=0)
    radii = (centred @ np.linalg.pinv(np.cov(centred.T)) * centred).sum(axis=1)
    core = head.values[ndimage.binary_erosion(head.body, iterations=2)]
    has_texture = len(core) > 0 and 0.05 < core.std() / core.mean() < 0.6
    return bool(has_texture and np.mean(radii < head.body.ndim + 2) > 0.85)


def _extract_by_template(head: Head, *, any_way_up: bool) -> _Extraction:
    fit, information = fit_template(head, any_way_up=any_way_up)
    prior = resample_depth(head, fit)
    if not (prior > 6).any():
        return _Extraction(prior, 0, "no head matches the template")
    depth = refine_edge(head, prior)
    brain, edge = depth > 0, (depth <= 0) & (depth > -3)
    if not brain.any() or not edge.any():
        return _Extraction(prior, 0, "no head matches the template")
    level = np.median(head.values[brain])
    in_tissue = ndimage.minimum_filter(head.values, 3)[edge] > _TISSUE_LEVEL * level
    beyond = np.where(depth < -3, head.values, 0)
    nearby = ndimage.maximum_filter(beyond, 15, mode="constant", cval=level)
    has_scalp = nearby[edge] > _SCALP_LEVEL * level
    faults = {
        "the image matches a head poorly": information < _POOR_MATCH,
        "much of its edge runs through tissue": in_tissue.mean() > _MOST_IN_TISSUE[brain.ndim],
        "little scalp lies around it": has_scalp.mean() < _LEAST_SCALP,
        "its shape is unlike a brain's": dice(brain, prior > 0) < _LEAST_AGREEMENT,
    }
    return _Extraction(depth, information, next((text for text in faults if faults[text]), ""))
