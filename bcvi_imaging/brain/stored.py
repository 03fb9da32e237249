"""A brain's maps as a result stored them, which take corrections with no new fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._support.types import Array
from ..image.morphology import bounding_box, widen_box
from ..image.scan import Scan, channel_stack, pixel_sides
from .atlas.regions import REGIONS, WM
from .lesions.rows import WHITE_MATTER, Lesion
from .structures.rows import Structure, knows_sides

if TYPE_CHECKING:
    from .segmentation import BrainSegmentation

_WHITE_MATTER = [number for each in REGIONS if each.tissue == WM for number in each.numbers]


@dataclass(frozen=True, eq=False)
class StoredBrain:
    """It answers as a `BrainSegmentation` does, as far as maps alone can."""

    scan: Scan
    stored_labels: Array  # these two are 0 in the lesions
    stored_numbers: Array
    lesions: Array | None
    structure_rows: list[Structure]
    lesion_rows: list[Lesion]
    intracranial_voxels: int | None
    erased: Array  # the flat indices of what had been erased from the mask
    load_flair: Callable[[], Scan]
    fit_atlas: Callable[[], "BrainSegmentation"]  # for the few tools that need the atlas itself

    def maps(self, strength: float) -> "StoredBrain":
        return self

    @property
    def labels(self) -> Array:
        return self._under_lesions[0]

    @property
    def numbers(self) -> Array:
        return self._under_lesions[1]

    @property
    def has_sides(self) -> bool:
        return knows_sides(self.structure_rows)

    @property
    def cut_off(self) -> frozenset[int]:
        return frozenset(each.number for each in self.structure_rows if each.volume_ml is None)

    def is_outside_skull(self, places: Array) -> Array:
        """The skull is not stored, so all is taken to be within it but what was erased."""
        return np.isin(places, self.erased)

    @cached_property
    def _under_lesions(self) -> tuple[Array, Array]:
        """A lesion that is rejected becomes the nearest white matter, and a mass any tissue."""
        labels, numbers = self.stored_labels, self.stored_numbers
        if self.lesions is None or not self.lesions.any():
            return labels, numbers
        from scipy import ndimage, spatial  # slow to import

        labels, numbers = labels.copy("K"), numbers.copy("K")
        box, sides = widen_box(bounding_box(self.lesions > 0), 2), pixel_sides(self.scan)
        lesions, tissues = self.lesions[box], self.stored_labels[box]
        around = ndimage.maximum_filter(lesions > 0, 5) & (tissues > 0)
        white = around & np.isin(self.stored_numbers[box], _WHITE_MATTER)
        for label in np.unique(lesions[lesions > 0]):
            donors = np.argwhere(white if label == WHITE_MATTER and white.any() else around)
            places = np.argwhere((lesions == label) & (tissues == 0))
            if len(donors) and len(places):
                nearest = donors[spatial.KDTree(donors * sides).query(places * sides)[1]]
                for each in (labels[box], numbers[box]):
                    each[tuple(places.T)] = each[tuple(nearest.T)]
        return labels, numbers

    def measure_lesions(self, labels: Array, scan: Scan) -> tuple[list[Lesion], Array]:
        """One that was stored keeps the side and the place that the atlas gave it."""
        from .lesions.measuring import measure_lesions  # with SciPy, which is slow to import

        rows, numbers = measure_lesions(labels, self.numbers, scan, None, has_sides=self.has_sides)
        for stored in reversed(self.lesion_rows):  # where two have joined, the larger one's
            if number := int(numbers[stored.point]):
                rows[number - 1] = replace(rows[number - 1], side=stored.side, place=stored.place)
        return rows, numbers

    @cached_property
    def flair(self) -> Array:
        """Within the brain, with white matter at 1."""
        values = channel_stack(self.load_flair())[..., 0].astype(np.float32)
        white = values[np.isin(self.stored_numbers, _WHITE_MATTER)]
        level = float(np.nanmedian(white)) if white.size else 1.0
        return np.where(self.labels > 0, np.nan_to_num(values) / (level or 1.0), 0)
