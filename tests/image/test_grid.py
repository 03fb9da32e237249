"""Grids, and moving arrays between them, against nibabel."""

import itertools

import nibabel
import numpy as np
import pytest
from nibabel.affines import apply_affine, from_matvec
from nibabel.processing import resample_from_to
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import bcvi_imaging as bi
from bcvi_imaging.image.grid import LINEAR, NEAREST, AxisOrder, Grid, resample

TILT = Rotation.from_euler("xyz", (9, -14, 21), degrees=True).as_matrix()
OBLIQUE = Grid((14, 12, 9), from_matvec(TILT * (1.1, 1.3, 2.4), (-5, -9, -8)))
STRAIGHT = Grid((20, 17, 15), from_matvec(np.diag([-0.9, 1.2, 1.7]), (9, -7, -10)))


def indices_of(grid):
    return np.moveaxis(np.indices(grid.shape), 0, -1)


def places_of(grid):
    return apply_affine(grid.affine, indices_of(grid))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("order", [NEAREST, LINEAR])
def test_resampling_matches_nibabel(rng, order, exact):
    values = rng.random(OBLIQUE.shape)
    image = nibabel.Nifti1Image(values, OBLIQUE.affine)
    theirs = resample_from_to(image, (STRAIGHT.shape, STRAIGHT.affine), order, cval=-1).get_fdata()
    ours = resample(values, OBLIQUE, STRAIGHT, order, outside=-1, exact=exact)
    assert_allclose(ours[theirs >= 0], theirs[theirs >= 0], atol=1e-5)
    at = apply_affine(np.linalg.inv(OBLIQUE.affine), places_of(STRAIGHT))
    beyond = ((at < -0.5) | (at > np.subtract(OBLIQUE.shape, 0.5))).any(axis=-1)
    assert 0.1 < beyond.mean() < 0.9 and (ours[beyond] == -1).all()


def test_exact_resampling_keeps_labels_that_float32_cannot_hold():
    labels = np.full(OBLIQUE.shape, 2**24 + 1)
    found = resample(labels, OBLIQUE, STRAIGHT, NEAREST, outside=None, exact=True)
    assert found.dtype == labels.dtype and (found == 2**24 + 1).all()


def test_a_cropped_grid_keeps_each_voxel_in_its_place():
    box = np.s_[3:40, ::5, 2:-1:2]
    assert_allclose(places_of(OBLIQUE.cropped(box)), places_of(OBLIQUE)[box], atol=1e-12)


def test_a_respaced_grid_counts_in_the_first_grids_indices():
    finer = OBLIQUE.respaced((4, 5, 6), (0.5, 1, 2), (-1, 0.25, 3))
    expected = apply_affine(OBLIQUE.affine, indices_of(finer) * (0.5, 1, 2) + (-1, 0.25, 3))
    assert_allclose(places_of(finer), expected, atol=1e-12)


@pytest.mark.parametrize("axes", list(itertools.permutations(range(3))))
def test_ras_order_matches_nibabel_and_can_be_undone(rng, axes):
    image = nibabel.Nifti1Image(rng.random(OBLIQUE.shape), OBLIQUE.affine)
    image = image.as_reoriented(np.column_stack([axes, (-1, 1, -1)]))
    scan, theirs = (
        bi.Scan(image.get_fdata(), affine=image.affine),
        nibabel.as_closest_canonical(image),
    )
    order = AxisOrder.nearest_ras(scan)
    assert_array_equal(order.apply(scan.data), theirs.get_fdata())
    assert_allclose(order.reorder_grid(Grid.of(scan)).affine, theirs.affine, atol=1e-12)
    colours = rng.random((*scan.shape, 2))
    assert_array_equal(order.undo(order.apply(colours)), colours)
