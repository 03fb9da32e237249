"""Which pixels take part."""

from collections.abc import Sequence

import numpy as np

from .._text import counted
from .._types import Array
from ..errors import DataError
from ..scan.scan import Scan, channels_last
from .background import foreground


def inside_of(scans: Sequence[Scan], mask: str | Scan) -> tuple[Array | None, list[str]]:
    """The pixels to cluster (None for all), with warnings. A named mask looks at the first scan."""
    parts = [scan.valid for scan in scans if scan.valid is not None]
    notes = []
    for scan in scans:
        if scan.data.dtype.kind == "f" and not (finite := np.isfinite(channels_last(scan))).all():
            parts.append(finite if scan.channel_axis is None else np.asarray(finite.all(axis=-1)))
            left_out = counted(parts[-1].size - int(np.count_nonzero(parts[-1])), "pixel")
            notes.append(f"NaN or infinite values are outside the mask: {left_out}.")
    if isinstance(mask, Scan):
        parts.append(nonzero(mask))
    elif mask == "nonzero":
        parts.append(nonzero(scans[0]))
    elif mask == "auto":
        found, more = foreground(scans[0])
        parts += [] if found is None else [found]
        notes += more
    if not parts:
        return None, notes
    inside = parts[0]
    for part in parts[1:]:
        inside = inside & part
    if not inside.any():
        raise DataError(
            "The mask is empty, so there is nothing to cluster. Transparent and NaN pixels "
            "are outside it."
        )
    return inside, notes


def nonzero(scan: Scan) -> Array:
    pixels = channels_last(scan)
    marked = (pixels > 0) | (pixels < 0) if pixels.dtype.kind == "f" else pixels != 0
    if scan.channel_axis is not None:
        marked = marked.any(axis=-1)
    return np.asarray(marked if scan.valid is None else marked & scan.valid)
