"""The brain mask. The sample head is the template's own, so accuracy is tested on public heads."""

import warnings
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from scipy.spatial.transform import Rotation

import bcvi_imaging as bi
from bcvi_imaging.image.planes import planes_of

from ..helpers.files import SAMPLES, public, warned

pytestmark = pytest.mark.filterwarnings("error:The brain mask is doubtful")
HEAD = SAMPLES / "head_t1_2mm.nii.gz"


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


@cache
def head_and_brain():
    brain = bi.read_scan(SAMPLES / "brain_t1_2mm.nii.gz").data > 0
    head = bi.read_scan(HEAD).data.astype(np.float32)
    return np.pad(head, 12), np.pad(ndimage.binary_fill_holes(brain), 12)


def scan_of(data, spacing=(2, 2, 2)):
    noisy = np.abs(data + np.random.default_rng(0).normal(0, 3, data.shape))
    return bi.Scan(noisy, affine=np.diag([*spacing, 1]))


@pytest.mark.parametrize("turn", [(25, 0, 0), (-10, 20, 15), (90, 0, 0)])
def test_a_tilted_shaded_smaller_head(turn):
    matrix = 1.1 * Rotation.from_euler("xyz", turn, degrees=True).as_matrix()
    middle = np.array(head_and_brain()[0].shape) / 2
    head, brain = (
        ndimage.affine_transform(each.astype(float), matrix, middle - matrix @ middle, order=1)
        for each in head_and_brain()
    )
    head *= np.linspace(0.6, 1.4, head.shape[1])[:, None]
    assert dice(bi.brain_mask(scan_of(head)), brain > 0.5) > 0.93


def test_thick_slices_a_cropped_top_and_another_contrast():
    head, brain = (each[..., 14:78:3] for each in head_and_brain())
    head = np.where(brain, 190 - head, head)  # bright CSF, and dark white matter
    assert dice(bi.brain_mask(scan_of(head, (2, 2, 6))), brain) > 0.93


def test_the_storage_order_does_not_matter():
    scan = bi.read_scan(HEAD)
    turned = scan.affine[:, [2, 0, 1, 3]] @ np.diag([-1, 1, 1, 1])
    other = bi.brain_mask(bi.Scan(scan.data.transpose(2, 0, 1)[::-1], affine=turned))
    assert_array_equal(other[::-1].transpose(1, 2, 0), bi.brain_mask(scan))


@pytest.mark.parametrize("turns", [0, 1])
@pytest.mark.parametrize("zoom", [1, 5])
def test_a_slice_with_no_spacing(turns, zoom):
    head, brain = (
        np.kron(np.rot90(each[..., 58], 1 + turns), np.ones((zoom, zoom)))
        for each in head_and_brain()
    )
    assert dice(bi.brain_mask(head), brain > 0) > 0.93


def test_a_few_slices():
    head, brain = (each[..., 55:59] for each in head_and_brain())
    assert dice(bi.brain_mask(scan_of(head)), brain) > 0.93


def test_a_stripped_scan_keeps_its_brain():
    brain = bi.read_scan(SAMPLES / "brain_t1_2mm.nii.gz")
    for data in (brain.data, brain.data - 50.0, brain.data[..., 45]):
        assert_array_equal(bi.brain_mask(data), data != data.flat[0])


def not_heads():
    rng, radius = np.random.default_rng(0), np.hypot(*np.ogrid[-60:60, -60:60])
    yield bi.read_scan(SAMPLES / "coffee.jpg")
    yield rng.random((60, 70, 60))
    yield ndimage.gaussian_filter(rng.random((128, 128)), 6)
    yield (radius < 45) * 100 + np.abs(rng.normal(0, 5, radius.shape))
    yield (radius < 45) * 100
    yield np.zeros((50, 50))
    yield np.ones((5, 5))


@pytest.mark.parametrize("image", list(not_heads()))
def test_what_is_no_head_never_passes_in_silence(image):
    with (
        warnings.catch_warnings(action="error", category=bi.BcviWarning),
        pytest.raises((bi.DataError, bi.BcviWarning), match="--mask FILE"),
    ):
        bi.brain_mask(image)


def test_the_tissue_preset_points_out_a_whole_head():
    for name in ("head_t1_2mm.nii.gz", "brain_axial.png", "brain_dicom", "brain_t1_2mm.nii.gz"):
        result = bi.segment(SAMPLES / name, preset="tissue", kmax=3)
        assert warned(result, "--preset brain") == (name != "brain_t1_2mm.nii.gz")


def test_dice_on_public_heads():
    volumes, slices = [], []
    for folder in sorted(public("heads").iterdir())[::2]:  # the benchmark scores them all
        (path, *_) = (path for name in ("t1", "t2", "flair") for path in folder.glob(f"{name}.*"))
        scan, truth = bi.read_scan(path), bi.read_scan(folder / "mask.nii.gz").data > 0
        volumes.append(dice(bi.brain_mask(scan), truth))
        (axial,) = (plane for plane in planes_of(scan) if plane.name == "axial")
        middle = int(np.median(np.flatnonzero(truth.any(axis=axial.axes[:2]))))
        with warnings.catch_warnings(action="ignore"):
            found = bi.brain_mask(axial.take(scan.data, middle))
        slices.append(dice(found, axial.take(truth, middle)))
    assert np.mean(volumes) >= 0.955 and min(volumes) >= 0.92 and np.median(slices) >= 0.93


def test_the_mask_is_saved_with_the_result(bcvi, tmp_path):
    assert bcvi("segment", HEAD, "-o", tmp_path, "--mask", "brain").exit_code == 0
    saved = bi.load_result(tmp_path / "head_t1_2mm_result.json")
    assert_array_equal(bi.read_scan(saved.outputs["mask"]).data, bi.brain_mask(HEAD))
    assert_array_equal(saved.labels() > 0, bi.brain_mask(HEAD))
