"""Change between visits, on second visits whose change is known."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

import bcvi_imaging as bi

from ..helpers.brains import QUICK, brain, head, oval, usual, xyz
from ..helpers.files import public, warned
from ..helpers.fitted_head import FLAIR, fitted_flair
from ..helpers.visits import shrunk, widened

pytestmark = pytest.mark.filterwarnings("ignore::bcvi_imaging.BcviWarning")


@cache
def stripped():
    return replace(head(), data=head().data * brain())


@cache
def fitted_stripped():
    return bi.segment(stripped(), **QUICK)


def test_a_smaller_brain_is_a_loss_whichever_comes_first():
    smaller = bi.segment(shrunk(stripped(), 2), **QUICK)
    found = bi.change(fitted_stripped(), smaller, dates=["2020-01-01", "2024-01-01"])
    assert_allclose(list(found.percent.values()), -2.02, atol=0.15)
    row = found.volumes()["brain"]
    assert row.percent_per_year == pytest.approx(row.percent / 4) and row.exceeds_rescans
    assert row.change_ml == pytest.approx(found.ml["GM"] + found.ml["WM"])
    assert found.scale_drift_percent is None and "Without both skulls" in repr(found)
    assert np.linalg.det(found.matrix) == pytest.approx(1 / 0.98, abs=0.002)
    assert f"<td>{row.percent:.5g}</td>" in found._repr_html_()
    back = bi.change(smaller, fitted_stripped())
    assert_allclose([-each for each in back.percent.values()], [*found.percent.values()], atol=0.02)
    assert back.volumes()["brain"].percent_per_year is None


def test_wider_ventricles_are_found_despite_drift_and_bias(tmp_path):
    numbers = usual().structure_labels()
    later, warp = widened(head(), np.isin(numbers, (4, 43)), 1.5)
    later = shrunk(replace(later, data=later.data * (2 + xyz()[1] / 300).astype("f4")), 1.5)
    found = bi.change(usual(), later, mask=[None, brain()])
    ventricles = np.isin(numbers, (4, 43, 14, 15))
    true_ml = (warp(ventricles).sum() - ventricles.sum()) * 0.008
    assert found.volumes()["ventricles"].change_ml == pytest.approx(true_ml, rel=0.2)
    assert found.ml["brain"] == pytest.approx(-true_ml, rel=0.25) and not found.warnings
    assert found.scale_drift_percent == pytest.approx(-1.5, abs=0.15)
    assert not found.volumes()["cerebellum cortex"].exceeds_rescans
    assert np.corrcoef(found.aligned().data[brain()], head().data[brain()])[0, 1] > 0.75

    bi.save_change(replace(found, years=2), tmp_path, name="pair")
    with pytest.warns(bi.BcviWarning, match="was replaced"):
        path = bi.save_change(found, tmp_path, name="pair")
    shifts = bi.read_scan(tmp_path / "pair_edges.nii.gz").data
    near = ndimage.binary_dilation(ventricles, iterations=2)
    assert -1.5 < np.median(shifts[near & (shifts != 0)]) < -0.5
    assert np.abs(shifts[~near & (shifts != 0)]).mean() < 0.1
    assert json.loads(path.read_text())["volumes"][3]["percent"] == found.percent["brain"]
    with pytest.raises(bi.DataError, match="lesions"):
        found.lesions()


def test_lesions_that_come_and_go():
    scan = bi.read_scan(FLAIR)
    values = scan.data.astype(np.float32)
    values[oval((26, 4, 34), (7, 7, 7))] = 100
    values[oval((28, -20, 32), (5, 5, 5)) | oval((-28, -36, 36), (6, 6, 6))] = 165
    found = bi.change(fitted_flair(), replace(scan, data=values), lesions=True)
    changed = {each.status: each for each in found.lesions() if each.status != "unchanged"}
    assert sorted(changed) == ["gone", "larger", "new"]
    for status, middle in (("gone", (26, 4, 34)), ("new", (28, -20, 32))):
        assert oval(middle, (4, 4, 4))[changed[status].point]
    assert changed["new"].second_ml == pytest.approx(0.52, rel=0.3)


def test_scans_that_cannot_be_compared():
    with pytest.raises(bi.DataError, match="different contrasts"):
        bi.change(usual(), fitted_flair())
    mirrored = replace(stripped(), data=stripped().data[::-1])  # other folds, as another person has
    with pytest.raises(bi.DataError, match="different people"):
        bi.change(fitted_stripped(), mirrored)
    with pytest.raises(bi.DataError, match="Visit 2"):
        bi.change(usual(), head().data[:, :, 40])


def test_only_what_both_scans_cover_is_measured():
    cut = bi.Scan(stripped().data[:, :, :52], affine=head().affine)
    found = bi.change(fitted_stripped(), cut)
    assert warned(found, "cover different parts") and abs(found.percent["brain"]) < 0.5


@pytest.mark.parametrize(
    "options",
    [
        {"years": -1},
        {"years": 1, "dates": ["2020-01-01", "2021-01-01"]},
        {"dates": ["2020-01-01", "1/2/21"]},
        {"mask": "one.nii.gz"},
        {"prior": "3"},
    ],
)
def test_bad_options_are_refused_before_any_work(options):
    with pytest.raises(bi.SettingsError):
        bi.change("a.nii", "b.nii", **options)


def test_real_rescans():
    folder = public("visits") / "oasis1018"
    found = bi.change(folder / "visit1_t1.nii.gz", folder / "visit2_t1.nii.gz")
    assert abs(found.percent["GM"]) < 0.5 and abs(found.percent["WM"]) < 0.8 and not found.warnings
