"""Comparing label maps, against SimpleITK."""

import json

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

import bcvi_imaging as bi

from ..helpers.files import bands, save_nifti, save_picture


def surface_distances(first, second):
    edges = [sitk.BinaryContour(each, fullyConnected=False) for each in (first, second)]
    for start, to in (edges, edges[::-1]):
        gaps = sitk.SignedMaurerDistanceMap(to, squaredDistance=False, useImageSpacing=True)
        yield np.abs(sitk.GetArrayFromImage(gaps))[sitk.GetArrayFromImage(start) > 0]


@given(st.sampled_from([(0.5, 2.0), (1.0, 1.5, 3.0)]), st.integers(0, 999))
def test_it_equals_simpleitk(spacing, seed):
    fields = np.random.default_rng(seed).normal(size=(2, *[18] * len(spacing)))
    smooth = (ndimage.gaussian_filter(fields[0] + fields[1] * part, 2) for part in (0, 0.8))
    a, b = (
        np.pad(np.digitize(each, np.quantile(each, (0.4, 0.7))), 2).astype("u1") for each in smooth
    )
    images = [sitk.GetImageFromArray(each.T) for each in (a, b)]
    for image in images:
        image.SetSpacing(spacing)
    measures = sitk.LabelOverlapMeasuresImageFilter()
    measures.Execute(*images)
    found = bi.compare(bi.Scan(a, spacing=spacing), b)
    assert [each.label_a for each in found] == [1, 2]
    for label, each in enumerate(found, 1):
        gaps = np.concatenate(list(surface_distances(*(image == label for image in images))))
        more = (
            (int((a == label).sum()) - (b == label).sum()) * np.prod(spacing) / 1000 ** (a.ndim - 2)
        )
        expected = measures.GetDiceCoefficient(label), more, np.percentile(gaps, 95)
        assert (each.dice, each.difference, each.hausdorff95) == pytest.approx(expected, abs=1e-4)


def test_labels_that_are_numbered_differently():
    truth = bands()[1]
    other = np.array([0, 7, 7, 5])[truth]
    with pytest.warns(bi.BcviWarning, match="--match"):
        assert {each.dice for each in bi.compare(truth, other)} == {0}
    pairs = [(each.label_b, each.dice) for each in bi.compare(truth, other, match=True)]
    assert pairs[2] == (5, 1) and {*pairs[:2]} == {(7, 2 / 3), (None, 0)}
    with pytest.raises(bi.DataError, match="whole numbers"):
        bi.compare(truth, truth / 2)


def test_folders_of_results_and_of_truths(bcvi, tmp_path):
    volume, truth = bands((12, 10, 8))
    for folder in ("in", "truth"):
        save_picture(tmp_path / folder / "a.png", bands()[folder == "truth"].astype("u1"))
    save_nifti(tmp_path / "in/b.nii.gz", volume)
    save_nifti(
        tmp_path / "truth/b_seg.nii.gz",
        truth[::-1].astype("u1"),
        np.array([[-1, 0, 0, 11], *np.eye(4)[1:]]),
    )
    save_picture(tmp_path / "truth/c.png")
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "--no-charts")
    ran = bcvi("compare", tmp_path / "out", tmp_path / "truth", "--json")
    assert [(row["input"], row["dice"]) for row in json.loads(ran.stdout)] == [
        (n, 1) for n in "aaabbb"
    ]
    assert "Only one folder has: c" in ran.stderr
    assert "0.32 ml" in bcvi("compare", tmp_path / "out", tmp_path / "truth").stdout


@pytest.mark.parametrize("kind", ["jpeg", "probabilities", "255"])
def test_masks_agree_however_they_are_stored(kind, tmp_path):
    disc = np.hypot(*np.ogrid[-40:40, -40:40]) < 25
    stored = {
        "jpeg": save_picture(tmp_path / "mask.jpg", disc * np.uint8(255)),
        "probabilities": ndimage.gaussian_filter(disc.astype(float), 1),
        "255": disc * 255,
    }
    (found,) = bi.compare(disc, stored[kind])
    assert found.dice > 0.995


def test_a_noisy_segmentation_keeps_its_labels(rng):
    labels = np.minimum(rng.integers(1, 14, (40, 40)), 8)
    assert [each.dice for each in bi.compare(labels, labels)] == [1] * 8


def test_outlines_are_compared_as_regions_and_as_folders(bcvi, tmp_path):
    square = np.pad(np.ones((20, 30), np.uint8), 40)
    save_picture(tmp_path / "truth/a.png", square)
    scan = save_picture(tmp_path / "a.png", 200 * square)
    bcvi("outline", scan, "-o", tmp_path / "out", "--inside", "50,55")
    (by_folder,) = bi.compare(tmp_path / "out", tmp_path / "truth")
    (by_region,) = bi.compare(bi.outline(scan, inside=[(50, 55)]), square)
    assert by_folder.dice == by_region.dice > 0.95


def test_an_outline_is_compared_where_it_lies_and_in_its_scans_units():
    lesion = np.pad(np.ones((20, 20, 2), np.uint8), [(8, 32), (20, 20), (1, 1)])
    region = bi.outline(placed(lesion, (1, 1, 5)), box=[(4, 32), (16, 44), (0, 4)])
    mirrored = placed(lesion[::-1], (-1, 1, 5), (59, 0, 0))
    (found,) = bi.compare(region, mirrored)
    assert found.dice > 0.9 and found.size_unit == "ml"
    assert found.size_a == pytest.approx(region.volume_ml)


def placed(data, steps=(1, 1, 1), origin=(0, 0, 0)):
    affine = np.diag([*steps, 1.0])
    affine[:3, 3] = origin
    return bi.Scan(data, affine=affine)


def measures(a, b):
    """The same whichever comes first."""
    forward = [(e.label_a, e.dice, e.size_a, e.size_b, e.hausdorff95) for e in bi.compare(a, b)]
    back = [(e.label_b, e.dice, e.size_b, e.size_a, e.hausdorff95) for e in bi.compare(b, a)]
    assert_allclose(np.array(forward, float), np.array(back, float))
    return np.array(forward, float)


@given(st.integers(0, 999))
def test_cropping_and_turning_change_nothing(seed):
    rng, steps = np.random.default_rng(seed), np.array([0.5, 0.75, 2])
    wholes, crops = [], []
    for _ in "ab":
        start, sizes = rng.integers(0, 6, 3), rng.integers(2, 7, 3)
        part = rng.integers(0, 3, sizes)
        part[0, 0, 0] = 1
        wholes.append(placed(np.pad(part, np.c_[start, 12 - start - sizes]), steps))
        turn = np.eye(4)[:, [2, 0, 1, 3]] if rng.random() < 0.5 else np.eye(4)
        affine = placed(part, steps, start * steps).affine @ turn
        crops.append(bi.Scan(part.transpose(turn[:3, :3].argmax(axis=0)), affine=affine))
    for pair in (crops, (crops[0], wholes[1])):
        assert_allclose(measures(*pair), measures(*wholes))


def test_thick_slices_that_cross():
    a = placed(np.ones((2, 8, 8)), (4, 1, 1), (1.5, 0, 0))  # 0 to 7 along each axis
    b = placed(np.ones((8, 8, 2)), (1, 1, 4), (1, 0, 2.5))  # one further along x and z
    assert_allclose(measures(a, b)[0, :4], [1, 49 / 64, 0.512, 0.512])


def test_an_oblique_grid_gives_what_two_balls_have_in_common():
    def ball(affine, shape, centre):
        places = np.indices(shape).T @ affine[:3, :3].T + affine[:3, 3]
        return bi.Scan((np.linalg.norm(places - centre, axis=-1) < 10).T, affine=affine)

    oblique = np.array([[0.8, -0.6, 0, -2], [0.6, 0.8, 0, -24], [0, 0, 1.3, -12], [0, 0, 0, 1]])
    a = ball(placed(np.ones((2, 2, 2)), origin=[-10.3] * 3).affine, (22, 22, 22), 0)
    with pytest.warns(bi.BcviWarning, match="resampled"):
        found = measures(a, ball(oblique, (36, 34, 20), (5, 0, 0)))
    assert_allclose(found[0, 1:], [45 * 15**2 / 16000, 4.19, 4.19, 4.7], rtol=0.05)


def test_single_slices():
    square, cube = np.ones((4, 4, 1)), placed(np.ones((4, 4, 3)))
    beside = placed(square[1:], (1, 1, 5), (2, 0, 0))
    assert_allclose(measures(placed(square), beside)[0, :4], [1, 16 / 28, 16, 12])
    with pytest.warns(bi.BcviWarning, match="single slice"):
        assert_allclose(measures(placed(square), cube)[0, :4], [1, 0.5, 0.016, 0.048])


def test_maps_that_are_empty_or_far_apart():
    cube = np.ones((3, 3, 3))
    nothing = placed(np.zeros((1, 1, 1)), origin=[900] * 3)
    assert_allclose(measures(placed(cube), nothing), [[1, 0, 0.027, 0, np.nan]])
    with pytest.raises(bi.DataError, match="too far apart"):
        bi.compare(placed(cube), placed(cube, origin=[900] * 3))
