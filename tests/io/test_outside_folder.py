"""Headers that point out of the folder given."""

import os

import nibabel
import numpy as np
import pytest
from pydicom.fileset import FileSet

import bcvi_imaging as bi

from ..helpers.files import dicom_slice, link, warned
from ..helpers.itk_files import RAW, VOLUME, save_meta, save_nrrd

OUTSIDE = "points outside the folder given"
UP = os.path.join("..", "v1.raw")


def headers(folder, spelt):
    return [
        save_nrrd(folder / "a.nhdr", f"data file: {spelt}", b""),
        save_meta(folder / "b.mhd", "", b"", spelt),
    ]


@pytest.mark.parametrize(
    "spelt",
    [
        "../v1.raw",
        "{top}/v1.raw",
        "link.raw",
        "up/v1.raw",
        "LIST 3\n../v1.raw",
        "../v%d.raw 1 1 1 3",
    ],
)
def test_data_outside_is_named(spelt, bcvi, tmp_path):
    (tmp_path / "v1.raw").write_bytes(RAW)
    paths = headers(tmp_path / "given", spelt.format(top=tmp_path))
    if spelt in ("link.raw", "up/v1.raw"):
        link(tmp_path / "given/link.raw", UP)
        link(tmp_path / "given/up", "..")
    for path in paths:
        assert warned(bi.read_scan(path), f"{OUTSIDE}: it is read from {UP}")
    assert bcvi("info", tmp_path / "given").output.count(OUTSIDE) == 2


def test_only_what_leaves_the_folder_given_is_warned_of(bcvi, tmp_path):
    (path, _), out = headers(tmp_path / "given/headers", "../v.raw"), tmp_path / "out"
    (tmp_path / "given/v.raw").write_bytes(RAW)
    assert OUTSIDE in bcvi("segment", path, "-o", out, "--no-charts").output
    assert warned(bi.load_result(out / "a_result.json"), OUTSIDE)
    link(tmp_path / "alias", "given")
    assert OUTSIDE not in bcvi("info", tmp_path / "alias").output


def test_an_analyze_pair_with_linked_voxels(tmp_path):
    (tmp_path / "given").mkdir()
    nibabel.AnalyzeImage(VOLUME, np.eye(4)).to_filename(tmp_path / "given/a.hdr")
    assert not warned(bi.read_scan(tmp_path / "given"), OUTSIDE)
    (tmp_path / "given/a.img").rename(tmp_path / "v.img")
    link(tmp_path / "given/a.img", os.path.join("..", "v.img"))
    assert warned(bi.read_scan(tmp_path / "given"), os.path.join("..", "v.img"))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pipes among its files")
def test_a_pipe_is_not_opened(tmp_path):
    nibabel.AnalyzeImage(VOLUME, np.eye(4)).to_filename(tmp_path / "c.hdr")
    (tmp_path / "c.img").unlink()
    os.mkfifo(tmp_path / "c.img")
    for path in (*headers(tmp_path, "c.img"), tmp_path / "c.hdr"):
        with pytest.raises(bi.ReadError, match=r"not a regular file|no \.img file"):
            bi.read_scan(path)


def test_a_dicomdir_is_not_followed(tmp_path):
    disc = FileSet()
    details = {"StudyTime": "1200", "StudyID": "1", "InstanceNumber": 1}
    disc.add(dicom_slice(VOLUME[0].astype(np.uint16), **details))
    disc.write(tmp_path)
    with pytest.raises(bi.ReadError, match="not an image"):
        bi.read_scan(tmp_path / "DICOMDIR")
