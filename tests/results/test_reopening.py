"""A result finds its scan, mask and channels again, and takes no others for them."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import bcvi_imaging as bi
from bcvi_imaging.results.fingerprints import content_hash
from bcvi_imaging.results.reopening import (
    InputProblem,
    RecordedInputs,
    ReopenedResult,
    reopen_result,
)

from ..helpers.files import ROOT, bands, save_nifti, save_picture, save_series


def reopened(path, located=None, trusted=()):
    recorded = RecordedInputs.of(bi.load_result(path))
    answers = {recorded.files[number]: place for number, place in (located or {}).items()}
    return reopen_result(recorded, answers, frozenset(recorded.files[number] for number in trusted))


def as_of_0_2(path, **source):
    record = json.loads(path.read_text())
    del record["source"]["contents"]
    record["source"] |= source
    path.write_text(json.dumps(record))


def move(old, new):
    new.parent.mkdir(parents=True, exist_ok=True)
    return old.rename(new)


@pytest.fixture(params=["new", "0.2 run", "0.2 app"])
def result(request, bcvi, tmp_path):
    scan = save_picture(tmp_path / "study/in/T1.png")
    mask = save_picture(tmp_path / "study/in/mask.png", np.tri(30, 40, 20, np.uint8))
    t2 = save_picture(tmp_path / "study/in/T2.png", bands(seed=5)[0])
    out = tmp_path / "study/out"
    bcvi("segment", scan, "--mask", mask, "--channel", t2, "-o", out, "--no-charts", "--kmax", 4)
    if request.param != "new":
        as_of_0_2(
            out / "T1_result.json", **({"fingerprint": None} if "app" in request.param else {})
        )
    return out / "T1_result.json"


def test_files_are_found_beside_a_moved_result(result, tmp_path):
    assert reopened(result).moved == []
    for path in [result, *(tmp_path / "study/in").iterdir()]:
        move(path, tmp_path / "far/away" / path.name)
    found = reopened(tmp_path / "far/away/T1_result.json")
    assert found.moved == [tmp_path / "far/away" / n for n in ("T1.png", "mask.png", "T2.png")]


def test_what_is_located_is_checked_and_brings_its_companions(result, tmp_path):
    far = move(tmp_path / "study/in", tmp_path / "a/b/c")
    assert reopened(result) == InputProblem(tmp_path / "study/in/T1.png")
    assert reopened(result, {0: far / "T1.png"}).result.settings.mask == str(far / "mask.png")
    other = save_picture(far / "other.png", bands(seed=1)[0])
    assert reopened(result, {0: other}).is_usable
    assert isinstance(reopened(result, {0: other}, trusted=[0]), ReopenedResult)
    small = save_picture(far / "small.png", bands((9, 9))[0])
    assert "9 × 9, not 30 × 40" in reopened(result, {0: small}, trusted=[0]).why


def test_a_mask_that_went_elsewhere_is_asked_for(result, tmp_path):
    mask = move(tmp_path / "study/in/mask.png", tmp_path / "a/b/renamed.png")
    assert reopened(result) == InputProblem(tmp_path / "study/in/mask.png")
    wrong = save_picture(tmp_path / "wrong.png", np.tri(30, 40, 10, np.uint8))
    assert reopened(result, {1: wrong}).tried == wrong
    assert reopened(result, {1: mask}).moved == [mask]


@pytest.mark.parametrize("name", ["T1.png", "T2.png"])
def test_a_file_replaced_in_its_place_is_noticed(result, tmp_path, name):
    save_picture(tmp_path / "study/in" / name, bands(seed=1)[0])
    assert isinstance(reopened(result), InputProblem)


def test_the_right_namesake_is_taken(tmp_path):
    scans = [save_picture(tmp_path / f"s{n}/T1.png", bands(seed=n)[0]) for n in range(3)]
    path = bi.save_result(bi.segment(scans[1]), tmp_path / "out", no_charts=True)
    scans[1].parent.rename(tmp_path / "s9")
    assert reopened(path).moved == [tmp_path / "s9/T1.png"]


def test_the_same_pixels_at_another_spacing_are_noticed(tmp_path):
    scan = save_nifti(tmp_path / "T1.nii", bands((9, 8, 7))[0])
    path = bi.save_result(bi.segment(scan), tmp_path, no_charts=True)
    save_nifti(scan, bands((9, 8, 7))[0], np.diag([2, 2, 2, 1]))
    assert "another spacing" in reopened(path).why


def test_a_series_is_located_by_any_of_its_files(tmp_path):
    save_series(tmp_path / "DICOM", bands((6, 10, 12))[0])
    path = bi.save_result(bi.segment(tmp_path / "DICOM"), tmp_path / "out", no_charts=True)
    far = move(tmp_path / "DICOM", tmp_path / "a/b/c")
    save_series(far, bands((6, 10, 12), seed=1)[0], prefix="t", series=2)
    assert isinstance(reopened(path, {0: far / "t1"}), InputProblem)
    for name in ("s0", "s3"):
        assert reopened(path, {0: far / name}).result.scan.shape == (12, 10, 6)


def test_an_older_shared_fit_is_checked_by_its_labels(bcvi, tmp_path):
    (tmp_path / "in").mkdir()
    for name, tones in (("a", (20, 120, 220)), ("b", (40, 140, 200))):
        save_nifti(tmp_path / f"in/{name}.nii", bands((9, 8, 7), tones)[0])
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "--shared-k", "--no-charts", "-j1")
    as_of_0_2(path := tmp_path / "out/a_result.json")
    assert isinstance(reopened(path), ReopenedResult)
    save_nifti(tmp_path / "in/a.nii", bands((9, 8, 7))[0][::-1])
    assert isinstance(reopened(path), InputProblem)


@pytest.mark.parametrize("name", ["version1/phantom", "version2/bands"])
def test_stored_results_are_located(tmp_path, name):
    path = shutil.copy(ROOT / f"tests/{name}_result.json", tmp_path)
    assert isinstance(reopened(path), InputProblem)
    assert isinstance(reopened(path, {0: ROOT / f"tests/{name}.nii.gz"}), ReopenedResult)


@given(arrays(np.int16, array_shapes(min_dims=2, max_dims=3, min_side=2)), st.integers(0, 99))
def test_the_hash_follows_the_pixels_and_not_their_layout(data, place):
    before = content_hash(bi.Scan(data))
    assert content_hash(bi.Scan(np.asfortranarray(data).astype(">i2"))) == before
    data.flat[place % data.size] ^= 1
    assert content_hash(bi.Scan(data)) != before
