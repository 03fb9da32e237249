"""NRRD and MetaImage, against SimpleITK."""

import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation

import bcvi_imaging as bi

from ..helpers.files import save_nifti, summary_rows, warned
from ..helpers.itk_files import VOLUME, assert_placed_as_itk

SUFFIXES = [".nrrd", ".nhdr", ".mha", ".mhd"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_values_and_geometry_equal_simpleitk(suffix, tmp_path):
    @given(
        st.sampled_from(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"]),
        st.booleans(),
        st.sampled_from([2, 3]),
        st.integers(0, 1000),
    )
    def check(dtype, compress, axes, seed):
        rng = np.random.default_rng(seed)
        data = rng.integers(0, 100, (5, 6, 7)[:axes]).astype(dtype)
        image = sitk.GetImageFromArray(data.T)
        image.SetSpacing(rng.uniform(0.3, 4, axes))
        image.SetOrigin(rng.uniform(-90, 90, axes))
        turn = Rotation.from_rotvec(rng.normal(size=3) * (axes == 3, axes == 3, 1))
        image.SetDirection(turn.as_matrix()[:axes, :axes].ravel())
        sitk.WriteImage(image, tmp_path / f"a{suffix}", compress)
        scan = bi.read_scan(tmp_path / f"a{suffix}")
        assert_array_equal(scan.data, data, strict=True)
        assert_placed_as_itk(scan, image)

    check()


@pytest.mark.parametrize("suffix", [".nrrd", ".mha"])
def test_vectors_colours_and_time_points(suffix, tmp_path):
    path, stack = tmp_path / f"a{suffix}", np.stack([VOLUME.T + n for n in range(3)])
    for image in (
        sitk.GetImageFromArray(np.moveaxis(stack, 0, -1), isVector=True),
        sitk.GetImageFromArray(stack, isVector=False),
    ):
        sitk.WriteImage(image, path)
        assert warned(bi.read_scan(path), "3 volumes")
        assert_array_equal(bi.read_scan(path, volume=2).data, VOLUME + 2)
        assert bi.segment(path, volume="all").features == "channels"


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("space", ["right-anterior-superior", "LAS", "left-posterior-superior"])
def test_nrrd_spaces_and_encodings(space, encoding, tmp_path):
    header = {"space": space, "space directions": np.diag([2, 3, 4]), "space origin": [5, 6, 7]}
    nrrd.write(str(tmp_path / "a.nrrd"), VOLUME.astype(">i2"), header | {"encoding": "raw"})
    image = sitk.ReadImage(tmp_path / "a.nrrd")
    nrrd.write(str(tmp_path / "a.nrrd"), VOLUME.astype(">i2"), header | {"encoding": encoding})
    scan = bi.read_scan(tmp_path / "a.nrrd")
    assert_array_equal(scan.data, VOLUME)
    assert_placed_as_itk(scan, image)


def test_nrrd_units_and_no_geometry(tmp_path):
    nrrd.write(
        str(tmp_path / "a.nrrd"), VOLUME, {"spacings": [500, 500, 2], "units": ["um", "um", "mm"]}
    )
    scan = bi.read_scan(tmp_path / "a.nrrd")
    assert (scan.spacing, scan.orientation) == ((0.5, 0.5, 2), None)
    nrrd.write(str(tmp_path / "a.nrrd"), VOLUME)
    assert bi.read_scan(tmp_path / "a.nrrd").spacing is None


@pytest.mark.parametrize(
    "files", ["s%d.raw 0 9 1", "LIST\n" + "".join(f"s{z}.raw\n" for z in range(10))]
)
def test_a_file_for_each_slice(files, tmp_path):
    for z in range(10):
        (tmp_path / f"s{z}.raw").write_bytes(b"skip" + VOLUME[..., z].astype(">i2").tobytes("F"))
    (tmp_path / "a.mhd").write_text(
        "NDims = 3\nDimSize = 6 8 10\nElementType = MET_SHORT\nElementByteOrderMSB = True\n"
        f"HeaderSize = -1\nElementDataFile = {files}"
    )
    (tmp_path / "a.nhdr").write_text(
        "NRRD0004\ntype: short\ndimension: 3\nsizes: 6 8 10\nendian: big\nencoding: raw\n"
        f"byte skip: 4\ndata file: {files}"
    )
    for name in ("a.mhd", "a.nhdr"):
        assert_array_equal(bi.read_scan(tmp_path / name).data, VOLUME)
    (tmp_path / "s3.raw").unlink()
    with pytest.raises(bi.ReadError, match=r"s3\.raw' is missing"):
        bi.read_scan(tmp_path / "a.mhd")


def test_a_study_of_mixed_formats_with_a_cropped_mask(bcvi, tmp_path):
    (tmp_path / "in").mkdir()
    image = sitk.ReadImage(save_nifti(tmp_path / "in/a.nii", VOLUME, np.diag([2, 2, 3, 1])))
    for suffix in SUFFIXES:
        sitk.WriteImage(image, tmp_path / f"in/{suffix[1:]}{suffix}")
    sitk.WriteImage(image[:, 2:6, 1:4] > -1, tmp_path / "mask.seg.nrrd")
    ran = bcvi(
        "segment",
        tmp_path / "in",
        "-o",
        tmp_path,
        "--mask",
        tmp_path / "mask.seg.nrrd",
        "--no-charts",
    )
    assert ran.exit_code == 0 and len(summary_rows(tmp_path)) == 5
    for row in summary_rows(tmp_path):
        saved = bi.load_result(tmp_path / row["result"])
        assert saved.labels()[:, 2:6, 1:4].all() and np.count_nonzero(saved.labels()) == 72
        assert_placed_as_itk(bi.read_scan(saved.outputs["labels"]), image)


@pytest.mark.parametrize("suffix", [".nrrd", ".mha"])
@pytest.mark.parametrize("sizes", [b"6 8 11", b"600 800 1000", b"60000 80000 100000"])
@pytest.mark.parametrize("compress", [False, True])
def test_a_header_that_claims_too_much(suffix, sizes, compress, tmp_path):
    path = tmp_path / f"a{suffix}"
    sitk.WriteImage(sitk.GetImageFromArray(VOLUME.T), path, compress)
    path.write_bytes(path.read_bytes().replace(b"6 8 10", sizes))
    with pytest.raises((bi.ReadError, bi.LimitError), match=r"claims|limit"):
        bi.read_scan(path)
