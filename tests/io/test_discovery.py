"""Archives, links, formats that are not read, and threads."""

import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bcvi_imaging as bi
from bcvi_imaging.io.readers import zip_archives

from ..helpers.dicom_files import STACK, zipped
from ..helpers.files import link, save_nifti, save_picture, save_series, summary_rows


def test_a_zip_is_read_like_the_folder_inside_it(bcvi, tmp_path):
    files = save_series(tmp_path / "folder", STACK)
    members = {f"{top}/{file.name}": file for file in files for top in ("a/b", "__MACOSX")}
    path = zipped(tmp_path / "scan.zip", members)
    ours, theirs = bi.read_scan(path), bi.read_scan(tmp_path / "folder")
    assert_array_equal(ours.data, theirs.data)
    assert_array_equal(ours.affine, theirs.affine)
    assert bcvi("segment", path, "-o", tmp_path / "out", "--dicom-seg").exit_code == 0
    assert (tmp_path / "out/scan_seg.dcm").exists()
    assert "already finished" in bcvi("segment", path, "-o", tmp_path / "out", "--dicom-seg").output


def test_names_in_a_zip_stay_inside_the_output_folder(bcvi, tmp_path):
    members = {}
    for number, top in enumerate(["../../up", "/root"], 1):
        files = save_series(tmp_path / "folder" / str(number), STACK, series=number)
        members |= {f"{top}/{file.name}": file for file in files}
    path, out = zipped(tmp_path / "two.zip", members), tmp_path / "deep/er/out"
    assert bcvi("segment", path, "-o", out, "--no-charts").exit_code == 0
    assert [each.is_relative_to(out) for each in tmp_path.rglob("*_result.json")] == [True, True]
    assert bi.read_scan(path, series=2).shape == (10, 8, 6)


def test_a_zip_names_the_scans_that_it_leaves_out(bcvi, tmp_path):
    members = {f"T1/{file.name}": file for file in save_series(tmp_path / "folder", STACK)}
    (empty := tmp_path / "empty").touch()
    (text := tmp_path / "text").write_text("Not an image")
    picture = save_picture(tmp_path / "a.png")
    members |= dict.fromkeys(["__MACOSX/T1/._s1", ".DS_Store", "README.txt", "T1/VERSION"], text)
    members |= {"Viewer/logo.png": picture}
    assert not bi.read_scan(zipped(tmp_path / "ordinary.zip", members)).warnings

    lost = {"T1/IM9.dcm": empty, "T1/IM10": text, "FLAIR.zip": tmp_path / "ordinary.zip"}
    lost |= {"T2.nii.gz": save_nifti(tmp_path / "a.nii.gz", STACK), "photo": picture}
    path = zipped(tmp_path / "a.zip", members | lost)
    ran = bcvi("segment", path, "-o", tmp_path / "out", "--no-charts")
    stored = " ".join(bi.load_result(tmp_path / "out/a_result.json").warnings)
    listed = bcvi("info", path).output
    assert all(name in said for name in lost for said in (ran.output, stored, listed))
    assert "a.zip/README.txt" in listed and "README" not in stored


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_files_of_one_name_in_a_zip_are_all_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in save_series(tmp_path / "folder", STACK):
            archive.write(file, "image.dcm")
    assert_array_equal(bi.read_scan(tmp_path / "a.zip").data, STACK.T)


def test_a_zip_that_is_too_large_or_has_no_dicom(tmp_path, monkeypatch):
    path = zipped(tmp_path / "a.zip", {"a.png": save_picture(tmp_path / "a.png")})
    with pytest.raises(bi.ReadError, match="no DICOM image in it"):
        bi.read_scan(path)
    monkeypatch.setattr(zip_archives, "MOST_BYTES", 100)
    with pytest.raises(bi.ReadError, match="unpacks to more than the limit"):
        bi.read_scan(path)


@pytest.mark.parametrize(("name", "title"), [("a.mnc", "MINC"), ("a.PAR", "PAR/REC")])
def test_a_known_format_that_is_not_read_is_a_failure(name, title, bcvi, tmp_path):
    save_picture(tmp_path / "in/b.png")
    for each in (name, "a.REC"):
        (tmp_path / "in" / each).write_bytes(b"CDF\1" + bytes(500))
    assert bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "--no-charts").exit_code == 1
    assert [title in row["error"] for row in summary_rows(tmp_path / "out")] == [True, False]


def test_a_broken_link_says_so(bcvi, tmp_path):
    link(tmp_path / "a.nii.gz", "annex/objects/a")
    with pytest.raises(bi.ReadError, match=r"is a link, and its target annex.objects.a is missing"):
        bi.read_scan(tmp_path / "a.nii.gz")
    assert "is a link" in bcvi("info", tmp_path / "a.nii.gz").output


def test_reading_on_threads_leaves_the_warning_filters_alone(tmp_path):
    path = save_nifti(tmp_path / "a.nii.gz", STACK)
    bi.read_scan(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        assert all(np.array_equal(s.data, STACK) for s in pool.map(bi.read_scan, [path] * 200))
    assert warnings.filters == before
