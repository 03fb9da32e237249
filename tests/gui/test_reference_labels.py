"""The app reads a label map as the rest does."""

import numpy as np
import pytest

from ..helpers.app import opened
from ..helpers.files import save_nifti, save_picture
from ..helpers.label_maps import FILES, LABELS, SEGMENTS, save_segments


def test_a_palette_map_goes_by_its_indices(tmp_path):
    model = opened(save_picture(tmp_path / "scan.png", LABELS * 100))
    FILES["transparent index"][0](tmp_path / "map.png")
    model.reference.open(tmp_path / "map.png")
    assert model.settle().reference.pairs == [(1, None, 0), (2, 1, 1), (3, 2, 1)]


def test_segments_that_overlap_are_scored_whole(tmp_path):
    tones = np.where(SEGMENTS[1], 200, SEGMENTS[0] * 100).astype(np.uint8)
    model = opened(save_nifti(tmp_path / "scan.nii", tones))
    model.reference.open(save_segments(tmp_path / "a.seg.nrrd", [(0, 1), (1, 1)]))
    assert model.settle().reference.pairs[1:] == [(2, 1, pytest.approx(2 / 3)), (3, 2, 1)]
