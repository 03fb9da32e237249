"""Registration, against known moves, SciPy and SimpleITK."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.image.grid import CUBIC, LINEAR, NEAREST, transform_points
from bcvi_imaging.image.interpolation import sample_at
from bcvi_imaging.registration import mutual_information

from ..helpers.files import SAMPLES, bands, public, save_nifti, save_picture, summary_rows, warned
from ..helpers.moves import a_move, error_mm, head_points, matrix_of_itk, moved_header, moved_voxels

HEAD = SAMPLES / "head_t1_2mm.nii.gz"


@cache
def t1():
    return bi.read_scan(HEAD)


@cache
def flair():
    """Another contrast, with noise and a bias field of its own."""
    values = np.interp(t1().data, [0, 30, 85, 112, 255], [0, 20, 150, 110, 160])
    values *= np.linspace(0.85, 1.15, values.shape[1])[:, None]
    noisy = np.abs(values + np.random.default_rng(0).normal(0, 4, values.shape))
    return bi.Scan(noisy.astype(np.float32), affine=t1().affine, name="flair")


def stripped(scan):
    return replace(scan, data=scan.data * (bi.read_scan(SAMPLES / "brain_t1_2mm.nii.gz").data > 0))


def slab(scan, first, last, step=1):
    """Slices of ``step`` voxels, each their mean."""
    data = scan.data[..., first:last].reshape(*scan.shape[:2], -1, step).mean(axis=-1)
    to_scan = np.diag([1.0, 1, step, 1])
    to_scan[2, 3] = first + (step - 1) / 2
    return bi.Scan(data, affine=scan.affine @ to_scan)


PAIRS = {
    "whole": lambda: (flair(), t1()),
    "thick slices": lambda: (slab(flair(), 9, 84, 3), t1()),
    "stripped on whole": lambda: (stripped(flair()), t1()),
    "whole on stripped": lambda: (flair(), stripped(t1())),
    "partial overlap": lambda: (slab(flair(), 30, 90), slab(t1(), 0, 62)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_a_far_move_is_undone(pair):
    moving, fixed = PAIRS[pair]()
    move = a_move(fixed, seed=len(pair))
    fit = bi.align(moved_header(moving, move), fixed)
    assert error_mm(fit.matrix @ move, np.eye(4), head_points(fixed)) < 0.5
    assert fit.is_reliable and fit.warnings == [] and abs(fit.rotation_degrees - 25) < 0.5


def test_an_affine_fit_undoes_a_strain():
    move = a_move(t1(), seed=1, strain=0.06)
    fit = bi.align(moved_header(flair(), move), t1(), transform="affine")
    assert error_mm(fit.matrix @ move, np.eye(4), head_points(t1())) < 0.7


def test_a_head_that_is_stored_the_wrong_way_up():
    move = a_move(t1(), seed=2, degrees=170, mm=200)
    fit = bi.align(moved_header(flair(), move), t1())
    assert error_mm(fit.matrix @ move, np.eye(4), head_points(t1())) < 0.5


def test_threads_storage_and_swapping_change_nothing(monkeypatch):
    moving, matrices = moved_voxels(flair(), a_move(t1(), 3, 8, 6)), []
    for threads in "13":
        monkeypatch.setenv("BCVI_THREADS", threads)
        matrices.append(bi.align(moving, t1()).matrix)
    assert_array_equal(*matrices)
    assert_allclose(bi.align(t1(), moving).matrix @ matrices[0], np.eye(4), atol=1e-9)
    turned = bi.Scan(moving.data.transpose(2, 0, 1), affine=moving.affine[:, [2, 0, 1, 3]])
    assert_allclose(bi.align(turned, t1()).matrix, matrices[0], atol=1e-6)


def test_what_has_nothing_in_common_is_doubted():
    blobs = ndimage.gaussian_filter(np.random.default_rng(0).random(t1().shape), 3)
    with pytest.warns(bi.BcviWarning, match="nothing in common"):
        assert not bi.align(replace(t1(), data=blobs), t1()).is_reliable
    for plain, cause in ((np.ones((20, 20, 20)), "one value"), (np.eye(5), "too small")):
        with pytest.raises(bi.DataError, match=cause):
            bi.align(plain, t1())


def test_simpleitk_gives_the_same_from_the_transform_file(bcvi, tmp_path):
    moving = moved_header(slab(flair(), 10, 80, 2), a_move(t1(), 4))
    path = save_nifti(tmp_path / "flair.nii.gz", moving.data, moving.affine)
    marks = save_nifti(tmp_path / "marks.nii", np.int32(moving.data > 130) << 25, moving.affine)
    assert (
        bcvi("align", path, HEAD, "-o", tmp_path, "--labels", marks, "--name", "a").exit_code == 0
    )
    transform, fixed = sitk.ReadTransform(tmp_path / "a_aligned.tfm"), sitk.ReadImage(HEAD)
    record = json.loads((tmp_path / "a_alignment.json").read_text())
    assert_allclose(matrix_of_itk(transform), record["matrix"], atol=1e-9)
    for source, name, how in (
        (path, "a_aligned", sitk.sitkLinear),
        (marks, "a_marks_aligned_labels", sitk.sitkNearestNeighbor),
    ):
        theirs = sitk.GetArrayFromImage(
            sitk.Resample(sitk.ReadImage(source), fixed, transform, how)
        )
        ours = sitk.GetArrayFromImage(sitk.ReadImage(tmp_path / f"{name}.nii.gz"))
        assert theirs.any() and np.mean(np.abs(ours - theirs) > 0.01) < 1e-4


def test_pictures_are_aligned_in_their_plane(bcvi, tmp_path):
    picture = bi.read_scan(SAMPLES / "coffee.jpg").data[::2, ::2]
    turned = ndimage.shift(ndimage.rotate(picture, 12, reshape=False), (9, -14, 0))
    paths = [save_picture(tmp_path / f"{n}.png", each) for n, each in enumerate((turned, picture))]
    assert "12.0°" in bcvi("align", *paths, "-o", tmp_path).stdout
    ours = bi.read_scan(tmp_path / "0_to_1_aligned.png").data.astype(float)
    transform = sitk.ReadTransform(tmp_path / "0_to_1_aligned.tfm")
    theirs = sitk.GetArrayFromImage(sitk.Resample(*map(sitk.ReadImage, paths), transform))
    assert np.abs(ours - theirs).mean() < 1 and np.abs(ours - picture)[50:-50, 50:-50].mean() < 5


@pytest.mark.parametrize("visit", [1, 2])
def test_the_authors_transforms_of_a_real_pair(visit):
    folder = public("visits/ms-12")
    moving, fixed = (bi.read_scan(folder / f"visit{visit}_{n}.nii.gz") for n in ("flair", "t1"))
    truth = np.linalg.inv(
        matrix_of_itk(sitk.ReadTransform(folder / f"visit{visit}_t1_to_flair.txt"))
    )
    move = a_move(moving, visit)
    found = bi.align(moved_header(moving, move), fixed).matrix @ move
    assert error_mm(found, truth, head_points(moving)) < 0.7


# Channels


def sizes(result):
    return np.array([each.volume_ml for each in result.clusters()])


def test_the_brain_preset_aligns_a_channel_and_records_it(bcvi, tmp_path):
    moved = moved_header(flair(), a_move(t1(), 5, 4, 5))
    options = {"preset": "brain", "mask": stripped(t1()).data > 0, "kmax": 3, "atlas": False}
    still, result = (bi.segment(t1(), channel=each, **options) for each in (flair(), moved))
    assert not still.channel_alignments[0].resampled
    assert_array_equal(
        sizes(still), sizes(bi.segment(t1(), channel=flair(), align=False, **options))
    )
    assert_allclose(sizes(result)[1:], sizes(still)[1:], rtol=0.01)

    path = save_nifti(tmp_path / "flair.nii", moved.data, moved.affine)
    run = bcvi("segment", HEAD, "-o", tmp_path, "--channel", path, "--align", "--no-charts")
    (record,) = bi.load_result(tmp_path / "head_t1_2mm_result.json").channel_alignments
    assert record.resampled and record.rotation_degrees == pytest.approx(4, abs=0.2)
    assert f"flair.nii was aligned, by {record.shift_mm:.1f} mm" in run.stdout
    assert float(summary_rows(tmp_path)[0]["channel_shift_mm"]) == round(record.shift_mm, 2)


def test_otherwise_a_misplaced_channel_gets_a_warning():
    moved = moved_voxels(flair(), a_move(t1(), 6, 0, 5))
    assert warned(bi.segment(t1(), channel=moved, kmax=2), "about 5 mm, and is used as it lies")
    assert not warned(bi.segment(t1(), channel=moved, kmax=2, align=False), "out of place")
    assert not warned(bi.segment(t1(), channel=flair(), kmax=2), "out of place")
    assert not warned(bi.segment(bands()[0], channel=bands(seed=1)[0], kmax=2), "out of place")


def test_a_channel_that_cannot_be_aligned_is_not_moved():
    noise = replace(t1(), data=np.random.default_rng(0).random(t1().shape))
    result = bi.segment(t1(), channel=noise, align=True, kmax=2)
    assert warned(result, "could not be aligned") and result.channel_alignments == []


# Kernels


@given(st.integers(0, 99), st.sampled_from([NEAREST, LINEAR]))
def test_sampling_matches_scipy(seed, order):
    rng = np.random.default_rng(seed)
    volume = rng.random(rng.integers(1, 7, 3))
    places = np.float32(rng.uniform(-1, np.add(volume.shape, 0.1), (200, 3)))
    inside = ((places >= -0.5) & (places < np.subtract(volume.shape, 0.5))).all(axis=1)
    theirs = np.where(
        inside, ndimage.map_coordinates(volume, places.T, order=order, mode="nearest"), -1
    )
    assert_allclose(sample_at(volume, places, order, -1), theirs, atol=1e-5)


def test_a_cubic_reproduces_a_parabola(rng):
    def parabola(x, y, z):
        return x * x - 2 * y * z + z * z

    places = rng.uniform(1, 6, (100, 3))
    found = sample_at(parabola(*np.indices((8, 8, 8))), places, CUBIC)
    assert_allclose(found, parabola(*places.T), atol=1e-4)


def test_the_information_matches_a_slow_count(rng):
    levels, points = np.float32(rng.uniform(1, 6.9, (9, 9, 9))), rng.uniform(-2, 2, (500, 3))
    kinds, pose = np.uint8(rng.integers(0, 8, 500)), np.r_[4, 4, 4, rng.normal(0, 0.1, 9)]
    under = ndimage.map_coordinates(
        levels, transform_points(points, mutual_information.pose_matrix(pose)).T, order=1
    )
    joint = np.eye(8)[kinds].T @ (1 - np.abs(under[:, None] - np.arange(8))).clip(0) / 500

    def entropy(shares):
        return -(shares[shares > 0] * np.log(shares[shares > 0])).sum()

    shared = entropy(joint.sum(axis=0)) + entropy(joint.sum(axis=1)) - entropy(joint)
    match = mutual_information.MetricInputs(points, kinds, levels, np.eye(4), 8, is_normalised=True)
    assert mutual_information.mutual_information(match, pose)[0] == pytest.approx(
        shared / (entropy(joint) + 0.2), 1e-4
    )
