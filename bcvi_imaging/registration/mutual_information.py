"""The kernels that move sample points over an image, to maximise mutual information.

Each point has a kind, such as the bin of its own brightness, and the image has levels. A pose puts
the points on the image, and is as good as the kinds and the levels under them tell of each other.
"""

from typing import NamedTuple

import numpy as np

from .._support.jit import kernel
from .._support.types import Array

# A pose: shifts, turns in radians, logarithms of stretches, and shears.
SHIFT, TURN, STRETCH, SHEAR = (slice(first, first + 3) for first in (0, 3, 6, 9))
POSE_SIZE = 12


class MetricInputs(NamedTuple):
    """The points and the image that are registered, and the terms of the metric."""

    points: Array  # (n, 3), about the middle that they turn around
    kinds: Array  # uint8, under `bins`
    levels: Array  # float32, from 1 to just under bins - 1; less in the void, and NaN if unknown
    to_voxels: Array  # (4, 4), from a posed point to an index of `levels`
    bins: int
    is_normalised: bool  # by the joint entropy, so that a change of overlap hardly counts
    overlap_power: float = 0.0  # how much it matters that many points are in view
    void_cost: float = 0.0  # and that few lie in the void
    usual_stretch: float = 0.0
    stiffness: float = 0.0  # against any other size, and against a change of shape


def pose_matrix(pose: Array) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = _linear_part(pose), pose[SHIFT]
    return matrix


@kernel
def _linear_part(pose: Array) -> Array:
    """Shear and stretch, then turn about x, y and z."""
    matrix = np.empty((3, 3))
    for row in range(3):
        for column in range(3):
            entry = pose[8 + row + column] if column > row else 1.0 * (column == row)
            matrix[row, column] = entry * np.exp(pose[6 + row])
    for axis in range(3):
        cos, sin = np.cos(pose[3 + axis]), np.sin(pose[3 + axis])
        a, b = (axis + 1) % 3, (axis + 2) % 3
        for column in range(3):
            first, second = matrix[a, column], matrix[b, column]
            matrix[a, column] = cos * first - sin * second
            matrix[b, column] = sin * first + cos * second
    return matrix


@kernel
def _fill_histogram(match: MetricInputs, pose: Array, joint: Array) -> int:
    """Fill the joint histogram, sharing each level between two bins. Returns the points in view."""
    points, kinds, levels, to_voxels = match.points, match.kinds, match.levels, match.to_voxels
    linear, m = _linear_part(pose), np.zeros((3, 4))
    for row in range(3):
        m[row, 3] = to_voxels[row, 3]
        for inner in range(3):
            m[row, 3] += to_voxels[row, inner] * pose[inner]
            for column in range(3):
                m[row, column] += to_voxels[row, inner] * linear[inner, column]
    last_x, last_y, last_z = levels.shape[0] - 1, levels.shape[1] - 1, levels.shape[2] - 1
    seen = 0
    for n in range(len(points)):
        a, b, c = points[n, 0], points[n, 1], points[n, 2]
        x = m[0, 3] + m[0, 0] * a + m[0, 1] * b + m[0, 2] * c
        y = m[1, 3] + m[1, 0] * a + m[1, 1] * b + m[1, 2] * c
        z = m[2, 3] + m[2, 0] * a + m[2, 1] * b + m[2, 2] * c
        if not (0 <= x < last_x and 0 <= y < last_y and 0 <= z < last_z):
            continue
        i, j, k, one = np.uint32(x), np.uint32(y), np.uint32(z), np.uint32(1)
        u, v, w = x - i, y - j, z - k
        near = (1 - v) * ((1 - w) * levels[i, j, k] + w * levels[i, j, k + one])
        near += v * ((1 - w) * levels[i, j + one, k] + w * levels[i, j + one, k + one])
        far = (1 - v) * ((1 - w) * levels[i + one, j, k] + w * levels[i + one, j, k + one])
        far += v * ((1 - w) * levels[i + one, j + one, k] + w * levels[i + one, j + one, k + one])
        level = near + u * (far - near)
        if level > -1:  # and so not NaN
            below = np.uint32(level)
            joint[kinds[n], below] += 1 - (level - below)
            joint[kinds[n], below + one] += level - below
            seen += 1
    return seen


@kernel
def mutual_information(match: MetricInputs, pose: Array) -> tuple[float, float]:
    """The mutual information at a pose, and a weight that falls as the overlap does."""
    bins = match.bins
    joint = np.zeros((bins + 1, bins + 1))  # the last row and column are sums
    seen = _fill_histogram(match, pose, joint)
    shared = entropy = in_void = 0.0
    for kind in range(bins):
        in_void += joint[kind, 0]
        joint[kind, 0], joint[kind, 1] = 0, joint[kind, 0] + joint[kind, 1]  # as the darkest
        for column in range(bins):
            joint[kind, bins] += joint[kind, column]
            joint[bins, column] += joint[kind, column]
    for kind in range(bins):
        for column in range(bins):
            count = joint[kind, column]
            if count > 1e-6:
                shared += count * np.log(count * seen / (joint[kind, bins] * joint[bins, column]))
                entropy -= count * np.log(count / seen) if match.is_normalised else 0.0
    belief = (seen / len(match.points)) ** match.overlap_power
    belief *= np.exp(-match.void_cost * in_void / (seen + 1))
    # Few points in view can agree by chance.
    return shared / ((entropy if match.is_normalised else seen) + 100), belief


@kernel
def _merit(match: MetricInputs, pose: Array) -> float:
    shared, belief = mutual_information(match, pose)
    size = (pose[6] + pose[7] + pose[8]) / 3
    strain = 2 * (size - match.usual_stretch) ** 2
    for axis in range(3):
        strain += (pose[6 + axis] - size) ** 2 + pose[9 + axis] ** 2
    return float(shared * belief * np.exp(-match.stiffness * strain))


@kernel
def optimise_pose(match: MetricInputs, pose: Array, steps: Array, rounds: int) -> float:
    """Improve ``pose`` in place by coordinate search, and return the metric there."""
    best, stride = _merit(match, pose), steps.copy()
    for _ in range(rounds):
        for n in range(POSE_SIZE):
            if not stride[n]:
                continue
            before, scale = pose[n], 0.55
            for _ in range(2):
                pose[n] = before + stride[n]
                found = _merit(match, pose)
                if found > best:
                    best, scale = found, 1.2
                    break
                pose[n], stride[n] = before, -stride[n]
            stride[n] *= scale
    return best
