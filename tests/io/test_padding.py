"""Small files that stand for a great deal."""

import bz2
import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal
from pydicom import uid

import bcvi_imaging as bi
from bcvi_imaging.io.readers import decompression, zip_archives
from bcvi_imaging.io.readers.dicom import parsing

from ..helpers.files import dicom_slice, save_dicom, save_nifti
from ..helpers.itk_files import RAW, VOLUME, save_meta, save_nrrd

IMAGE = VOLUME[0].astype(np.uint16)
ZEROS = gzip.compress(bytes(1 << 20)) * 4096  # 4 GiB


@given(
    st.lists(st.binary(max_size=40) | st.integers(0, 300).map(bytes), min_size=1, max_size=4),
    st.sampled_from([("deflate", gzip), ("bzip2", bz2)]),
    st.integers(1, 50),
    st.data(),
)
def test_unpacking_in_pieces_equals_slicing_the_whole(parts, codec, piece, data):
    whole, packed = b"".join(parts), b"".join(map(codec[1].compress, parts))
    start = data.draw(st.integers(-len(whole), len(whole)))
    stop = 0 if start < 0 else data.draw(st.integers(start, len(whole)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decompression, "_PACKED_BYTES", piece + 2)
        patch.setattr(decompression, "_UNPACKED_BYTES", piece)
        found = decompression.decompress(
            io.BytesIO(packed), codec[0], range(start, stop), len(whole)
        )
        assert found == (whole[start:] if start < 0 else whole[start:stop], len(whole))
        with pytest.raises(ValueError, match="ends too soon"):
            decompression.decompress(io.BytesIO(packed[:-1]), codec[0], range(0), len(whole))


def test_gigabytes_around_the_voxels_are_refused(tmp_path):
    nifti = save_nifti(tmp_path / "a.nii.gz", VOLUME)
    nifti.write_bytes(nifti.read_bytes() + ZEROS)
    for path in (
        nifti,
        save_nrrd(tmp_path / "a.nrrd", "byte skip: 4000000000", ZEROS, "gzip"),
        save_nrrd(tmp_path / "b.nrrd", "byte skip: -1", ZEROS, "gzip"),
        save_meta(tmp_path / "a.mha", "CompressedData = True", gzip.compress(RAW) + ZEROS),
    ):
        with pytest.raises(bi.ReadError, match="more than its voxels need"):
            bi.read_scan(path)


@pytest.mark.parametrize("filler", [b"\0", b"\xff", b" "])
def test_what_follows_dicom_pixels_is_not_parsed(filler, tmp_path):
    path = save_dicom(tmp_path / "a.dcm", dicom_slice(IMAGE))
    path.write_bytes(path.read_bytes() + filler * (1 << 20))
    assert_array_equal(bi.read_scan(path).data, IMAGE)
    assert len(parsing.parse_dicom(path, IMAGE.nbytes)) == len(dicom_slice(IMAGE))


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (b"", "padding stands where|ends before its pixels"),
        (
            b"\x40\0\x75\2SQ\0\0\xff\xff\xff\xff\xfe\xff\0\xe0\xff\xff\xff\xff",
            "padding stands where",
        ),
        (b"\xe0\x7f\x10\0OW\0\0\0\0\0\x7f", "claims far more bytes"),
    ],
)
def test_zeros_in_place_of_dicom_pixels(ending, cause, tmp_path):
    file = dicom_slice(IMAGE)
    del file.PixelData
    path = save_dicom(tmp_path / "a.dcm", file)
    path.write_bytes(path.read_bytes() + ending + bytes(1 << 20))
    with pytest.raises(bi.ReadError, match=cause):
        bi.read_scan(path)


def test_padding_in_a_deflated_file_or_a_zip(tmp_path, monkeypatch):
    file = dicom_slice(IMAGE, DataSetTrailingPadding=bytes(1 << 22))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(save_dicom(tmp_path / "a.dcm", file), "a.dcm")
    file.file_meta.TransferSyntaxUID = uid.DeflatedExplicitVRLittleEndian
    for path, module, limit in (
        (tmp_path / "a.zip", zip_archives, "SPARE_BYTES"),
        (save_dicom(tmp_path / "b.dcm", file), parsing, "_HEADER_BYTES"),
    ):
        assert_array_equal(bi.read_scan(path).data, IMAGE)
        monkeypatch.setattr(module, limit, 1 << 20)
        with pytest.raises(bi.ReadError, match="padding"):
            bi.read_scan(path)
