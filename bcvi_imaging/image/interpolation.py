"""Interpolation kernels. As in ITK, an array reaches half a voxel past its outermost."""

from typing import Any

import numpy as np

from .._support.jit import kernel
from .._support.threads import in_parallel
from .._support.types import Array

_POINTS_A_TASK = 1 << 17


def sample_at(volume: Array, places: Array, degree: int = 1, outside: float = 0.0) -> Array:
    """Interpolate at (n, 3) fractional indices, as float32."""
    volume, places = (np.ascontiguousarray(each, np.float32) for each in (volume, places))
    found = np.empty(len(places), np.float32)

    def fill(start: int) -> None:
        part = slice(start, start + _POINTS_A_TASK)
        interpolate(volume, places[part], degree, float(outside), found[part])

    list(in_parallel(fill, range(0, len(places), _POINTS_A_TASK)))
    return found


@kernel
def interpolate(volume: Array, places: Array, degree: int, outside: float, found: Array) -> None:
    """Fill ``found`` by the nearest voxel, linearly or cubically, for a degree of 0, 1 or 3."""
    last_x, last_y, last_z = volume.shape[0] - 1, volume.shape[1] - 1, volume.shape[2] - 1
    zero, half = np.float32(0), np.float32(0.5)
    for n in range(len(places)):
        x, y, z = places[n, 0], places[n, 1], places[n, 2]
        if (
            not (-half <= x < last_x + half and -half <= y < last_y + half)
            or not -half <= z < last_z + half
        ):
            found[n] = outside
        elif degree == 0:
            i, j, k = int(x + half), int(y + half), int(z + half)
            found[n] = volume[min(i, last_x), min(j, last_y), min(k, last_z)]
        elif degree == 1:
            found[n] = _linear(volume, max(x, zero), max(y, zero), max(z, zero))
        else:
            found[n] = _cubic(volume, max(x, zero), max(y, zero), max(z, zero))


@kernel
def _linear(volume: Array, x: Any, y: Any, z: Any) -> float:
    i, j, k = np.uint32(x), np.uint32(y), np.uint32(z)
    u, v, w = x - np.float32(i), y - np.float32(j), z - np.float32(k)
    p = np.uint32(min(i + 1, volume.shape[0] - 1))
    q = np.uint32(min(j + 1, volume.shape[1] - 1))
    r = np.uint32(min(k + 1, volume.shape[2] - 1))
    a = volume[i, j, k] + w * (volume[i, j, r] - volume[i, j, k])
    b = volume[i, q, k] + w * (volume[i, q, r] - volume[i, q, k])
    c = volume[p, j, k] + w * (volume[p, j, r] - volume[p, j, k])
    d = volume[p, q, k] + w * (volume[p, q, r] - volume[p, q, k])
    near, far = a + v * (b - a), c + v * (d - c)
    return near + u * (far - near)  # type: ignore[no-any-return]


@kernel
def _cubic(volume: Array, x: Any, y: Any, z: Any) -> float:
    """Keys's convolution (1981), which blurs much less than a linear blend."""
    i, j, k, total = int(x), int(y), int(z), 0.0
    across, along, up = _keys(x - i), _keys(y - j), _keys(z - k)
    for a in range(4):
        p = min(max(i + a - 1, 0), volume.shape[0] - 1)
        for b in range(4):
            q, line = min(max(j + b - 1, 0), volume.shape[1] - 1), 0.0
            for c in range(4):
                line += up[c] * volume[p, q, min(max(k + c - 1, 0), volume.shape[2] - 1)]
            total += across[a] * along[b] * line
    return total


@kernel
def _keys(t: float) -> tuple[float, float, float, float]:
    s = 1 - t
    return -t * s * s / 2, 1 + t * t * (1.5 * t - 2.5), 1 + s * s * (1.5 * s - 2.5), -s * t * t / 2
