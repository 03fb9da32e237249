"""Outlines from boxes and points, and their diameters."""

import json

import highdicom
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

import bcvi_imaging as bi
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.regions.prompts import outline_mask
from bcvi_imaging.regions.region import measure_region

from ..helpers.files import SAMPLES, public, save_picture, warned
from ..helpers.prompts import SLACKS, box_around, clicked, tumour_slices, tumour_volumes


def lesion(look="bright", spacing=(1, 1), side=160):
    """An ellipsoid with half-axes of 18, 13 and 15 mm, off the middle of a noisy image."""
    places = np.ix_(*(np.arange(0, side, step) - 0.4 * side for step in spacing))
    radius = np.sqrt(sum((x / half) ** 2 for x, half in zip(places, (18, 13, 15), strict=False)))
    levels = {"bright": 170, "dark": 40, "ring": np.where(radius > 0.7, 190, 70)}[look]
    image = np.where(radius < 1, levels, 100) + np.random.default_rng(0).normal(0, 8, radius.shape)
    return image, radius < 1, tuple(round(0.4 * side / step) for step in spacing)


@pytest.mark.parametrize("look", ["bright", "dark", "ring"])
@pytest.mark.parametrize("spacing", [(1, 1), (0.4, 1.2), (1.5, 1.5, 1.5), (1, 1, 4)])
def test_a_lesion_is_found_from_a_box_or_a_click(look, spacing, rng):
    image, truth, middle = lesion(look, spacing)
    box = box_around(truth, (0.05, 0.25), rng)
    region = bi.outline(image, box=box, spacing=spacing)
    assert dice(region.mask, truth) > 0.93
    assert 33 < region.long_axis_mm < 38 and 23 < region.short_axis_mm < 32
    assert_array_equal(bi.outline(image, box=box, spacing=spacing).mask, region.mask)
    assert dice(bi.outline(image, inside=[middle], spacing=spacing).mask, truth) > 0.9


def test_a_lesion_that_only_another_channel_shows(rng):
    image, truth, middle = lesion()
    plain = rng.normal(100, 8, image.shape)
    assert dice(bi.outline(plain, inside=middle, channel=image).mask, truth) > 0.93
    colour = np.stack([plain, image, plain], axis=-1)
    assert dice(bi.outline(colour, inside=middle, channel_axis=-1).mask, truth) > 0.93


def test_a_box_on_one_slice_of_a_volume(rng):
    image, truth, middle = lesion(spacing=(1, 1, 4))
    z = middle[2]
    mask = bi.outline(image, box=[*box_around(truth[..., z], (0.1, 0.2), rng), (z, z + 1)]).mask
    assert dice(mask[..., z], truth[..., z]) > 0.95 and mask.sum() == mask[..., z].sum()


@given(
    st.dictionaries(st.tuples(st.integers(0, 159), st.integers(0, 159)), st.booleans(), max_size=5),
    st.sampled_from([None, ((40, 90), (45, 85)), ((0, 3), (157, 160))]),
)
def test_points_are_obeyed(points, box):
    points = {(64, 64): True, (64, 65): False} | points
    inside, outside = ([each for each in points if points[each] == side] for side in (True, False))
    if inside:
        mask = bi.outline(lesion()[0], box=box, inside=inside, outside=outside).mask
        assert {point: mask[point] for point in points} == points


@pytest.mark.parametrize(
    "image",
    [
        np.zeros((40, 50)),
        np.full((40, 50), np.nan),
        np.eye(3),
        np.zeros((9, 9, 1)),
        np.zeros((9, 9, 9)),
        np.full((2, 2, 2), np.nan),
    ],
)
def test_an_image_with_nothing_in_it(image):
    point = (1, 1, 0)[: image.ndim]
    assert bi.outline(image, inside=[point]).mask[point]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Give a box"),
        ({"box": ((10, 10), (0, 5))}, "empty"),
        ({"box": ((10, 200), (0, 5))}, "outside the image"),
        ({"box": ((10, 20),)}, "each of 2 axes"),
        ({"inside": [(-1, 5)]}, "from 0 to 159"),
        ({"inside": [(1, 5, 3)]}, "needs 2 indices"),
        ({"inside": [(4, 5)], "outside": [(4, 5)]}, "both inside and outside"),
    ],
)
def test_bad_prompts(given, words):
    with pytest.raises(bi.SettingsError, match=words):
        bi.outline(lesion()[0], **given)


@given(st.floats(0, 3.14), st.sampled_from([(0.3, 0.3), (0.2, 0.5)]))
def test_the_diameters_of_an_ellipse(angle, spacing):
    x, y = np.ix_(*(np.arange(-25, 25, step) for step in spacing))
    u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    mask = (u / 20) ** 2 + (v / 9) ** 2 < 1
    region = measure_region(bi.Scan(mask, spacing=spacing), mask, None)
    long, short = (
        np.diff(ends, axis=0)[0] * spacing
        for ends in (region.long_axis_ends, region.short_axis_ends)
    )
    assert_allclose((region.long_axis_mm, region.short_axis_mm), (40, 18), atol=1.05)
    assert abs(long @ short) < 0.1 and region.long_axis_mm == pytest.approx(region.diameter_mm)


@given(st.integers(0, 999))
def test_the_long_axis_is_the_longest_in_any_slice(seed):
    mask, spacing = np.random.default_rng(seed).random((5, 6, 7)) < 0.1, (1, 1.5, 1.2)
    places = np.argwhere(mask)
    expected = max(
        pdist(places[places[:, axis] == index] * spacing).max(initial=0)
        for axis in range(3)
        for index in range(mask.shape[axis])
    )
    assert measure_region(bi.Scan(mask, spacing=spacing), mask, None).long_axis_mm == pytest.approx(
        expected
    )


def test_the_command(bcvi, tmp_path):
    image, truth, _ = lesion()
    path = save_picture(tmp_path / "a.png", image.astype(np.uint8))
    ran = bcvi("outline", path, "-o", tmp_path, "--box", "40:88,45:83", "--spacing", 0.5)
    record = json.loads((tmp_path / "a_outline.json").read_text())
    mask = bi.read_scan(tmp_path / "a_outline_mask.png").data > 0
    assert "mm²" in ran.output and record["area_mm2"] == mask.sum() / 4 and dice(mask, truth) > 0.95
    assert bcvi("outline", path, "-o", tmp_path, "--box", "40-88").exit_code == 2
    assert "Found 1 scan" in bcvi("info", tmp_path).output


def test_a_dicom_seg_of_an_outline(bcvi, tmp_path):
    words = "-o", tmp_path, "--box", "60:120,70:140,2:9", "--dicom-seg"
    assert bcvi("outline", SAMPLES / "brain_dicom", *words).exit_code == 0
    mask = bi.read_scan(tmp_path / "brain_dicom_outline_mask.nii.gz")
    assert_allclose(mask.affine, bi.read_scan(SAMPLES / "brain_dicom").affine)
    stored = highdicom.seg.segread(tmp_path / "brain_dicom_outline_seg.dcm")
    assert stored.pixel_array.sum() == mask.data.sum() > 0


def test_spacing_gives_a_picture_its_size_but_not_a_scan(bcvi, tmp_path):
    path = save_picture(tmp_path / "a.png")
    assert bcvi("segment", path, "-o", tmp_path, "--spacing", "0.5,2", "--no-charts").exit_code == 0
    assert (
        sum(each.area_mm2 for each in bi.load_result(tmp_path / "a_result.json").clusters()) == 1200
    )
    assert warned(bi.segment(SAMPLES / "brain_dicom", spacing=1), "its own spacing")


def test_dice_on_public_tumours(rng):
    slices = list(tumour_slices(public("tumour"), "train"))
    volumes = list(tumour_volumes(public("tumour-3d"))) * 2
    for cases, title, least in (
        (slices[::2], "A box", 0.9),
        (slices[1::2], "A tight box", 0.9),
        (slices[::2], "A loose box", 0.85),
        (volumes, "A box", 0.85),
    ):
        masks = (
            bi.outline(image, box=box_around(truth, SLACKS[title], rng)).mask
            for image, truth in cases
        )
        assert (
            np.mean([dice(mask, truth) for mask, (_, truth) in zip(masks, cases, strict=True)])
            >= least
        )
    scores = np.mean([[score for _, score in clicked(*case)] for case in slices[::3]], axis=0)
    assert scores[0] >= 0.82 and scores[-1] >= 0.9


def bridged(spacing=(1, 1, 1), radius=11):
    """A ball, and a neighbour that is as bright and is joined to it by a bridge."""
    x, y, z = np.ix_(
        *(np.arange(0, size, step) for size, step in zip((96, 64, 64), spacing, strict=True))
    )
    across = (y - 32) ** 2 + (z - 32) ** 2
    ball, neighbour = (x - 30) ** 2 + across < 15**2, (x - 49 - radius) ** 2 + across < radius**2
    bright = ball | neighbour | (across < 4**2) & (x > 30) & (x < 60)
    image = np.where(bright, 170, 100) + np.random.default_rng(0).normal(0, 8, ball.shape)
    return image, ball, neighbour


@pytest.mark.parametrize("spacing", [(1, 1, 1), (1, 1, 3)])
@pytest.mark.parametrize("place", [(60, 32, 32), (69, 32, 32), (60, 23, 32), (54, 36, 36)])
@pytest.mark.parametrize("inside", [[], [(30, 32, 32)]])
def test_one_point_takes_a_whole_neighbour_away(spacing, place, inside):
    image, ball, neighbour = bridged(spacing)
    point, *inside = (tuple(np.floor_divide(each, spacing)) for each in (place, *inside))
    box = box_around(ball | neighbour, (0.1, 0.1), np.random.default_rng(0))
    given = {"box": box, "inside": inside, "spacing": spacing}
    assert bi.outline(image, **given).mask[neighbour].mean() > 0.8
    mask = bi.outline(image, outside=[point], **given).mask
    assert not mask[neighbour].any() and dice(mask, ball) > 0.93


@pytest.mark.parametrize("point", [(60, 32, 32), (52, 32, 32), (60, 23, 32)])
def test_one_point_adds_a_whole_neighbour(point):
    image, ball, neighbour = bridged()
    mask = bi.outline(image, box=[(12, 48), (14, 50), (14, 50)], inside=[point]).mask
    assert mask[neighbour].mean() > 0.85 and dice(mask, ball | neighbour) > 0.92


def test_a_drawn_outline_changes_only_at_the_point():
    image, ball, neighbour = bridged()
    drawn = ball | neighbour
    drawn[44:50, 30:34, 30:34] = drawn[2:5, 2:9, 2] = True
    mask = outline_mask(bi.Scan(image), (), [(0, 96), (0, 64), (0, 64)], (), (60, 24, 32), drawn)
    assert not mask[neighbour].any()
    assert_array_equal(mask[:42], drawn[:42])


@settings(max_examples=4)
@given(
    st.dictionaries(st.tuples(*[st.integers(6, 25)] * 3), st.booleans(), max_size=3),
    st.sampled_from([None, ((9, 23),) * 3, ((0, 2), (0, 3), (37, 40))]),
)
def test_points_are_obeyed_in_a_volume_whatever_came_before(points, box):
    image, _, middle = lesion(spacing=(4, 4, 4))
    points = {(16, 16, 17): False} | points | {middle: True}
    inside, outside = ([each for each in points if points[each] == side] for side in (True, False))
    bi.outline(image, box=box, inside=inside, outside=outside[:1])
    mask = bi.outline(image, box=box, inside=inside, outside=outside).mask
    assert {point: mask[point] for point in points} == points
    bi.outline(image, box=((0, 5),) * 3)  # so that no step is remembered
    assert_array_equal(bi.outline(image, box=box, inside=inside, outside=outside).mask, mask)


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ({"inside": (50, 55)}, [None, [[50, 55]], []]),
        ({"inside": iter([(50, 55)]), "outside": (2, 3)}, [None, [[50, 55]], [[2, 3]]]),
        ({"box": np.s_[35:65, 35:75], "inside": None}, [[[35, 65], [35, 75]], [], []]),
    ],
)
def test_prompts_in_any_form_can_be_saved(given, stored, tmp_path):
    region = bi.outline(np.pad(np.ones((20, 30)), 40), **given)
    record = json.loads(bi.save_outline(region, tmp_path).read_text("utf-8"))
    assert [record[name] for name in ("box", "inside", "outside")] == stored
