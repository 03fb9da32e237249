"""A result's structures, lesions and intracranial volume, which follow the user's edits."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from .._support.types import Array
from ..errors import DataError
from ..image.scan import Scan
from ..image.sizes import volume_ml
from ..segmentation.edited_labelling import EditedLabelling
from ..segmentation.edits import Edits, Marks
from ..segmentation.stages import Stages
from ..settings.settings import effective_settings
from .lesions.rows import NO_LESIONS, Lesion
from .structures.rows import Structure, apply_label_edits, measure_structures, structure_legend
from .tissue.names import TISSUES

if TYPE_CHECKING:
    from .segmentation import BrainSegmentation

_FLAIR_WINDOW = 0.2, 1.9  # times white matter's brightness
_known: WeakKeyDictionary[Stages, "BrainMeasurements"] = WeakKeyDictionary()
_unedited_voxels: WeakKeyDictionary["BrainSegmentation", int] = (
    WeakKeyDictionary()
)  # within the skull


def has_atlas(stages: Stages) -> bool:
    return hasattr(stages.model, "brain_segmentation")


def brain_measurements_of(stages: Stages) -> "BrainMeasurements | None":
    """None if the atlas was not fitted. This is quick, since each finding is made on demand."""
    if has_atlas(stages) and stages not in _known:
        survey = stages.model.brain_segmentation(  # type: ignore[attr-defined]
            effective_settings(stages.selection.settings).smooth
        )
        has_tissues = len(TISSUES) in stages.selection.partitions
        labelling = stages.labelling(len(TISSUES)) if has_tissues else None
        edited = labelling if isinstance(labelling, EditedLabelling) else None
        _known[stages] = BrainMeasurements(stages.pixels.scan, survey, stages.edits, edited)
    return _known.get(stages)


def lesion_edits(edits: Edits) -> tuple[Marks, ...]:
    """To lay over the lesions that were found, in this order."""
    painted = edits.painted.get(len(TISSUES), Marks())
    gone = edits.mask.places[edits.mask.values == 0], painted.places[painted.values > 0]
    return edits.lesions, *(Marks(each, np.zeros(len(each), np.uint8)) for each in gone)


@dataclass(frozen=True, eq=False)
class BrainMeasurements:
    scan: Scan
    brain_segmentation: "BrainSegmentation"
    edits: Edits
    _edited: EditedLabelling | None  # the tissues

    @cached_property
    def numbers(self) -> Array:
        if not self._edited:
            lesions = self.brain_segmentation.lesions
            return (
                self.brain_segmentation.numbers
                if lesions is None
                else self.brain_segmentation.numbers * (lesions == 0)
            )
        spacing = np.array(self.scan.spacing or (1, 1, 1))
        return apply_label_edits(
            self.brain_segmentation.numbers,
            self.brain_segmentation.labels,
            self._edited.labels(),
            spacing,
        )

    @cached_property
    def lesion_labels(self) -> Array:
        """A voxel that is painted as a tissue, or erased from the mask, is no lesion."""
        if self.brain_segmentation.lesions is None:
            raise DataError(NO_LESIONS)
        labels = self.brain_segmentation.lesions.copy("K")
        for marks in lesion_edits(self.edits):
            labels[np.unravel_index(marks.places, labels.shape)] = marks.values
        return labels

    @cached_property
    def _measured_lesions(self) -> tuple[list[Lesion], Array]:
        from .lesions.measuring import measure_lesions  # with SciPy, which is slow to import

        at, maps = (
            self.brain_segmentation.registered,
            (self.lesion_labels, self.brain_segmentation.numbers),
        )
        return measure_lesions(*maps, self.scan, at.brain, at.fit, has_sides=at.has_sides)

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
        """The contrast that the lesions were found on, evenly lit, for showing them."""
        registered = self.brain_segmentation.registered
        assert registered.lesions
        data = registered.brain.uncrop(registered.lesions.flair.values)
        return Scan(data, window=_FLAIR_WINDOW)

    @cached_property
    def icv_ml(self) -> float | None:
        """What is added to the brain is within the skull, and what is erased from its mask is not.

        Only the edited voxels are visited, since this is asked for throughout a brush stroke.
        """
        survey, skull = self.brain_segmentation, self.brain_segmentation.intracranial
        if skull is None:
            return None
        if survey not in _unedited_voxels:
            _unedited_voxels[survey] = int(np.count_nonzero(skull | (survey.labels > 0)))
        voxels = _unedited_voxels[survey]
        if self._edited:
            marks, mask = self._edited.marks, self._edited.edits.mask
            where = np.unravel_index(marks.places, skull.shape)
            was_brain, is_brain = survey.labels[where] > 0, marks.values > 0
            erased = np.searchsorted(marks.places, mask.places[mask.values == 0])
            voxels += int(np.count_nonzero(is_brain & ~was_brain & ~skull[where]))
            voxels -= int(np.count_nonzero((was_brain & ~is_brain)[erased]))
        return volume_ml(self.scan, voxels)

    @cached_property
    def legend(self) -> dict[int, tuple[str, tuple[int, int, int]]]:
        return structure_legend(has_sides=self.brain_segmentation.has_sides)

    @cached_property
    def structures(self) -> list[Structure]:
        survey = self.brain_segmentation
        return measure_structures(
            self.numbers, self.scan, self.icv_ml, survey.cut_off, has_sides=survey.has_sides
        )
