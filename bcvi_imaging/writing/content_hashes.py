"""Hashes by which a result knows its scan, mask and channels again."""

import hashlib
from collections.abc import Iterable

import numpy as np

from ..preparing.pixels import Inputs
from ..scan.scan import Scan, channels_last


def content_hash(scan: Scan) -> str:
    """Of the pixels that were read, so renaming, compressing or anonymising changes nothing."""
    data = channels_last(scan)
    digest = hashlib.sha256(f"{data.shape} {data.dtype.name}".encode())
    # Slice by slice, in the order that files store them, so that little is copied.
    slices = np.swapaxes(data, 0, 2) if len(scan.shape) == 3 else [data]
    for each in slices:
        digest.update(np.ascontiguousarray(each, each.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:32]


def run_fingerprint(parts: Iterable[str]) -> str:
    """From the fingerprints of the scan's files, its mask's and channels', and any shared fit."""
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:32]


def content_hashes(inputs: Inputs) -> list[str]:
    """Of the scan, then the mask if it is a file, then each channel."""
    return [
        content_hash(each) for each in (inputs.scan, inputs.mask, *inputs.channels_as_read) if each
    ]
