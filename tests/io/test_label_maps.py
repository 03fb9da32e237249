"""Masks and label maps go by stored values, and all of a segmentation's layers count."""

from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import bcvi_imaging as bi

from ..helpers.files import bands, save_nifti, save_picture, warned
from ..helpers.label_maps import FILES, LABELS, MASK, SEGMENTS, save_segments

IMAGE = bands((12, 16))[0]


def dice_of(*maps, **options):
    return [(each.label_a, each.label_b, each.dice) for each in bi.compare(*maps, **options)]


@pytest.mark.parametrize("kind", FILES)
def test_stored_values_count(kind, tmp_path):
    save, labels = FILES[kind]
    save(path := tmp_path / "mask")
    for given in (path, bi.read_scan(path)):
        result = bi.segment(IMAGE, mask=given, k=2, kmax=3)
        assert_array_equal(result.labels() > 0, MASK)
        assert not warned(result, "Mask")
        assert dice_of(given, labels) == [(n, n, 1) for n in range(1, labels.max() + 1)]


def test_a_profile_does_not_change_a_map(tmp_path):
    profile, tinted = imagecodecs.cms_profile("adobergb"), np.dstack([MASK, 0 * MASK, 0 * MASK])
    tinted[0, 0] = tinted[1, 0] = 200, 0, 0
    path = save_picture(tmp_path / "a.png", tinted, icc_profile=profile)
    assert_array_equal(bi.segment(IMAGE, mask=path, k=2).labels() > 0, tinted.any(axis=-1))


def test_a_scan_keeps_its_stored_values_until_its_pixels_are_changed(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", 255 * MASK, photometric="miniswhite")
    scan = bi.read_scan(tmp_path / "a.tif")
    (tmp_path / "a.tif").unlink()
    assert dice_of(scan, MASK) == dice_of(replace(scan, name="b"), MASK) == [(255, 1, 1)]
    assert dice_of(replace(scan, data=LABELS), LABELS) == [(1, 1, 1), (2, 2, 1)]
    scan.data[:] = LABELS
    assert dice_of(scan, LABELS) == [(1, 1, 1), (2, 2, 1)]


def test_a_palette_that_hides_a_marked_background_is_warned_of(tmp_path):
    image = Image.fromarray(1 - MASK)
    image.putpalette([255, 255, 255, 0, 0, 0])
    image.save(tmp_path / "a.png")
    assert warned(bi.segment(IMAGE, mask=tmp_path / "a.png", k=2), "not stored as 0")


@pytest.mark.parametrize(
    ("places", "listed", "numbers"),
    [
        ([(0, 1), (1, 1), (0, 2)], ("Layer", "LabelValue"), [1, 2, 3]),
        ([(0, 4), (1, 7), (0, 9)], ("Layer", "LabelValue"), [4, 7, 9]),
        ([(0, 1), (1, 1), (2, 1)], (), [1, 2, 3]),
    ],
    ids=["repeated values", "distinct values", "old form"],
)
def test_every_segment_counts_whole(places, listed, numbers, tmp_path):
    path = save_segments(tmp_path / "a.nrrd", places, listed)
    flat = (SEGMENTS.T * numbers).T.max(axis=0)
    scan = save_nifti(tmp_path / "scan.nii", bands(flat.shape)[0])
    for given in (path, bi.read_scan(path), bi.read_scan(path, volume="all")):
        result = bi.segment(scan, mask=given, k=2, kmax=3)
        assert_array_equal(result.labels() > 0, flat > 0)
        assert not warned(result, "Mask")
        found = bi.compare(given, flat)
        assert [each.label_a for each in found] == numbers
        assert [each.size_a * 1000 for each in found] == pytest.approx([48, 72, 24])
        assert [each.dice for each in found] == pytest.approx([2 / 3, 10 / 11, 1])
    assert dice_of(path, path) == [(n, n, 1) for n in numbers]
    assert [
        each.dice for each in bi.compare(bi.read_scan(path, volume=1), SEGMENTS[1], match=True)
    ] == [1]


def test_layers_of_ones_are_one_mask_beside_a_mask(tmp_path):
    path = save_segments(tmp_path / "a.seg.nrrd", [(0, 1), (1, 1)])
    with pytest.warns(bi.BcviWarning, match="taken together"):
        assert dice_of(SEGMENTS[0] | SEGMENTS[1], path) == [(1, 1, 1)]
    with pytest.warns(bi.BcviWarning, match="2 is part b"):
        assert dice_of(SEGMENTS[1], path, match=True) == [(1, 2, 1), (None, 1, 0)]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"Segment1_Layer": 2}, "layer 2"),
        ({"Segmentation_SourceRepresentation": "Fractional labelmap"}, "fractional"),
    ],
)
def test_segmentations_that_are_refused(fields, cause, tmp_path):
    path = save_segments(tmp_path / "a.seg.nrrd", [(0, 1), (1, 1)], **fields)
    with pytest.raises(bi.ReadError, match=cause):
        bi.compare(path, path)
