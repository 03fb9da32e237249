"""NRRD and MetaImage files, written by hand."""

import numpy as np
from numpy.testing import assert_allclose

from .files import bands

VOLUME = bands((6, 8, 10))[0].astype(np.int16)


def assert_placed_as_itk(scan, image):
    corner = [size - 1 for size in scan.shape]
    for index in ([0] * len(corner), corner):
        lps = (scan.affine @ [*[*index, 0][:3], 1])[:3] * (-1, -1, 1)
        assert_allclose(lps[: len(index)], image.TransformIndexToPhysicalPoint(index), atol=1e-3)


RAW = VOLUME.astype("<i2").tobytes("F")


def save_nrrd(path, fields="", data=RAW, encoding="raw", sizes="6 8 10", kind="short"):
    start = f"NRRD0005\ntype: {kind}\ndimension: {len(sizes.split())}\nsizes: {sizes}\n"
    header = f"{start}endian: little\nencoding: {encoding}\n{fields}".strip() + "\n\n"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header.encode(errors="surrogateescape") + data)
    return path


def save_meta(path, tags="", data=RAW, where="LOCAL"):
    start = f"NDims = 3\nDimSize = 6 8 10\nElementType = MET_SHORT\n{tags}".strip()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"{start}\nElementDataFile = {where}\n".encode() + data)
    return path
