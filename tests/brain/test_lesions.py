"""Lesions found with no click, and what becomes of them."""

import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies as st
from nibabel.affines import apply_affine
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.spatial.distance import pdist
from skimage.morphology import reconstruction

import bcvi_imaging as bi
from bcvi_imaging.brain.lesions.white_matter import _reconstruct
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits

from ..helpers.brains import QUICK, brain, head, oval, segmented, tissues, usual
from ..helpers.files import public, warned
from ..helpers.fitted_head import FLAIR, fitted_flair

# As painted: the middle in millimetres, the radius, and the side.
SPOTS = {
    (-24, -8, 30): (6, "left"),
    (26, -46, 22): (7, "right"),
    (-20, 32, 6): (5, "left"),
    (26, 4, 34): (4, "right"),
    (-28, -36, 36): (3, "left"),
    (16, -42, -34): (4, "right"),
}


def row_at(result, middle):
    places = apply_affine(result.scan.affine, [each.point for each in result.lesions()])
    return result.lesions()[np.linalg.norm(places - middle, axis=1).argmin()]


@cache
def with_mass():
    """Bright, with a dark centre, and as dark as the cortex on the T1."""
    mass, centre = (oval((-34, 8, 22), (radius,) * 3) & brain() for radius in (21, 8))
    flair = np.where(mass, np.where(centre, 90, 170), bi.read_scan(FLAIR).data).astype(np.float32)
    return mass, np.where(mass, 78, head().data), flair


def test_each_painted_spot_is_listed():
    result = fitted_flair()
    labels, truth = result.lesion_labels(), np.zeros(result.scan.shape, bool)
    parts = ndimage.label(labels, np.ones((3, 3, 3)))[0]
    for middle, (radius, side) in SPOTS.items():
        truth |= oval(middle, (radius,) * 3)
        row = row_at(result, middle)
        own = parts == parts[row.point]
        assert (row.kind, row.side) == ("white matter", side) and own[oval(middle, (2, 2, 2))].any()
        assert row.volume_ml == pytest.approx(own.sum() * 0.008)
        assert row.diameter == row.diameter_mm == pytest.approx(2 * pdist(np.argwhere(own)).max())
    assert dice(labels == 1, truth) > 0.8 and len(result.lesions()) < 10 and result.warnings == []
    places = [row_at(result, each).place for each in ((26, -46, 22), (16, -42, -34))]
    assert places == ["periventricular", "infratentorial"]
    for middle, place in (((26, -14, 38), "deep"), ((-36, 22, 40), "juxtacortical")):
        edits = Edits().with_lesion(np.flatnonzero(oval(middle, (2.5,) * 3)), 1)
        assert row_at(with_edits(result, edits), middle).place == place
    for tissue in (result.labels(), result.structure_labels(), result.memberships().sum(axis=-1)):
        assert not tissue[labels > 0].any()


def test_a_mass_is_counted_apart_and_drags_nothing():
    mass, t1, flair = with_mass()
    result = segmented(t1, channel=replace(head(), data=flair), align=False, lesions=True)
    first, *rest = result.lesions()
    assert (first.kind, first.side) == ("mass", "left") and {each.label for each in rest} == {1}
    assert dice(result.lesion_labels() == 2, mass) > 0.9 and result.warnings == []
    outside = result.lesion_labels() == 0
    healthy = np.bincount(usual().labels()[outside])[2:] * 0.008
    assert_allclose(tissues(result)[1:], healthy, rtol=0.05)
    for number in (10, 11):  # the thalamus and the caudate beside it
        pair = (outside & (each.structure_labels() == number) for each in (result, usual()))
        assert dice(*pair) > 0.85


@pytest.mark.parametrize(("contrast", "advice"), [(1, "Add a FLAIR"), (2, "Add --lesions")])
def test_without_the_option_a_mass_gets_a_warning(contrast, advice):
    result = segmented(with_mass()[contrast])
    assert warned(result, advice) and len(result.warnings) == 1
    with pytest.raises(bi.DataError, match="were not looked for"):
        result.lesions()


def test_a_heavy_load_is_no_mass_and_sensitivity_finds_more():
    bands = (oval((25, -15, 30), (11, 50, 14)) | oval((-25, -15, 30), (10, 42, 12))) & brain()
    faint = oval((0, 22, 10), (4, 4, 4)) | oval((-38, -42, 0), (4, 4, 4))
    flair = np.where(bands, 160, bi.read_scan(FLAIR).data) + np.float32(13) * faint
    assert warned(segmented(flair), "of white matter is bright")
    low, high = (
        segmented(flair, lesions=True, lesion_sensitivity=each).lesion_labels() for each in (0.2, 1)
    )
    assert low.max() == high.max() == 1 and low[bands].mean() > 0.8
    assert not low[faint].any() and high[faint].any()


def test_clear_errors():
    with pytest.raises(bi.DataError, match="needs a FLAIR, and this scan looks like a T1"):
        segmented(head().data, lesions=True)
    with pytest.raises(bi.DataError, match="at least 8 slices"):
        bi.segment(FLAIR, **QUICK, lesions=True, slice=40)
    for options in ({}, {"preset": "brain", "atlas": False}):
        with pytest.raises(bi.SettingsError, match="needs the brain preset"):
            bi.segment(FLAIR, lesions=True, **options)


def test_a_voxel_is_a_lesion_or_a_tissue_whatever_is_edited():
    result = fitted_flair()
    lesion, tissue = (np.flatnonzero(each) for each in (result.lesion_labels(), result.labels()))

    @given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9)), max_size=6))
    def check(steps):
        edits, erased = Edits(), set()
        for kind, start in steps:
            places = np.sort(np.r_[lesion[start : start + 4], tissue[start : start + 4]])
            if kind < 3:
                edits = edits.with_lesion(places, kind)
            elif kind == 3:
                edits = edits.with_label(3, places, 2)
            else:
                edits = edits.with_mask(places, inside=kind == 4)
            erased = erased | set(places) if kind in (4, 5) else erased
        edited = with_edits(result, edits)
        labels, lesions = edited.labels().ravel(), edited.lesion_labels().ravel()
        kept = np.setdiff1d(np.r_[lesion[:20], tissue[:20]], list(erased))
        assert not labels[lesions > 0].any() and (labels + lesions)[kept].all()
        assert [each.pixels for each in edited.clusters()] == np.bincount(labels)[1:].tolist()

    check()


def test_files_tables_and_page(bcvi, tmp_path, monkeypatch):
    result = fitted_flair()
    monkeypatch.setattr(
        "bcvi_imaging.study.segmentation.jobs.run_stages", lambda *_: stages_of(result)
    )
    run = bcvi("segment", FLAIR, "-o", tmp_path, "--preset", "brain", "--lesions", "--kmax", 3)
    count, ml = len(result.lesions()), np.count_nonzero(result.lesion_labels()) * 0.008
    said = f"{count} white-matter lesions, {ml:.1f} ml"
    assert said in run.output and said in (tmp_path / "index.html").read_text()
    saved = bi.load_result(tmp_path / "synthetic_flair_2mm_result.json")
    assert saved.lesions() == result.lesions()
    assert_array_equal(saved.lesion_labels(), result.lesion_labels())
    (total,), rows = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("summary.csv", "lesions.csv")
    )
    assert (int(total["lesion_count"]), total["mass_count"], len(rows)) == (count, "0", count)
    assert float(total["lesion_ml"]) == pytest.approx(ml) and total["infratentorial_count"] == "1"


@given(st.integers(0, 99))
def test_the_reconstruction_is_scikit_images_along_straight_paths(seed):
    rng = np.random.default_rng(seed)
    ceiling, reach = np.zeros((2, 3, 3, 40), np.float32)
    ceiling[1, 1, 1:-1] = rng.random(38)
    reach[1, 1] = ceiling[1, 1] * (rng.random(40) < 0.2)
    expected = reconstruction(reach, ceiling)
    _reconstruct(reach, ceiling, np.zeros(3, np.float32))
    assert_allclose(reach, expected)


def test_real_lesions():
    flair, truth = (public(f"lesions/zhu4/{name}.nii.gz") for name in ("flair", "lesions"))
    labels = bi.segment(flair, **QUICK, lesions=True).lesion_labels()
    assert labels.max() == 1 and dice(labels > 0, bi.read_scan(truth).data > 0) > 0.75
