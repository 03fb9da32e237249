"""The surface of a region, as triangles."""

import numpy as np
from scipy import ndimage
from skimage.measure import marching_cubes

from .._support.progress import checkpoint
from .._support.types import Array
from ..image.morphology import bounding_box

_BLUR, _MARGIN = 0.8, 0.04  # in voxels; and how far from the level each voxel's own value stays
_SLAB = 8  # slices: marching cubes holds Python's lock, which would stall a window


def mesh_surface(mask: Array, affine: Array) -> Array:
    """A closed, outward mesh: (n, 3 corners, 3) float32, in the affine's millimetres.

    The steps between voxels are blurred, but no voxel changes sides, so thin parts stay.
    """
    if not mask.any():
        return np.zeros((0, 3, 3), np.float32)
    box = bounding_box(mask)
    inside = np.pad(mask[box], 1)
    field = ndimage.gaussian_filter(inside.astype(np.float32), _BLUR, mode="constant") - 0.5
    field = np.where(inside, field.clip(_MARGIN), field.clip(None, -_MARGIN))
    pieces = []
    for start in range(0, len(field) - 1, _SLAB):
        checkpoint()
        if (slab := field[start : start + _SLAB + 1]).max() > 0:
            corners, faces = marching_cubes(slab, 0, gradient_direction="ascent")[:2]
            corners = corners.astype(float) + np.array([start, 0, 0]) + [s.start - 1 for s in box]
            pieces.append((corners @ affine[:3, :3].T + affine[:3, 3]).astype(np.float32)[faces])
    triangles = np.concatenate(pieces)
    return triangles if np.linalg.det(affine[:3, :3]) > 0 else triangles[:, ::-1]


def triangle_normals(triangles: Array) -> Array:
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-12))
