"""A DICOM volume's values before its palette or rescaling, for use as a mask or label map."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from ..._support.progress import checkpoint
from ...errors import ReadError
from ...scan.scan import Scan, origin_of
from ...scan.stored import is_offset, with_stored
from ..guards import reading
from .pixels import read_dataset, stacked, stored_frames, tile_of
from .values import real_plane

_GONE = "Its files can no longer be read, so its values are those after any palette or rescaling."


def with_stored_values(scan: Scan) -> Scan:
    """Decoded anew, since keeping them would double the memory of every scan that is no mask."""
    volume, stored, real = origin_of(scan).header, {}, {}
    try:
        for path, frames in groupby(volume.frames, lambda frame: frame.path):
            with reading(path, "DICOM"):
                dataset = read_dataset(path)
                for frame in frames:
                    checkpoint()
                    whole = stored_frames(dataset, frame)
                    stored[frame] = whole if frame.tile is None else tile_of(whole, frame)
                    real[frame] = real_plane(dataset, frame, stored[frame]).values
    except ReadError:
        return replace(scan, warnings=(*scan.warnings, _GONE))
    values, shown = stacked(volume, stored), stacked(volume, real)
    is_grey = scan.channel_axis is None
    if not np.array_equal(shown, scan.data) or (is_grey and is_offset(values, shown)):
        return scan
    return with_stored(scan, values, scan.valid)
