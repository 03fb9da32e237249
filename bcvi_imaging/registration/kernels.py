"""The kernels of deformable registration. Arrays are (x, y, z, channels), float32, in C order.

Each kernel fills the planes from ``first`` up to ``last``, so any split gives the same result.
"""

from collections.abc import Callable

import numpy as np

from .._support.jit import kernel
from .._support.threads import in_parallel, thread_count
from .._support.types import Array

_SMALL = 30_000  # voxels, for which threads cost more than they save
_FLAT = np.float32(1e-4)  # a variance that is only noise, for values from 0 to about 1


def run_by_planes(fill: Callable[..., None], shape: tuple[int, ...], *arrays: object) -> Array:
    """Fill a new array of this shape by a kernel, with its planes shared among the threads."""
    found = np.empty(shape, np.float32)
    parts = 1 if np.prod(shape[:3]) < _SMALL else thread_count()
    edges = np.linspace(0, shape[0], parts + 1).astype(int).tolist()
    list(in_parallel(lambda n: fill(*arrays, found, edges[n], edges[n + 1]), range(parts)))
    return found


def gaussian_blur(array: Array, sigma: float) -> Array:
    """Blur by a Gaussian of ``sigma`` voxels. The array may also have only three axes."""
    reach = max(1, round(2.2 * sigma))
    weights = np.exp(-((np.arange(-reach, reach + 1) / sigma) ** 2) / 2)
    channels = np.ascontiguousarray(array, np.float32).reshape(*array.shape[:3], -1)
    taps = (weights / weights.sum()).astype(np.float32)
    return run_by_planes(convolve, channels.shape, channels, taps).reshape(array.shape)


@kernel
def convolve(array: Array, taps: Array, found: Array, first: int, last: int) -> None:
    """Convolve along each of three axes, with the outermost voxels repeated."""
    nx, ny, nz, depth = array.shape
    reach, width = len(taps) // 2, nz * depth
    planes, lines = array.reshape(nx, ny * width), found.reshape(nx * ny, width)
    plane, line = np.empty(ny * width, np.float32), np.empty(width + 2 * reach * depth, np.float32)
    middle = line[reach * depth :]
    for x in range(first, last):
        plane[:] = 0
        for t in range(len(taps)):
            _add(plane, planes[min(max(x + t - reach, 0), nx - 1)], taps[t], ny * width)
        for y in range(ny):
            line[:] = 0
            for t in range(len(taps)):
                _add(middle, plane[min(max(y + t - reach, 0), ny - 1) * width :], taps[t], width)
            for n in range(reach * depth):
                line[n], middle[width + n] = middle[n % depth], middle[width - depth + n % depth]
            out = lines[x * ny + y]
            out[:] = 0
            for t in range(len(taps)):
                _add(out, line[t * depth :], taps[t], width)


@kernel
def _add(total: Array, part: Array, weight: float, count: int) -> None:
    for n in range(count):
        total[n] += weight * part[n]


@kernel
def apply_displacements(array: Array, shifts: Array, found: Array, first: int, last: int) -> None:
    """The array at each voxel's own place plus its shift, in voxels."""
    nx, ny, nz, depth = array.shape
    flat, zero, one = array.ravel(), np.float32(0), np.uint32(1)
    top_x, top_y, top_z = np.float32(nx - 1.001), np.float32(ny - 1.001), np.float32(nz - 1.001)
    dz, dy, dx = np.uint32(depth), np.uint32(nz * depth), np.uint32(ny * nz * depth)
    for a in range(first, last):
        for b in range(ny):
            for c in range(nz):
                x = min(max(np.float32(a) + shifts[a, b, c, 0], zero), top_x)
                y = min(max(np.float32(b) + shifts[a, b, c, 1], zero), top_y)
                z = min(max(np.float32(c) + shifts[a, b, c, 2], zero), top_z)
                i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)
                u, v, w = x - np.float32(i), y - np.float32(j), z - np.float32(k)
                at = i * dx + j * dy + k * dz
                for n in range(depth):
                    p = flat[at] + w * (flat[at + dz] - flat[at])
                    q = flat[at + dy] + w * (flat[at + dy + dz] - flat[at + dy])
                    r = flat[at + dx] + w * (flat[at + dx + dz] - flat[at + dx])
                    s = flat[at + dx + dy] + w * (flat[at + dx + dy + dz] - flat[at + dx + dy])
                    near, far = p + v * (q - p), r + v * (s - r)
                    found[a, b, c, n] = near + u * (far - near)
                    at += one


@kernel
def fill_products(fixed: Array, moving: Array, found: Array, first: int, last: int) -> None:
    """The moving image, its square, and its product with the fixed one."""
    for a in range(first, last):
        f, m, out = fixed[a].ravel(), moving[a].ravel(), found[a].ravel()
        for n in range(len(m)):
            out[3 * n], out[3 * n + 1], out[3 * n + 2] = m[n], m[n] * m[n], m[n] * f[n]


@kernel
def fill_forces(
    fixed: Array, moving: Array, means: Array, found: Array, first: int, last: int
) -> None:
    """The slope of the squared local correlation (Avants et al. 2008).

    ``fixed`` holds each value, its local mean and variance, and its weight. ``means`` holds the
    local means of `fill_products`.
    """
    nx, ny, nz, _ = fixed.shape
    found[first:last] = 0
    for a in range(max(first, 1), min(last, nx - 1)):
        for b in range(1, ny - 1):
            for c in range(1, nz - 1):
                if fixed[a, b, c, 3] == 0:
                    continue
                mean, own_mean = means[a, b, c, 0], fixed[a, b, c, 1]
                variance = means[a, b, c, 1] - mean * mean + _FLAT
                shared = means[a, b, c, 2] - mean * own_mean
                if shared <= 0:  # an edge must not be drawn to its opposite
                    continue
                gap = fixed[a, b, c, 0] - own_mean - shared / variance * (moving[a, b, c, 0] - mean)
                push = fixed[a, b, c, 3] * gap * shared / (variance * (fixed[a, b, c, 2] + _FLAT))
                found[a, b, c, 0] = push * (moving[a + 1, b, c, 0] - moving[a - 1, b, c, 0])
                found[a, b, c, 1] = push * (moving[a, b + 1, c, 0] - moving[a, b - 1, c, 0])
                found[a, b, c, 2] = push * (moving[a, b, c + 1, 0] - moving[a, b, c - 1, 0])
