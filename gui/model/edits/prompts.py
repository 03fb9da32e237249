"""From a dragged box and some clicks to the pixels of an outline."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Plane
from bcvi_imaging.image.scan import Scan
from bcvi_imaging.segmentation.edits import Marks

Voxel = tuple[int, ...]
Box = tuple[tuple[int, int], ...]
_ROOM = 0.15  # round an outline that has no box of its own, as a share of its size


@dataclass(frozen=True)
class Prompt:
    box: Box | None = None
    inside: tuple[Voxel, ...] = ()
    outside: tuple[Voxel, ...] = ()
    drawn: Marks | None = None  # a brushed or reopened outline, which changes only where clicked

    @classmethod
    def around(cls, marks: Marks, shape: tuple[int, ...]) -> Self:
        sides = []
        for along, size in zip(np.unravel_index(marks.places, shape), shape, strict=True):
            room = int(np.ceil(_ROOM * np.ptp(along)))
            sides.append((max(int(along.min()) - room, 0), min(int(along.max()) + 1 + room, size)))
        return cls(tuple(sides), drawn=marks)

    def with_point(self, voxel: Voxel, *, is_inside: bool) -> Self:
        inside = tuple(each for each in self.inside if each != voxel)
        outside = tuple(each for each in self.outside if each != voxel)
        if is_inside:
            return replace(self, inside=(*inside, voxel), outside=outside)
        return replace(self, inside=inside, outside=(*outside, voxel))

    def places(self, scan: Scan, channels: tuple[Scan, ...]) -> Array:
        from bcvi_imaging.regions.prompts import outline_mask  # with SciPy, which is slow to import

        drawn = self.drawn.mask(scan.shape) if self.drawn else None
        mask = outline_mask(scan, channels, self.box, self.inside, self.outside, drawn)
        return np.flatnonzero(mask)


def box_through(plane: Plane, index: int, corners: Array, thickness: float) -> Box:
    """A box dragged on one slice. In a volume it is about as deep as it is wide."""
    corners = corners.clip(0, np.array(plane.shape) - 1)
    width = ((np.ptp(corners, axis=0) + 1) * plane.pixel_size).mean()
    reach = round(width / 2 / thickness)
    slices = np.clip([index - reach, index + reach], 0, plane.count - 1)
    ends = (plane.voxel(*end) for end in np.column_stack([corners, slices]).tolist())
    return tuple((min(pair), max(pair) + 1) for pair in zip(*ends, strict=True))
