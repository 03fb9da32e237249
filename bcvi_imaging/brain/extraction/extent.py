"""Whether a mask holds more than a brain, or less."""

import numpy as np

from ..._support.types import Array
from ...image.scan import Scan
from ...image.sizes import volume_ml
from ..warning_codes import CodedWarning, WarningCode
from . import LARGEST_BRAIN_ML

_WHOLE_HEAD = (
    "This looks like a whole head, so the clusters take in skull and scalp, and are not tissue "
    "volumes. Use --preset brain."
)
_CUT_OFF = CodedWarning(
    "The brain is cut off by the scan's edge, so the volumes are of the part in view.",
    WarningCode.CUT_OFF,
)
_MOST_AT_AN_EDGE = 0.25  # of the brain's widest section


def check_for_whole_head(scan: Scan, found: Array) -> list[str]:
    size = volume_ml(scan, int(np.count_nonzero(found)))
    if size and max(np.moveaxis(found, axis, 0)[[0, -1]].mean() for axis in range(3)) < 0.02:
        return [_WHOLE_HEAD] if size > LARGEST_BRAIN_ML else []  # all of it is in view
    from .stripping import is_whole_head

    return [_WHOLE_HEAD] if is_whole_head(scan) else []


def check_mask_coverage(brain: Array | None) -> list[str]:
    """Warn if the volume's edge crosses more of the brain than its stem."""
    if brain is None or brain.ndim < 3 or 1 in brain.shape:
        return []
    for axis in range(3):
        slices = np.moveaxis(brain, axis, 0)
        widest = max(map(np.count_nonzero, slices[:: 1 + len(slices) // 16]))
        if max(map(np.count_nonzero, (slices[0], slices[-1]))) > _MOST_AT_AN_EDGE * widest:
            return [_CUT_OFF]
    return []
