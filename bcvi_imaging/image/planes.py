"""Upright views of a scan, by the radiological convention: the patient's left is on the right."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.types import Array
from .scan import Scan, affine_of, is_volume, opposite_direction, pixel_sides, world_axes

# The world axes (0 R, 1 A, 2 S) that run down and across the screen. Both run backward.
_SCREEN_AXES = {"axial": (1, 0), "coronal": (2, 0), "sagittal": (2, 1)}
_UNORIENTED_NAMES = {"axial": "x-y", "coronal": "x-z", "sagittal": "y-z"}


@dataclass(frozen=True)
class Plane:
    name: str
    scan_shape: tuple[int, ...]
    axes: tuple[int, int, int]  # the array axes that run down, across and through the screen
    flips: tuple[bool, bool]
    pixel_size: tuple[float, float]  # height and width
    letters: str  # at the left, right, top and bottom; empty if unknown

    @property
    def shape(self) -> tuple[int, int]:
        sizes = (*self.scan_shape, 1)
        return sizes[self.axes[0]], sizes[self.axes[1]]

    @property
    def count(self) -> int:
        return (*self.scan_shape, 1)[self.axes[2]]

    @property
    def extent(self) -> tuple[float, float]:
        return self.shape[0] * self.pixel_size[0], self.shape[1] * self.pixel_size[1]

    def take(self, array: Array, index: int) -> Array:
        """A view of one slice of an array whose leading axes are the scan's."""
        if len(self.scan_shape) == 2:
            array = array[:, :, None]
        turned = np.moveaxis(array, self.axes, (0, 1, 2))
        return turned[:: -1 if self.flips[0] else 1, :: -1 if self.flips[1] else 1, index]

    def voxel(self, row: int, column: int, index: int) -> tuple[int, ...]:
        """The scan's index of a place on screen."""
        along = [*self._flip((row, column)), index]
        return tuple(along[self.axes.index(axis)] for axis in range(len(self.scan_shape)))

    def place(self, voxel: Sequence[Any]) -> tuple[Any, Any, Any]:
        """The row, column and slice of one of the scan's indices, which need not be whole."""
        down, across, through = ((*voxel, 0)[axis] for axis in self.axes)
        row, column = self._flip((down, across))
        return row, column, through

    def _flip(self, place: tuple[int, int]) -> list[int]:
        sides = zip(place, self.shape, self.flips, strict=True)
        return [size - 1 - at if flip else at for at, size, flip in sides]

    def drawn_shape(self, longest: int | None = None) -> tuple[int, int]:
        """Rows and columns with square pixels: at full detail, or with this longest side."""
        height, width = self.extent
        # The cap keeps an absurd spacing in a header from asking for a gigantic picture.
        longest = longest or min(
            round(max(height, width) / min(self.pixel_size)), 16 * max(self.shape)
        )
        scale = longest / max(height, width)
        return max(1, round(height * scale)), max(1, round(width * scale))


def planes_of(scan: Scan) -> list[Plane]:
    """Every view with some area. The first is the one to show by default."""
    spacing = (*pixel_sides(scan).tolist(), 1.0)
    toward = scan.orientation

    def plane(name: str, down: int, across: int, flips: tuple[bool, bool]) -> Plane:
        letters = ""
        if toward and max(down, across) < len(toward):
            bottom, right = (
                opposite_direction(toward[axis]) if flip else toward[axis]
                for axis, flip in zip((down, across), flips, strict=True)
            )
            letters = opposite_direction(right) + right + opposite_direction(bottom) + bottom
        axes = (down, across, 3 - down - across)
        return Plane(name, scan.shape, axes, flips, (spacing[down], spacing[across]), letters)

    if not is_volume(scan):
        return [plane("picture", 0, 1, (False, False))]

    array_axis = {
        world: (axis, rising) for axis, (world, rising) in enumerate(world_axes(affine_of(scan)))
    }
    planes = []
    for name, screen_axes in _SCREEN_AXES.items():
        (down, flip_down), (across, flip_across) = (array_axis[world] for world in screen_axes)
        title = name if toward else _UNORIENTED_NAMES[name]
        planes.append(plane(title, down, across, (flip_down, flip_across)))
    planes = [each for each in planes if min(each.shape) > 1] or planes[:1]
    # Axial first, unless the slices are so thick or so few that it would show next to nothing.
    most = max(each.shape[0] * each.shape[1] for each in planes)
    return sorted(planes, key=lambda each: each.shape[0] * each.shape[1] < 0.4 * most)


@dataclass(frozen=True, eq=False)
class Cut:
    """Chosen rows and columns of one upright slice."""

    plane: Plane
    index: int
    rows: Array
    columns: Array
    _kept: dict[int, tuple[Array, Array]] = field(default_factory=dict, init=False)

    @classmethod
    def whole(cls, plane: Plane, index: int, shape: tuple[int, int]) -> "Cut":
        """The whole slice, resized."""
        return cls(plane, index, *map(nearest_indices, plane.shape, shape))

    def of(self, array: Array) -> Array:
        return self.plane.take(array, self.index)[self.rows].take(self.columns, axis=1)

    def kept_of(self, array: Array) -> Array:
        """Like `of`, but cached, for an array that never changes."""
        if id(array) not in self._kept:
            self._kept[id(array)] = array, self.of(array)  # holding it keeps its id its own
        return self._kept[id(array)][1]

    def computed(self, over: Callable[[list[Array]], Array]) -> Array:
        """Like `of`, for an array that ``over`` computes from rising indices on three axes."""
        plane, places, back = self.plane, [np.array([self.index])] * 3, []
        for axis, wanted, size, flip in zip(
            plane.axes, (self.rows, self.columns), plane.shape, plane.flips, strict=False
        ):
            places[axis], spread = np.unique(
                size - 1 - wanted if flip else wanted, return_inverse=True
            )
            back.append(spread)
        return np.moveaxis(over(places), plane.axes, (0, 1, 2))[:, :, 0][back[0]].take(
            back[1], axis=1
        )


def nearest_indices(size: int, new_size: int) -> Array:
    return ((np.arange(new_size) + 0.5) * (size / new_size)).astype(np.intp)


def resize_nearest(image: Array, shape: tuple[int, ...]) -> Array:
    """Nearest-neighbour resizing of the leading axes, which keeps real values and labels."""
    return np.asarray(image[np.ix_(*map(nearest_indices, image.shape, shape))])
