"""The kernels that move a template's points over a head, to the most mutual information."""

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array

BINS = 16  # the first is for the air around the head
# A pose: shifts in voxels, turns in radians, logarithms of stretches, and shears.
SHIFT, TURN, STRETCH, SHEAR = (slice(first, first + 3) for first in (0, 3, 6, 9))
POSE_SIZE = 12
USUAL, STIFFNESS = 12, 13  # after the pose: the stretch to expect, and how firmly


@kernel
def fill_matrix(pose: Array, matrix: Array) -> None:
    """(3, 3): shear and stretch, then turn about x, y and z."""
    for row in range(3):
        for column in range(3):
            entry = pose[8 + row + column] if column > row else 1.0 * (column == row)
            matrix[row, column] = entry * np.exp(pose[6 + row])
    for axis in range(3):
        cos, sin, a, b = (
            np.cos(pose[3 + axis]),
            np.sin(pose[3 + axis]),
            (axis + 1) % 3,
            (axis + 2) % 3,
        )
        for column in range(3):
            first, second = matrix[a, column], matrix[b, column]
            matrix[a, column], matrix[b, column] = (
                cos * first - sin * second,
                sin * first + cos * second,
            )


@kernel
def information(levels: Array, points: Array, kinds: Array, pose: Array) -> tuple[float, float]:
    """Between the points' kinds and the levels under them; and how far to believe it.

    ``levels`` runs from 0 to just under BINS - 1, and each is shared between two bins.
    """
    m, joint = np.empty((3, 3)), np.zeros((BINS + 1, BINS + 1))  # the last row and column are sums
    fill_matrix(pose, m)
    last_x, last_y, last_z = levels.shape[0] - 1, levels.shape[1] - 1, levels.shape[2] - 1
    seen = 0
    for n in range(len(points)):
        a, b, c = points[n, 0], points[n, 1], points[n, 2]
        x = pose[0] + m[0, 0] * a + m[0, 1] * b + m[0, 2] * c
        y = pose[1] + m[1, 0] * a + m[1, 1] * b + m[1, 2] * c
        z = pose[2] + m[2, 0] * a + m[2, 1] * b + m[2, 2] * c
        if not (0 <= x < last_x and 0 <= y < last_y and 0 <= z < last_z):
            continue
        i, j, k, one = np.uint32(x), np.uint32(y), np.uint32(z), np.uint32(1)
        u, v, w = x - i, y - j, z - k
        near = (1 - v) * ((1 - w) * levels[i, j, k] + w * levels[i, j, k + one])
        near += v * ((1 - w) * levels[i, j + one, k] + w * levels[i, j + one, k + one])
        far = (1 - v) * ((1 - w) * levels[i + one, j, k] + w * levels[i + one, j, k + one])
        far += v * ((1 - w) * levels[i + one, j + one, k] + w * levels[i + one, j + one, k + one])
        level = near + u * (far - near)
        below = np.uint32(level)
        joint[kinds[n], below] += 1 - (level - below)
        joint[kinds[n], below + one] += level - below
        seen += 1
    total = in_air = 0.0
    for kind in range(BINS):
        in_air += joint[kind, 0]
        joint[kind, 0], joint[kind, 1] = 0, joint[kind, 0] + joint[kind, 1]  # as dark as bone
        for column in range(BINS):
            joint[kind, BINS] += joint[kind, column]
            joint[BINS, column] += joint[kind, column]
    for kind in range(BINS):
        for column in range(BINS):
            count = joint[kind, column]
            if count > 1e-6:
                total += count * np.log(count * seen / (joint[kind, BINS] * joint[BINS, column]))
    # Few points in view can agree by chance. And on T2, the scalp can pass for the brain's edge.
    return total / (seen + 100), np.sqrt(seen / len(points)) * np.exp(-6 * in_air / (seen + 1))


@kernel
def merit(levels: Array, points: Array, kinds: Array, pose: Array) -> float:
    """Heads differ only so much in size and shape."""
    shared, belief = information(levels, points, kinds, pose)
    size = (pose[6] + pose[7] + pose[8]) / 3
    strain = 2 * (size - pose[USUAL]) ** 2
    for axis in range(3):
        strain += (pose[6 + axis] - size) ** 2 + pose[9 + axis] ** 2
    return float(shared * belief * np.exp(-pose[STIFFNESS] * strain))


@kernel
def climb(
    levels: Array, points: Array, kinds: Array, pose: Array, steps: Array, rounds: int
) -> float:
    """Improve ``pose`` in place, one number at a time. A step grows if it helps, else turns."""
    best, stride = merit(levels, points, kinds, pose), np.empty(POSE_SIZE)
    for n in range(POSE_SIZE):
        stride[n] = steps[n]
    for _ in range(rounds):
        for n in range(POSE_SIZE):
            if not stride[n]:
                continue
            before, scale = pose[n], 0.55
            for _ in range(2):
                pose[n] = before + stride[n]
                found = merit(levels, points, kinds, pose)
                if found > best:
                    best, scale = found, 1.2
                    break
                pose[n], stride[n] = before, -stride[n]
            stride[n] *= scale
    return best
