"""A shaded picture of surfaces, drawn with no graphics card."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._support.jit import kernel
from .._support.types import Array
from ..regions.surfaces import triangle_normals


@dataclass(frozen=True, eq=False)
class Solid:
    """Coloured triangles, scaled to fit a ball of radius 1 about the origin."""

    triangles: Array
    normals: Array
    colours: Array

    @classmethod
    def of(cls, surfaces: Sequence[Array], colours: Sequence[Sequence[int]]) -> Self:
        triangles = np.concatenate(surfaces)
        corners = triangles[:, 0]
        triangles -= (corners.min(axis=0) + corners.max(axis=0)) / 2
        triangles /= np.linalg.norm(corners, axis=1).max()
        each = np.repeat(np.array(colours, np.uint8), list(map(len, surfaces)), axis=0)
        return cls(triangles, triangle_normals(triangles), each)

    def picture(self, turn: Array, zoom: float, height: int, width: int) -> Array:
        """RGB. The rows of ``turn`` point right, up and at the viewer."""
        pixels = np.zeros((height, width, 3), np.uint8)
        scale = zoom * 0.48 * min(height, width)
        _draw(self.triangles, self.normals, self.colours, np.array(turn, float), scale, pixels)
        return pixels


def view_rotation(azimuth: float, elevation: float) -> Array:
    """The rotation from RAS to the view, for degrees. At 0 and 0 the head faces the viewer."""
    (sin, rise), (cos, level) = (f(np.radians([azimuth, elevation])) for f in (np.sin, np.cos))
    right, toward = np.array([-cos, sin, 0]), np.array([sin * level, cos * level, rise])
    return np.array([right, np.cross(toward, right), toward])


@kernel
def _draw(
    triangles: Array, normals: Array, colours: Array, turn: Array, scale: float, pixels: Array
) -> None:
    height, width = pixels.shape[:2]
    nearest, at = np.full((height, width), -2.0, np.float32), np.empty((3, 3))
    for n in range(len(triangles)):
        facing = lit = 0.0
        for axis in range(3):
            facing += normals[n, axis] * turn[2, axis]
            lit += normals[n, axis] * (
                0.8 * turn[2, axis] + 0.5 * turn[1, axis] - 0.3 * turn[0, axis]
            )
        if facing <= 0:
            continue
        for corner in range(3):
            x, y, z = triangles[n, corner, 0], triangles[n, corner, 1], triangles[n, corner, 2]
            for side in range(3):
                at[corner, side] = x * turn[side, 0] + y * turn[side, 1] + z * turn[side, 2]
            at[corner, 0] = width / 2 + scale * at[corner, 0]
            at[corner, 1] = height / 2 - scale * at[corner, 1]
        ax, ay, bx, by, cx, cy = at[0, 0], at[0, 1], at[1, 0], at[1, 1], at[2, 0], at[2, 1]
        area, shade = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax), 0.25 + 0.75 * max(lit, 0.0)
        for row in range(max(0, int(min(ay, by, cy))), min(height, int(max(ay, by, cy)) + 1)):
            for column in range(max(0, int(min(ax, bx, cx))), min(width, int(max(ax, bx, cx)) + 1)):
                b = ((column - ax) * (cy - ay) - (row - ay) * (cx - ax)) / area
                c = ((bx - ax) * (row - ay) - (by - ay) * (column - ax)) / area
                depth = (1 - b - c) * at[0, 2] + b * at[1, 2] + c * at[2, 2]
                if min(b, c, 1 - b - c) >= -1e-6 and depth > nearest[row, column]:
                    nearest[row, column] = depth
                    for channel in range(3):
                        pixels[row, column, channel] = colours[n, channel] * shade
