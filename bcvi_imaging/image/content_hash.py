"""The hash by which a scan is known again."""

import hashlib

import numpy as np

from .scan import Scan, channels_last


def content_hash(scan: Scan) -> str:
    """Hash the pixels that were read, so that renaming or anonymising changes nothing."""
    data = channels_last(scan)
    digest = hashlib.sha256(f"{data.shape} {data.dtype.name}".encode())
    # Slice by slice, in the order that files store them, so that little is copied.
    slices = np.swapaxes(data, 0, 2) if len(scan.shape) == 3 else [data]
    for each in slices:
        digest.update(np.ascontiguousarray(each, each.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:32]
