"""Seeing and correcting, in the model alone: no window is made."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from bcvi_imaging.gui.model.edits.brushes import sweep_disc
from bcvi_imaging.gui.model.export.formats import snapshot_outputs
from bcvi_imaging.gui.model.export.result import save_in_background
from bcvi_imaging.gui.model.pane_images import describe_voxel
from bcvi_imaging.gui.model.storage.destination import fingerprint_files
from bcvi_imaging.gui.model.storage.save_state import describe_losses

from ..helpers.app import AFFINE, opened
from ..helpers.files import bands, save_nifti, save_picture


@pytest.fixture
def banded(tmp_path):
    save_picture(tmp_path / "in" / "a.png")
    save_picture(tmp_path / "in" / "b.png")
    return opened(tmp_path / "in")


@pytest.fixture
def ball():
    """20 mm across."""
    x, y, z = np.ogrid[:48, :56, :24]
    return (x - 20) ** 2 + (y - 30) ** 2 + (2 * (z - 12)) ** 2 <= 100


@pytest.fixture
def lesion(tmp_path, ball):
    noise = np.random.default_rng(0).normal(0, 4, ball.shape)
    return opened(save_nifti(tmp_path / "ball.nii", (50 + 100 * ball + noise).round(), AFFINE))


def box_the_ball(model):
    model.viewport.move_to((20, 30, 12))
    middle = np.array(model.view.plane.place(model.view.point)[:2])
    model.outlines.drag(model.view.plane, np.array([middle - 13, middle + 13]))
    model.settle()


def test_the_planes_share_one_point_and_the_readout_is_in_mm(lesion):
    axial, coronal, sagittal = lesion.viewport.planes
    lesion.viewport.move_to((5, 6, 7))
    lesion.viewport.set_plane(coronal)
    lesion.viewport.step(2)
    assert [lesion.view.index_in(each) for each in (axial, coronal, sagittal)] == [7, 8, 5]
    assert "R 5.0 A 8.0 S 14.0 mm" in describe_voxel(lesion, lesion.view.point)


def test_a_picture_has_no_three_planes(banded):
    banded.viewport.set_mode("planes")
    assert banded.view.mode == "side" and "one plane" in banded.message.text


def test_the_brush_is_round_in_mm_and_leaves_no_gaps(lesion):
    coronal = lesion.viewport.planes[1]

    def covered(*stroke):
        return np.unravel_index(sweep_disc(coronal, 3, *stroke), coronal.scan_shape)

    assert [np.ptp(along) for along in covered((10, 20), (10, 20), 8)] == [8, 0, 4]
    line = np.zeros(coronal.scan_shape, bool)
    line[covered((-5, 2), (22, 60), 0.1)] = True
    assert ndimage.label(line, np.ones((3, 3, 3)))[1] == 1
    assert not len(sweep_disc(coronal, 3, (-30, -30), (-20, -20), 4))


def test_strokes_and_merges_are_undone_and_redone_whole(banded):
    seen = [banded.sizes]
    banded.stroke((25, 0), (25, 4), (25, 9))
    seen.append(banded.sizes)
    banded.stroke((15, 0), (15, 4), name="eraser", target="mask")
    seen.append(banded.sizes)
    banded.history.merge(2, 3)
    assert [*seen[1:], banded.sizes] == [[410, 400, 390], [410, 395, 390], [410, 0, 785]]
    for sizes in reversed(seen):
        banded.history.undo()
        assert banded.sizes == sizes
    assert banded.may_leave()
    banded.history.redo()
    assert banded.sizes == seen[1]
    banded.stroke((26, 0))
    assert not banded.history.future


def test_a_box_on_one_slice_outlines_the_whole_lesion(lesion, ball):
    box_the_ball(lesion)
    found = lesion.outlines.marks.mask(ball.shape)
    assert 2 * (found & ball).sum() / (found.sum() + ball.sum()) > 0.9
    assert lesion.outlines.record["long_axis_mm"] == pytest.approx(20, abs=2)
    lesion.outlines.click((27, 30, 12))
    assert not lesion.settle().outlines.marks.mask(ball.shape)[27, 30, 12]
    lesion.history.undo()
    assert not lesion.outlines.prompt.outside and lesion.outlines.record


def test_a_click_keeps_what_was_brushed_elsewhere(lesion, ball):
    box_the_ball(lesion)
    lesion.stroke((2, 2), target="outline")
    lesion.outlines.click((27, 30, 12))
    found = lesion.settle().outlines.marks.mask(ball.shape)
    assert found[lesion.view.plane.voxel(2, 2, 12)] and not found[27, 30, 12]


def test_outlines_are_named_kept_and_removed(banded):
    outlines = banded.outlines
    banded.stroke((2, 2), (2, 6), target="outline")
    outlines.rename("Cyst")
    outlines.choose(None)
    banded.stroke((9, 9))
    outlines.rename("Cyst")
    assert outlines.names == ["Cyst", "Outline 1"] and banded.message.is_error
    outlines.remove()
    assert outlines.current == "Cyst" and outlines.text.startswith("5 pixels")
    banded.history.undo()
    assert outlines.current == "Outline 1"


def test_edits_come_back_whole_and_saving_ends_the_asking(banded, tmp_path):
    banded.stroke((25, 0), (25, 9))
    banded.stroke((2, 2), (2, 6), target="outline")
    banded.history.merge(2, 3)
    banded.styles.restyle(3, 1, name="Dark")
    banded.step(1)
    banded.open(tmp_path / "in" / "b.png")
    assert banded.asked == [["edits", "outlines", "names"]] * 2
    assert banded.settle().result.scan.name == "a.png"
    save_in_background(
        banded, snapshot_outputs(banded, no_charts=True), tmp_path / "a", fingerprint_files([])
    )
    banded.settle()
    again = opened(tmp_path / "a_result.json")
    assert_array_equal(again.result.labels(), banded.result.labels())
    assert again.outlines.current == "Outline 1" and again.may_leave()
    banded.step(1)
    assert banded.settle().sizes == [400] * 3 and not banded.history.past


def test_only_quitting_asks_about_a_batch(banded):
    banded.tasks.start("folder", "", lambda: None, lambda _: None)
    assert banded.may_leave() and not banded.may_leave(quits=True)
    assert "folder" in describe_losses(banded.asked[0])


def test_a_new_fit_keeps_what_holds_and_says_what_does_not(banded, tmp_path):
    banded.stroke((25, 0), (25, 9))
    banded.stroke((25, 20), name="eraser", target="mask")
    banded.change(fuzzifier=1.8)
    assert banded.is_stale and banded.settle().sizes == [410, 400, 389] and not banded.message
    mask = save_picture(tmp_path / "mask.png", (bands()[1] > 1).astype(np.uint8))
    banded.change(mask=str(mask))
    edits = banded.settle().history.edits
    assert edits.mask and not edits.painted and "painting for k = 3" in banded.message.text
    banded.history.undo()
    assert len(banded.history.edits.painted[3]) == 10


def test_a_map_from_elsewhere_is_matched_and_follows_edits(banded, tmp_path):
    theirs = np.array([0, 9, 5, 7], np.uint8)[bands()[1]]
    banded.reference.open(save_picture(tmp_path / "theirs.png", theirs))
    assert banded.settle().reference.pairs == [(1, 9, 1), (2, 5, 1), (3, 7, 1)]
    banded.stroke((25, 0), (25, 39), name="eraser")
    assert "Cluster 3 0.95 (its 7)" in banded.settle().reference.text(banded.styles.names)
    banded.reference.open(save_picture(tmp_path / "small.png", theirs[:9]))
    assert "another grid" in banded.settle().message.text
    banded.history.undo()
    banded.step(1)
    assert banded.settle().reference.labels is None
