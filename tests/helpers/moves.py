"""Scans that are moved by known amounts, for the tests and the benchmarks."""

from dataclasses import replace

import numpy as np
from nibabel.affines import apply_affine
from scipy import ndimage
from scipy.spatial.transform import Rotation

LPS = np.diag([-1.0, -1, 1, 1])


def head_points(scan):
    """About 5,000 places within the head, in millimetres."""
    inside = ndimage.binary_fill_holes(scan.data > 0.1 * np.quantile(scan.data, 0.99))
    places = np.argwhere(inside)
    return apply_affine(scan.affine, places[:: 1 + len(places) // 5000])


def a_move(scan, seed, degrees=25, mm=30, strain=0.0):
    """A turn about the head's middle and a shift, of just these sizes and in random directions."""
    rng, middle, matrix = np.random.default_rng(seed), head_points(scan).mean(axis=0), np.eye(4)
    axis, way = (each / np.linalg.norm(each) for each in rng.normal(size=(2, 3)))
    turn = Rotation.from_rotvec(axis * degrees, degrees=True).as_matrix()
    matrix[:3, :3] = turn @ (np.eye(3) + rng.uniform(-strain, strain, (3, 3)))
    matrix[:3, 3] = middle + way * mm - matrix[:3, :3] @ middle
    return matrix


def moved_header(scan, matrix):
    return replace(scan, affine=matrix @ scan.affine, spacing=None)


def moved_voxels(scan, matrix):
    """As if the head had moved in the scanner. What leaves the field of view is lost."""
    back = np.linalg.inv(matrix @ scan.affine) @ scan.affine
    return replace(scan, data=ndimage.affine_transform(scan.data.astype(np.float32), back).clip(0))


def error_mm(found, truth, points):
    return np.linalg.norm(apply_affine(found, points) - apply_affine(truth, points), axis=1).mean()


def matrix_of_itk(transform):
    """From the moving scan's RAS to the fixed one's, which is the other way from ITK's."""
    origin, *ends = (np.array(transform.TransformPoint(each)) for each in np.eye(4, 3, -1).tolist())
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([*(ends - origin), origin])
    return np.linalg.inv(LPS @ matrix @ LPS)
