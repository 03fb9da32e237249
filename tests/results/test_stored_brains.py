"""What each release wrote for the brain preset opens with the labels and volumes that it saved."""

import shutil

import nibabel
import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.results.change_files import CHANGE_FORMAT
from bcvi_imaging.results.saved_result import source_path, stored_edits
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.study.segmentation.report import refresh_report

from ..helpers.files import ROOT, summary_rows

STORED = ROOT / "tests" / "version2_brain"
VOLUMES_ML = {
    "plain/sub-01": (201.5, 1026.1, 682.1),
    "channel/sub-01": (332.5, 1023.0, 554.2),
    "study/sub-02": (188.3, 906.7, 598.5),
}


@pytest.mark.parametrize("name", [*VOLUMES_ML, "edited/sub-01"])
def test_the_labels_and_volumes_are_those_that_were_saved(name):
    saved = bi.load_result(STORED / f"{name}_T1w_result.json")
    image = nibabel.load(STORED / f"{name}_T1w_labels.nii.gz")
    labels, volumes = np.asarray(image.dataobj), [each.volume_ml for each in saved.clusters()]
    assert np.array_equal(saved.labels(), labels)
    counted = np.bincount(labels.ravel())[1:] * np.prod(image.header.get_zooms()) / 1000
    assert volumes == pytest.approx(counted)
    if name in VOLUMES_ML:
        assert volumes == pytest.approx(VOLUMES_ML[name], abs=0.05)
    else:
        assert saved.edited and saved.names == ["CSF", "Cortex", "WM"]


@pytest.mark.parametrize("name", ["edited/sub-01", "channel/sub-01", "study/sub-02"])
def test_fitting_again_with_its_settings_makes_the_same_labels(name):
    saved = bi.load_result(STORED / f"{name}_T1w_result.json")
    fitted = bi.segment(source_path(saved), settings=saved.settings)
    assert np.count_nonzero(with_edits(fitted, stored_edits(saved)).labels() != saved.labels()) <= 5


def test_older_settings_mean_no_atlas_and_no_aligning():
    saved = bi.load_result(STORED / "channel/sub-01_T1w_result.json")
    assert (saved.settings.atlas, saved.settings.align) == (False, False)
    assert saved.structures() == [] and saved.icv_ml is None


def test_version_3_opens_whole():
    saved = bi.load_result(ROOT / "tests/version3/sub-01_T1w_result.json")
    (row,) = (each for each in saved.structures() if each.number == 17)
    assert (row.name, row.side) == ("hippocampus", "left")
    assert row.volume_ml == pytest.approx((saved.structure_labels() == 17).sum() * 0.027)
    assert (row.volume_ml, saved.icv_ml) == pytest.approx((4.023, 1922.400), abs=1e-3)
    assert saved.channel_alignments[0].shift_mm == pytest.approx(5, abs=0.3)
    assert saved.settings.atlas and saved.names == ["CSF", "GM", "WM"]


def test_a_version_3_study_keeps_its_lesions_rulers_marks_and_change(tmp_path):
    study = shutil.copytree(ROOT / "tests/version3_study", tmp_path / "study")
    saved = bi.load_result(study / "flair_result.json")
    volumes = [each.volume_ml for each in saved.lesions()]
    assert (len(volumes), sum(volumes)) == (7, pytest.approx(3.4))
    assert np.count_nonzero(saved.lesion_labels()) * 0.008 == pytest.approx(3.4)
    assert stored_edits(saved).rulers == (((40, 50, 40), (43, 54, 40)),)
    refresh_report(study)
    (row,) = summary_rows(study)
    assert (row["mark"], row["note"], row["lesion_count"]) == ("checked", "Lesions look right", "7")
    change = {each.name: each for each in CHANGE_FORMAT.read(study / "pair_change.json").volumes}
    assert change["brain"].percent_per_year == pytest.approx(-0.2065, abs=1e-4)
