"""Symmetric registration of two scans of one contrast: each moves halfway to the other."""

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from .deformable import warp_image
from .kernels import gaussian_blur
from .volumes import GridImage

ArrayPair = tuple[Array, Array]
_STEP_MM = 0.5  # for gradients
_WINDOW_VOXELS, _BIAS_VOXELS, _STRIDE = 1.2, 1.5, 1.8  # the stride lengthens each step
_FLAT = 3e-3  # a squared slope that is mostly noise
_OUTLYING = 3.0  # robust deviations, at which a point counts a quarter


def refine_halfway_affines(
    volumes: tuple[GridImage, GridImage], matrices: ArrayPair, points: Array, rounds: int
) -> ArrayPair:
    """Refine the maps from the halfway space to each volume, by Gauss-Newton on its ``points``.

    The volumes may differ by a smooth gain and an offset. NaN marks what is not to be compared.
    """
    middle = points.mean(axis=0)
    x = (points - middle) / 50
    terms = np.column_stack([x, np.ones(len(x))])
    gains = np.column_stack([terms, x**2, x * np.roll(x, 1, axis=1)])
    weights = np.ones(len(x))
    for _ in range(rounds):
        checkpoint()
        (a, slope_a), (b, slope_b) = (
            _sample_with_gradient(volume, matrix, points)
            for volume, matrix in zip(volumes, matrices, strict=True)
        )
        slopes = (slope_a + slope_b) / 2
        known = np.isfinite(slopes).all(axis=1)
        moves = (slopes[:, :, None] * terms[:, None]).reshape(len(x), -1)
        design = np.column_stack([moves, gains * (a + b)[:, None], terms[:, 3]])[known]
        weighted, gaps = design.T * weights[known], (a - b)[known]
        solution = np.linalg.solve(
            weighted @ design + 1e-6 * np.eye(len(design.T)), weighted @ gaps
        )
        rest = gaps - design @ solution
        spread = 1.4826 * np.median(np.abs(rest)) + 1e-4 if len(rest) else 1
        weights[known] = 1 / (1 + (rest / (_OUTLYING * spread)) ** 2) ** 2
        step = np.zeros((4, 4))
        step[:3] = solution[:12].reshape(3, 4) / (50, 50, 50, 1) / 2
        step[:3, 3] -= step[:3, :3] @ middle
        matrices = matrices[0] @ (np.eye(4) - step), matrices[1] @ (np.eye(4) + step)
    return matrices


def _sample_with_gradient(volume: GridImage, matrix: Array, points: Array) -> ArrayPair:
    placed = GridImage(volume.values, volume.grid.transformed(np.linalg.inv(matrix)))
    ahead, behind = (
        np.stack([placed.sample(points + way) for way in sign * _STEP_MM * np.eye(3)], axis=-1)
        for sign in (1, -1)
    )
    return (ahead + behind).mean(axis=1) / 2, (ahead - behind) / (2 * _STEP_MM)


def refine_optical_flow(images: ArrayPair, weights: Array, shifts: Array, rounds: int) -> Array:
    """Refine the (x, y, z, 3) displacements, in voxels, from the first image to the second.

    Each round is a least-squares step in a small window (Lucas and Kanade 1981). Values run from 0
    to about 1, and a difference in brightness that is smooth is not taken for a shift.
    """
    cover = gaussian_blur(weights, _BIAS_VOXELS) + np.float32(1e-3)
    for _ in range(rounds):
        checkpoint()
        first, second = warp_to_halfway(images, shifts)
        gaps = weights * (first - second)
        gaps -= weights * gaussian_blur(gaps, _BIAS_VOXELS) / cover
        slopes = np.stack(np.gradient((first + second) / 2), axis=-1)
        strength = gaussian_blur(weights * np.einsum("...i,...i", slopes, slopes), _WINDOW_VOXELS)
        slopes *= gaps[..., None]
        step = gaussian_blur(slopes, _WINDOW_VOXELS) / (strength + np.float32(_FLAT))[..., None]
        shifts = shifts + np.float32(_STRIDE) * step
    return shifts


def warp_to_halfway(images: ArrayPair, shifts: Array) -> ArrayPair:
    """Each image moved halfway to the other."""
    half = shifts * np.float32(0.5)
    return warp_image(images[0], -half), warp_image(images[1], half)
