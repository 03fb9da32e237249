"""United Imaging's tiled slices."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import Dataset, uid

import bcvi_imaging as bi

from ..helpers.files import dicom_slice, save_dicom, save_series

SAGITTAL = {"ImageOrientationPatient": [0, 1, 0, 0, 0, -1]}


def grid(stack, positions, **attributes):
    across = math.ceil(math.sqrt(len(stack)))
    tiles = [*stack, *[np.zeros_like(stack[0])] * (-len(stack) % across)]
    frame = np.block([tiles[row : row + across] for row in range(0, len(tiles), across)])
    file = dicom_slice(frame, Manufacturer="UIH", **attributes)
    file.ImageType = ["ORIGINAL", "PRIMARY", "M", "VFRAME"]
    items = [Dataset() for _ in positions]
    for item, position in zip(items, positions, strict=True):
        item.ImagePositionPatient = position
    private = file.private_block(0x0065, "Image Private Header", create=True)
    private.add_new(0x50, "DS", len(stack))
    private.add_new(0x51, "SQ", items)
    return file


def noise(count):
    return np.random.default_rng(count).integers(1, 999, (count, 6, 8)).astype(np.uint16)


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
@pytest.mark.parametrize(("count", "step"), [(2, 3), (9, -3), (20, 3), (27, -3)])
def test_a_grid_equals_its_slices_in_separate_files(count, step, syntax, tmp_path):
    stack, positions = noise(count), [[step * n, 5, 7] for n in range(count)]
    for n, position in enumerate(positions):
        file = dicom_slice(stack[n], ImagePositionPatient=position, **SAGITTAL)
        save_dicom(tmp_path / f"slices/{n}", file)
    file = grid(stack, positions, **SAGITTAL)
    file.file_meta.TransferSyntaxUID = syntax
    ours = bi.read_scan(save_dicom(tmp_path / "grid.dcm", file))
    theirs = bi.read_scan(tmp_path / "slices")
    assert_array_equal(ours.data, theirs.data)
    assert_allclose(ours.affine, theirs.affine)
    assert not ours.warnings


def test_each_grid_of_a_series_is_a_volume(tmp_path):
    stack, positions = noise(5), [[-10, -20, 2 * n] for n in range(5)]
    for time in range(3):
        save_dicom(tmp_path / f"in/{-time}", grid(stack + time, positions, InstanceNumber=time))
    save_series(tmp_path / "last", stack + 2)
    assert_array_equal(
        bi.read_scan(tmp_path / "in", volume=2).data, bi.read_scan(tmp_path / "last").data
    )


def test_a_grid_without_its_private_tags_is_refused(tmp_path):
    file = grid(noise(4), [[0, 0, n] for n in range(4)])
    file.remove_private_tags()
    with pytest.raises(bi.ReadError, match="United Imaging grid without the private list"):
        bi.read_scan(save_dicom(tmp_path / "a.dcm", file))
