"""A DICOM volume's values before its palette or rescaling, for use as a mask or label map."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ...._support.progress import checkpoint
from ....errors import ReadError
from ....image.scan import Scan, origin_of
from ....image.stored import is_offset, keep_stored_values
from ...guards import guard_read
from .reader import cut_tile, decode_stored, read_dataset, stack_frames
from .real_values import to_real_values

_GONE = "Its files can no longer be read, so its values are those after any palette or rescaling."


def with_stored_values(scan: Scan) -> Scan:
    """Decoded anew, since keeping them would double the memory of every scan that is no mask."""
    volume, stored, real = origin_of(scan).header, {}, {}
    try:
        for path, frames in groupby(volume.frames, lambda frame: frame.path):
            with guard_read(path, "DICOM"):
                dataset = read_dataset(path)
                for frame in frames:
                    checkpoint()
                    whole = decode_stored(dataset, frame)
                    stored[frame] = whole if frame.tile is None else cut_tile(whole, frame)
                    real[frame] = to_real_values(dataset, frame, stored[frame]).values
    except ReadError:
        return replace(scan, warnings=(*scan.warnings, _GONE))
    values, shown = stack_frames(volume, stored), stack_frames(volume, real)
    is_grey = scan.channel_axis is None
    if not np.array_equal(shown, scan.data) or (is_grey and is_offset(values, shown)):
        return scan
    return keep_stored_values(scan, values, scan.valid)
