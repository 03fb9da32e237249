"""The map of structures, as other programs read it, and the overview of a brain."""

import shlex

import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import bcvi_imaging as bi
from bcvi_imaging.brain.warning_codes import CodedWarning, WarningCode
from bcvi_imaging.io.naming import is_own_output
from bcvi_imaging.io.writers.viewers import slicer_segmentation_bytes
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.plots.brain_panels import qc_panel
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits

from ..helpers.files import bands, save_nifti, save_series
from ..helpers.fitted_head import HEAD, fitted_head


def assert_same_grid(path, scan):
    ours, theirs = sitk.ReadImage(path), scan
    assert ours.GetSize() == theirs.GetSize()
    for getter in ("GetOrigin", "GetSpacing", "GetDirection"):
        assert_allclose(getattr(ours, getter)(), getattr(theirs, getter)(), atol=1e-4)


def test_the_maps_lie_on_the_scan_with_their_names_and_go_when_outdated(tmp_path):
    result = fitted_head()
    saved = bi.load_result(bi.save_result(result, tmp_path, name="a", no_charts=True))
    assert_array_equal(saved.structure_labels(), result.structure_labels())
    maps = tmp_path / "a_structures.nii.gz", tmp_path / "a_structures.seg.nrrd"
    for path in maps:
        assert_same_grid(path, sitk.ReadImage(HEAD))
        assert_array_equal(sitk.GetArrayFromImage(sitk.ReadImage(path)).T, saved.structure_labels())
        assert is_own_output(path)
    header = nrrd.read_header(str(maps[1]))
    segments = {
        int(header[f"Segment{n}_LabelValue"]): (
            header[f"Segment{n}_Name"],
            [round(255 * float(each)) for each in header[f"Segment{n}_Color"].split()],
        )
        for n in range(len(result.structures()))
    }
    assert segments[17] == ("Left-Hippocampus", [220, 216, 20])
    assert set(segments) == {each.number for each in result.structures()}
    rows = map(shlex.split, (tmp_path / "a_structures.txt").read_text().splitlines()[3:])
    assert {int(row[0]): (row[7], list(map(int, row[1:4]))) for row in rows} == segments

    bi.save_result(bi.segment(bands((9, 9, 9))[0], kmax=3), tmp_path, name="a", no_charts=True)
    assert not list(tmp_path.glob("*structures*"))


@pytest.mark.parametrize("kind", ["oblique", "dicom", "microns"])
def test_slicers_file_lies_on_any_scan(kind, tmp_path, bcvi):
    data, labels = bands((9, 10, 11))
    if kind == "dicom":
        save_series(path := tmp_path / "series", data)
        image = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(path)))
    elif kind == "microns":
        header = {"space": "RAS", "space directions": np.diag([2, 3, 4]), "space origin": [5, 6, 7]}
        nrrd.write(str(path := tmp_path / "a.nrrd"), data, header | {"space units": ["um"] * 3})
        image = sitk.ReadImage(path)
    else:
        affine = np.eye(4)
        affine[:3] = np.c_[
            Rotation.from_rotvec([0.4, -1.1, 2.0]).as_matrix() * [-1, 2, 3], [7, -8, 9]
        ]
        image = sitk.ReadImage(path := save_nifti(tmp_path / "a.nii", data, affine))
    scan, written = bi.read_scan(path), tmp_path / "a.seg.nrrd"
    labels = np.digitize(scan.data, [70, 170]).astype(np.uint8)
    written.write_bytes(
        slicer_segmentation_bytes(labels, scan, {1: ("One", (1, 2, 3)), 2: ("Two", (4, 5, 6))})
    )
    assert_same_grid(written, image)
    assert_allclose(bi.read_scan(written).affine, scan.affine, atol=1e-9)
    assert bcvi("compare", written, written).exit_code == 0


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_the_intracranial_volume_follows_edits_as_a_full_count_does(seed):
    result, rng = fitted_head(), np.random.default_rng(seed)
    added, erased, painted = rng.permutation(result.scan.data.size)[:3000].reshape(3, -1)
    edits = Edits().with_mask(added, inside=True).with_mask(erased, inside=False)
    edited = with_edits(result, edits.with_label(3, painted, int(rng.integers(4))))
    inside = stages_of(result).brain.brain_segmentation.intracranial | (result.labels() > 0)
    inside |= edited.labels() > 0
    inside.flat[erased[result.labels().flat[erased] > 0]] = False
    assert edited.icv_ml == pytest.approx(inside.sum() * np.prod(result.scan.spacing) / 1000)


def test_only_doubts_are_drawn_and_a_long_one_wraps():
    assert not len(qc_panel(["Something else."], 800))
    short, long = (qc_panel([CodedWarning("word " * n, WarningCode.CUT_OFF)], 800) for n in (1, 60))
    assert len(long) > 2 * len(short) > 0
    assert (long[:, -24:] == 255).all()
