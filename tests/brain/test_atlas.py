"""Structures, the intracranial volume, and the checks of a scan."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.brain.tissue.mean_field import MaskVoxels
from bcvi_imaging.brain.warning_codes import WarningCode, code_of
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.segmentation.gaussians import Gaussians

from ..helpers.brains import (
    QUICK,
    brain,
    head,
    mean_dice,
    oval,
    phantom,
    read,
    segmented,
    tissues,
    usual,
    xyz,
)
from ..helpers.files import public, warned
from ..helpers.scores import structure_scores


def codes(result):
    return [code_of(note) for note in result.warnings]


def volumes(result):
    return {each.number: each.volume_ml for each in result.structures()}


def assert_mended(result):
    assert (np.abs(tissues(result) / tissues(usual()) - 1) < (0.15, 0.06, 0.06)).all()


def test_an_ordinary_head():
    result, numbers = usual(), usual().structure_labels()
    assert result.warnings == [] and result.k == 3
    assert_array_equal(numbers > 0, brain())
    assert sum(volumes(result).values()) == pytest.approx(tissues(result).sum())
    assert 1 <= result.icv_ml / tissues(result).sum() < 1.05
    assert result.clusters()[1].icv_fraction == pytest.approx(tissues(result)[1] / result.icv_ml)
    shares = result.memberships()
    assert_allclose(shares.sum(axis=-1), brain(), atol=1e-5)
    assert_array_equal(shares.argmax(axis=-1)[brain()] + 1, result.labels()[brain()])
    # Where the textbooks have them, on the left.
    places = {10: (-11, -18, 7), 11: (-13, 10, 10), 12: (-25, 2, 0), 17: (-27, -22, -14)}
    for number, place in places.items():
        assert np.linalg.norm(xyz()[:, numbers == number].mean(axis=1) - place) < 5
        assert (result.labels()[numbers == number] == 2).all()


def test_sides_and_volumes_for_any_way_of_storing():
    lopsided = np.where(oval((-14, 0, 20), (9, 25, 8)), 28, head().data)  # a wide left ventricle
    first = segmented(lopsided, mask=None)
    assert volumes(first)[4] > 1.3 * volumes(first)[43]
    affine = head().affine[:, [2, 0, 1, 3]] @ np.diag([1, -1, 1, 1])
    affine[:, 3] -= affine[:, 1] * (head().shape[0] - 1)

    def stored(values):
        return values.transpose(2, 0, 1)[:, ::-1]

    other = bi.segment(bi.Scan(stored(lopsided), affine=affine), **QUICK)
    assert_array_equal(other.structure_labels(), stored(first.structure_labels()))
    assert_allclose(other.bias_field(), stored(first.bias_field()), rtol=1e-4)
    assert other.icv_ml == pytest.approx(first.icv_ml)


def test_without_an_orientation_the_sides_are_unknown():
    result = bi.segment((head().data * brain()).T, spacing=(2, 2, 2), **QUICK)
    assert WarningCode.NO_SIDES in codes(result) and result.icv_ml is None
    assert {each.side for each in result.structures()} == {"unknown", None}
    assert_mended(result)


def test_a_brain_that_was_stripped_to_nan_and_z_scored():
    tight = ndimage.binary_erosion(brain())
    values = (head().data - head().data[tight].mean()) / head().data[tight].std()
    result = segmented(np.where(tight, values, np.nan), mask=None)
    assert not any(codes(result))
    assert_allclose(tissues(result)[1:], tissues(usual())[1:], rtol=0.06)


def test_any_thread_count_gives_the_same_structures(monkeypatch):
    monkeypatch.setenv("BCVI_THREADS", "3")
    assert_array_equal(segmented(head().data).memberships(), usual().memberships())


def test_another_contrast_is_named_and_measured():
    t2 = np.where(brain(), np.interp(head().data, [30, 85, 112], [200, 100, 70]), head().data)
    result = segmented(t2)
    assert [each.name for each in result.clusters()] == ["WM", "GM", "CSF"]
    assert structure_scores(result.structure_labels(), usual().structure_labels())[0].mean() > 0.85


def test_where_there_is_no_atlas():
    ball = bi.segment(phantom()[0], spacing=(3, 3, 3), **QUICK)
    assert WarningCode.NO_FIT in codes(ball) and ball.clusters()[0].name == "CSF"
    for result in (ball, segmented(head().data, atlas=False), segmented(head().data, slice=45)):
        assert result.structures() == [] and result.icv_ml is None
        with pytest.raises(bi.DataError, match="no structures"):
            result.structure_labels()


@pytest.mark.parametrize("scale", [1, 1e-50, 1e60])
def test_noise_gets_no_structures(scale, rng):
    result = bi.segment(rng.random((12, 14, 9)) * scale, mask="nonzero", **QUICK)
    assert WarningCode.NO_FIT in codes(result) and result.structures() == []


def test_edits_carry_through():
    numbers = usual().structure_labels()
    erased, painted = (np.flatnonzero(numbers == number)[:100] for number in (17, 11))
    edits = Edits().with_mask(erased, inside=False).with_label(3, painted, 3)
    edited = with_edits(usual(), edits)
    changes = {n: ml - volumes(usual())[n] for n, ml in volumes(edited).items()}
    assert {n: round(ml, 3) for n, ml in changes.items() if ml} == {17: -0.8, 11: -0.8, 2: 0.8}
    assert edited.icv_ml == pytest.approx(usual().icv_ml - 0.8)


def test_a_channel_that_misses_the_top_costs_no_brain():
    flair = np.interp(head().data, [0, 30, 85, 112, 255], [0, 20, 150, 110, 160])
    result = segmented(head().data, channel=bi.Scan(flair[..., :60], affine=head().affine))
    assert warned(result, "covers only") and (result.labels() > 0).sum() == brain().sum()


# Awkward heads


def test_an_offset_and_a_bright_centre_are_mended():
    glow = np.exp(-((xyz() - np.reshape([0, -20, 10], (3, 1, 1, 1))) ** 2).sum(axis=0) / 4050)
    for result in (
        segmented(head().data + 32768),
        segmented(head().data * (0.6 + 0.8 * glow), mask=None),
    ):
        assert_mended(result)
        assert result.warnings == []


def test_what_lies_outside_the_brain_is_no_tissue():
    generous = segmented(head().data, mask=ndimage.binary_dilation(brain(), iterations=3))
    with_neck = segmented(head().data * (brain() | oval((0, 5, -45), (55, 60, 40))), mask=None)
    for result in (generous, with_neck):
        assert_mended(result)
        assert WarningCode.TRIMMED in codes(result)


def test_a_mass_is_noticed_and_large_ventricles_are_not():
    result = segmented(np.where(oval((30, -10, 30), (18, 18, 18)), 225, head().data))
    assert_mended(result)
    assert warned(result, "about 24 ml is brighter than any tissue")
    wide = oval((15, -18, 20), (15, 46, 17)) | oval((-15, -18, 20), (15, 46, 17))
    result = segmented(np.where(wide, 28, head().data))
    assert result.warnings == [] and np.isin(result.structure_labels()[wide], (4, 43)).mean() > 0.9


def test_a_fold_over_is_mended():
    first, last = np.flatnonzero(brain().any(axis=(0, 2)))[[0, -1]]
    folded = np.zeros_like(head().data[:, first:last])
    for row in range(head().shape[1]):
        folded[:, (row - first) % (last - first)] += head().data[:, row]
    result = segmented(folded, mask=brain()[:, first:last])
    assert_mended(result)
    assert WarningCode.FOLDED in codes(result)


@pytest.mark.parametrize("how", ["padded", "stripped"])
def test_a_lost_top_is_measured(how):
    kept = xyz()[2] < 52
    result = segmented(head().data * kept * (brain() if how == "stripped" else 1), mask=None)
    (note,) = (each for each in result.warnings if code_of(each) == WarningCode.CUT_OFF)
    share = int(note.partition("about ")[2].partition("%")[0])
    assert abs(share - 100 * (1 - kept[brain()].mean())) < 3 and "at the top" in note
    assert result.icv_ml is None and volumes(result)[3] is None
    assert volumes(result)[17] == pytest.approx(volumes(usual())[17], rel=0.1)


@pytest.mark.parametrize("scales", [(1.43, 1.43, 1.43), (0.5, 0.5, 0.5), (1, 1, 0.6)])
def test_a_wrong_voxel_size_is_noticed(scales):
    scan = bi.Scan(head().data, affine=head().affine @ np.diag([*scales, 1]))
    assert WarningCode.WRONG_SIZE in codes(bi.segment(scan, mask=brain(), **QUICK))


def test_wrapped_values_and_a_ct_are_noticed():
    wrapped = (head().data * 32767 / 115).clip(0, 65535).astype(np.uint16).view(np.int16)
    assert warned(segmented(wrapped), "wrapped round")
    skull = ndimage.binary_dilation(brain(), iterations=3)
    ct = np.select([brain(), skull], [np.array([0, 8, 38, 28])[usual().labels()], 1200], -1000)
    assert warned(segmented(ct + np.random.default_rng(0).normal(0, 3, ct.shape)), "a CT scan")


# Other people's data


@pytest.mark.parametrize("name", ["1101", "1128"])
def test_structures_against_labels_by_people(name):
    result = bi.segment(read(f"miccai/{name}_t1"), **QUICK)
    dices, errors = structure_scores(
        result.structure_labels(), read(f"miccai/{name}_structures").data
    )
    assert dices.mean() > 0.82 and np.abs(errors).mean() < 0.1 and result.warnings == []
    assert mean_dice(result.labels(), read(f"miccai/{name}_labels").data) > 0.82


def test_brainweb():
    result = bi.segment(read("brainweb/t1_pn7_rf20_brain"), **QUICK)
    assert mean_dice(result.labels(), read("brainweb/phantom_crisp").data) >= 0.94


@pytest.mark.parametrize("name", ["ixi-015/t1", "ms-20-flair/flair"])
def test_real_heads_get_no_warning(name):
    result = bi.segment(public(f"heads/{name}.nii.gz"), **QUICK)
    mask = read(f"heads/{name.partition('/')[0]}/mask")
    assert result.warnings == []
    if name.startswith("ixi"):
        assert result.icv_ml == pytest.approx(np.count_nonzero(mask.data) * 0.008, rel=0.025)


# Kernels


@given(st.integers(0, 99))
def test_a_sweep_matches_a_slow_version(seed):
    rng = np.random.default_rng(seed)
    voxels = MaskVoxels.of(mask := rng.random((5, 6, 4)) < 0.8)
    values, priors, shares = (np.float32(rng.random((len(voxels), n))) for n in (2, 3, 3))
    centers, sharpness, heights = (np.float32(rng.random(shape)) for shape in ((3, 2), (3, 2), 3))
    low, high, pull = map(np.float32, ([0.2, 0.1], [0.7, 0.9], [0.5, 0.3, 0.1]))
    cross = np.zeros((3, 3, 3, 1))
    cross[::2, 1, 1], cross[1, ::2, 1], cross[1, 1, ::2] = pull
    near = ndimage.convolve(voxels.image(shares), cross, mode="constant")[mask]
    gaps = values.clip(low, high)[:, None] - centers
    odds = np.exp(priors + heights + near - (sharpness * gaps**2).sum(axis=2))
    classes = Gaussians(centers, sharpness, heights, low, high)
    found = voxels.sweep(values, priors, classes, pull, np.pad(shares, [(0, 1), (0, 0)]))
    assert_allclose(found[:-1], odds / odds.sum(axis=1, keepdims=True), atol=1e-5)
