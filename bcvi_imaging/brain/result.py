"""A result's structures, lesions and intracranial volume, which follow the user's edits."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._support.types import Array
from ..errors import DataError
from ..image.scan import Scan, pixel_sides
from ..image.sizes import volume_ml
from ..segmentation.edited_labelling import EditedLabelling
from ..segmentation.edits import Edits, Marks
from .lesions.rows import NO_LESIONS, Lesion
from .stored import StoredBrain
from .structures.rows import Structure, apply_label_edits, measure_structures
from .tissue.names import TISSUES

if TYPE_CHECKING:
    from .segmentation import BrainSegmentation

_FLAIR_WINDOW = 0.2, 1.9  # times white matter's brightness


def lesion_edits(edits: Edits) -> tuple[Marks, ...]:
    """To lay over the lesions that were found, in this order."""
    painted = edits.painted.get(len(TISSUES), Marks())
    gone = edits.mask.places[edits.mask.values == 0], painted.places[painted.values > 0]
    return edits.lesions, *(Marks(each, np.zeros(len(each), np.uint8)) for each in gone)


@dataclass(frozen=True, eq=False)
class BrainMeasurements:
    """What a measurement is made from. Each part is computed when it is first asked for."""

    scan: Scan
    maps: "BrainSegmentation | StoredBrain"  # without the edits
    edits: Edits
    _edited: EditedLabelling | None  # the tissues

    @property
    def brain_segmentation(self) -> "BrainSegmentation":
        """With the registered atlas. For a stored result that takes seconds, and moves no label."""
        return self.maps.fit_atlas() if isinstance(self.maps, StoredBrain) else self.maps

    @cached_property
    def numbers(self) -> Array:
        """The map of the structures, which is 0 in the lesions."""
        maps = self.maps
        if self._edited:
            tissues = self._edited.labels()
            return apply_label_edits(maps.numbers, maps.labels, tissues, pixel_sides(self.scan))
        if isinstance(maps, StoredBrain):
            return maps.stored_numbers
        return maps.numbers if maps.lesions is None else maps.numbers * (maps.lesions == 0)

    @cached_property
    def structures(self) -> list[Structure]:
        return measure_structures(
            self.numbers, self.scan, self.icv_ml, self.maps.cut_off, has_sides=self.maps.has_sides
        )

    @cached_property
    def lesion_labels(self) -> Array:
        """A voxel that is painted as a tissue, or erased from the mask, is no lesion."""
        if self.maps.lesions is None:
            raise DataError(NO_LESIONS)
        labels = self.maps.lesions.copy("K")
        for marks in lesion_edits(self.edits):
            labels[np.unravel_index(marks.places, labels.shape)] = marks.values
        return labels

    @cached_property
    def _measured_lesions(self) -> tuple[list[Lesion], Array]:
        return self.maps.measure_lesions(self.lesion_labels, self.scan)

    @property
    def lesions(self) -> list[Lesion]:
        return self._measured_lesions[0]

    @property
    def lesion_numbers(self) -> Array:
        return self._measured_lesions[1]

    def lesion_places(self, number: int) -> Array:
        """As flat indices."""
        return np.flatnonzero(self.lesion_numbers == number)

    @cached_property
    def flair(self) -> Scan:
        """The contrast that the lesions were found on, for showing them."""
        return Scan(self.maps.flair, window=_FLAIR_WINDOW)

    @cached_property
    def icv_ml(self) -> float | None:
        """What is added to the brain is within the skull, and what is erased from its mask is not.

        Only the edited voxels are visited, since this is asked for throughout a brush stroke.
        """
        if (voxels := self.maps.intracranial_voxels) is None:
            return None
        if self._edited:
            marks, mask = self._edited.marks, self.edits.mask
            was_brain = self.maps.labels[np.unravel_index(marks.places, self.scan.shape)] > 0
            is_brain = marks.values > 0
            added = marks.places[is_brain & ~was_brain]
            erased = np.searchsorted(marks.places, mask.places[mask.values == 0])
            voxels += int(np.count_nonzero(self.maps.is_outside_skull(added)))
            voxels -= int(np.count_nonzero((was_brain & ~is_brain)[erased]))
        return volume_ml(self.scan, voxels)
