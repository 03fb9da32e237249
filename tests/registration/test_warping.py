"""The deformable fit, against SciPy and a known warp."""

import numpy as np
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

from bcvi_imaging.image.grid import Grid
from bcvi_imaging.registration import kernels
from bcvi_imaging.registration.deformable import Warp, WarpSchedule, refine_warp, warp_image


@given(st.integers(0, 99), st.floats(0.6, 3))
def test_blurring_and_warping_match_scipy(seed, sigma):
    rng = np.random.default_rng(seed)
    image, shifts = np.float32(rng.random((6, 9, 7, 2))), np.float32(rng.normal(0, 2, (6, 9, 7, 3)))
    theirs = ndimage.gaussian_filter(
        image, sigma, mode="nearest", radius=round(2.2 * sigma), axes=(0, 1, 2)
    )
    assert_allclose(kernels.gaussian_blur(image, sigma), theirs, atol=1e-5)
    places = np.indices((6, 9, 7)) + np.moveaxis(shifts, -1, 0)
    theirs = ndimage.map_coordinates(image[..., 1], places, order=1, mode="nearest")
    assert_allclose(warp_image(image, shifts)[..., 1], theirs, atol=3e-3)


def test_a_known_warp_is_found_under_other_lighting(rng):
    shape = (40, 44, 36)
    moving = ndimage.gaussian_filter(rng.normal(size=shape), 1.8)
    moving = (moving - moving.min()) / np.ptp(moving)
    x, y, z = np.indices(shape)
    truth = 1.5 * np.array([np.sin(y / 9), np.cos(z / 8), np.sin(x / 10)])
    fixed = ndimage.map_coordinates(moving, np.indices(shape) + truth, order=3, mode="nearest")
    fixed = 0.1 + fixed * (0.6 + x / 60)
    start = Warp.identity(Grid(shape, np.diag([2.0, 2, 2, 1])))
    warp = refine_warp(start, fixed, moving, np.ones(shape), WarpSchedule(60))
    core = np.s_[:, 6:-6, 6:-6, 6:-6]
    places = np.indices(shape)[core].reshape(3, -1).T
    errors = warp.move_points(2.0 * places) / 2 - places - truth[core].reshape(3, -1).T
    assert np.linalg.norm(errors, axis=1).mean() < 0.3
    slopes = np.array([np.gradient(warp.shifts[..., axis]) for axis in range(3)])
    assert (np.linalg.det(np.moveaxis(slopes, (0, 1), (-2, -1)) + np.eye(3)) > 0).all()
