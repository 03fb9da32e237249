"""Which values count as extreme, in one scan and in a shared fit."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal

import bcvi_imaging as bi
from bcvi_imaging.image.extremes import ordinary_range

from ..helpers.files import bands, public, save_picture, warned


@pytest.mark.parametrize(
    ("dtype", "value", "count"),
    [("u2", 4095, 22), ("u2", 65535, 150), ("i2", -32768, 40), ("f4", 1e6, 60)],
)
def test_saturated_pixels_take_no_cluster(dtype, value, count):
    image, truth = bands((100, 120))
    image = image.astype(dtype)
    image.ravel()[:count] = value
    result = bi.segment(image)
    assert result.k == 3 and warned(result, f"nearest ordinary one: {count} pixels")
    assert_array_equal(result.labels().ravel()[count:], truth.ravel()[count:])


@given(st.integers(40, 500), st.integers(1, 70), st.floats(10, 1e6))
def test_a_pile_far_beyond_either_end_is_not_ordinary(levels, count, far):
    values = np.array([-far * levels, *range(levels), far * levels])
    counts = np.array([count, *[100] * levels, count])
    assert ordinary_range(values, counts) == (0, levels - 1)


@pytest.mark.parametrize(("values", "k"), [((1500, 1501), 2), ((3000, 4096), 2), ((700, 701), 5)])
def test_far_pixels_that_do_take_a_cluster_are_warned_of(values, k, rng):
    image = bands((100, 120))[0].astype("u2")
    image.ravel()[:100] = rng.integers(*values, 100)
    result = bi.segment(image, k=k)
    assert np.count_nonzero(result.labels() == k) == 100
    assert warned(result, f"in only 100 pixels, take 1 of the {k} clusters")


def test_white_lettering_on_a_dark_picture_is_not_clipped(rng):
    image = rng.integers(0, 20, (100, 120)).astype("u1")
    image[5, :60] = 255
    assert_array_equal(bi.segment(image, k=2).labels() == 2, image == 255)


def test_the_public_series_with_saturated_voxels():
    result = bi.segment(public("dicom-series/siemens_gre_sag/dicom"))
    assert np.bincount(result.labels().ravel())[1:].min() > 500


@pytest.mark.parametrize("flags", [(), ("--common-scale",)], ids=str)
def test_a_shared_fit_clips_no_ordinary_value(flags, bcvi, tmp_path, rng):
    for number, middle in enumerate((110, 150)):
        photograph = rng.triangular(middle - 90, middle, middle + 90, (200, 200, 3)).astype("u1")
        save_picture(tmp_path / "in" / f"{number}.png", photograph)
    quick = "--index", "XB", "--kmax", "2", "--jobs", "1"
    bcvi("segment", tmp_path / "in", "-o", tmp_path, "--shared-k", *quick, *flags)
    for number in range(2):
        assert not warned(bi.load_result(tmp_path / f"{number}_result.json"), "Extreme")


def test_a_shared_fit_clips_only_the_extreme_value(bcvi, tmp_path, rng):
    for number in range(2):
        image = rng.uniform(0, 200, (150, 150)).astype("f4")
        image[0, 0] = 1e7 if number else 100
        save_picture(tmp_path / "in" / f"{number}.tif", image)
    bcvi("segment", tmp_path / "in", "-o", tmp_path, "--shared-k", "--kmax", "2", "--jobs", "1")
    plain, spoilt = (bi.load_result(tmp_path / f"{number}_result.json") for number in range(2))
    assert not warned(plain, "Extreme") and warned(spoilt, "ordinary one: 1 pixel.")
