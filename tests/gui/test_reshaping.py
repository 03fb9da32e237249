"""Correcting in three dimensions, in the model alone."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from bcvi_imaging.gui.model.export.formats import snapshot_outputs
from bcvi_imaging.image.morphology import dice

from ..helpers.app import AFFINE, opened
from ..helpers.files import save_nifti

X, Y, Z = np.indices((48, 56, 24)) * np.array([1, 1, 2])[:, None, None, None]
BALL = (X - 20) ** 2 + (Y - 30) ** 2 + (Z - 24) ** 2 <= 100
SPECK, HOLE = np.s_[40:43, 5:8, 3:5], np.s_[19:22, 29:32, 12]


@pytest.fixture
def model(tmp_path):
    values = 50 + 100 * BALL + X % 3
    values[SPECK], values[HOLE] = 150, 50
    found = opened(save_nifti(tmp_path / "a.nii", values.astype(np.uint8), AFFINE))
    found.k_picker.pick(2)
    found.viewport.look(cluster=2)
    return found


def dab(model, voxel, **tool):
    model.viewport.move_to(voxel)
    model.stroke(model.view.plane.place(voxel)[:2], **tool)
    model.settle()


def outline_of(model):
    return model.outlines.marks.mask(BALL.shape)


def test_a_ball_is_round_in_millimetres(model):
    dab(model, (20, 30, 12), target="outline", width=20, is_ball=True)
    assert_array_equal(outline_of(model), BALL)


@pytest.mark.parametrize("limit", [{"limit": 2}, {"limit": "values", "values": (100, 200)}])
def test_a_limited_brush_stays_within_its_limit(model, limit):
    dab(model, (22, 30, 12), target="outline", width=30, is_ball=True, **limit)
    expected = BALL.copy()
    expected[HOLE] = False
    assert_array_equal(outline_of(model), expected)


def test_a_slanted_cone_is_filled_between_its_ends(model):
    model.morphology.fill_between()
    assert "Paint on two slices" in model.message.text
    dab(model, (40, 50, 20), width=4)  # an earlier stroke of another kind takes no part
    dab(model, (10, 20, 4), target="outline", width=8)
    dab(model, (30, 45, 9), width=8)
    model.history.undo()
    dab(model, (30, 20, 14), width=16)
    model.morphology.fill_between()
    share = (Z - 8) / 20
    cone = (np.hypot(X - 10 - 20 * share, Y - 20) <= 4 + 4 * share) & (share >= 0) & (share <= 1)
    assert dice(outline_of(model.settle()), cone) > 0.93
    model.history.undo()
    assert outline_of(model).any(axis=(0, 1)).sum() == 2


@pytest.mark.parametrize(("voxel", "keeps"), [((41, 6, 3), False), ((20, 24, 12), True)])
def test_a_part_goes_to_the_label_round_it(model, voxel, keeps):
    model.tools.choose(name="part", keeps=keeps)
    model.morphology.click_part(voxel)
    model.settle().morphology.fill_holes()
    assert_array_equal(model.settle().result.labels(2), 1 + BALL)
    assert model.message.text == "That changed 9 voxels."
    model.history.undo()
    assert model.message is None


def test_smoothing_takes_off_a_spike_and_keeps_the_size(model):
    rough = BALL.copy()
    rough[20, 38:50, 12] = True
    model.history.apply(model.history.edits.with_outline("a", np.flatnonzero(rough)))
    model.morphology.smooth()
    smooth = outline_of(model.settle())
    assert not smooth[:, 43:].any() and ndimage.label(smooth)[1] == 1
    assert smooth.sum() == pytest.approx(rough.sum(), rel=0.02)


def test_the_eraser_follows_what_was_drawn_and_rulers_are_saved(model, tmp_path):
    dab(model, (20, 30, 12), target="outline", width=10)
    model.tools.choose(name="brush", target="labels")
    model.tools.choose(name="look")
    size = outline_of(model).sum()
    dab(model, (20, 30, 12), name="eraser")
    assert outline_of(model).sum() == size - 1 and model.result.labels(2).all()
    model.tools.choose(name="ruler")
    for ruler in (((0, 0, 0), (0, 3, 2)), ((10, 10, 12), (30, 10, 12))):
        model.tools.measure(ruler)
    dab(model, (20, 10, 12), name="eraser")
    path = snapshot_outputs(model, no_charts=True).write(tmp_path / "out" / "a")
    (stored,) = json.loads(path.read_text())["rulers"]
    assert (stored["length"], stored["unit"]) == (5, "mm")
    assert opened(path).history.edits.rulers == (((0, 0, 0), (0, 3, 2)),)


def test_names_and_colours_are_undone_in_turn(model):
    model.styles.restyle(2, 2, name="Ball")
    dab(model, (5, 5, 5))
    model.styles.restyle(2, 2, colour=(1, 2, 3))
    model.history.undo()
    assert model.styles.colours(2)[2].tolist() != [1, 2, 3] and model.history.edits
    model.history.undo()
    model.history.undo()
    assert model.styles.names[1] == "Cluster 2" and not model.save_state.unsaved
    model.history.redo()
    assert model.styles.names[1] == "Ball"
