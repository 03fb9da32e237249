"""A result's structures and intracranial volume, which follow the user's edits."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from .._support.types import Array
from ..labelling.edited import EditedLabelling
from ..labelling.stages import Stages
from ..scan.scan import Scan
from ..scan.sizes import volume_ml
from ..settings import in_effect
from .structures import Structure, following, legend, measured
from .tissue_names import TISSUES

if TYPE_CHECKING:
    from .survey import Survey

_known: WeakKeyDictionary[Stages, "Findings"] = WeakKeyDictionary()
_unedited_voxels: WeakKeyDictionary["Survey", int] = WeakKeyDictionary()  # within the skull


def has_atlas(stages: Stages) -> bool:
    return hasattr(stages.model, "survey")


def findings_of(stages: Stages) -> "Findings | None":
    """None if the atlas was not fitted. This is quick, since each finding is made on demand."""
    if has_atlas(stages) and stages not in _known:
        survey = stages.model.survey(in_effect(stages.selection.settings).smooth)  # type: ignore[attr-defined]
        has_tissues = len(TISSUES) in stages.selection.partitions
        labelling = stages.labelling(len(TISSUES)) if has_tissues else None
        edited = labelling if isinstance(labelling, EditedLabelling) else None
        _known[stages] = Findings(stages.pixels.scan, survey, edited)
    return _known.get(stages)


@dataclass(frozen=True, eq=False)
class Findings:
    scan: Scan
    survey: "Survey"
    _edited: EditedLabelling | None  # the tissues

    @cached_property
    def numbers(self) -> Array:
        if not self._edited:
            return self.survey.numbers
        spacing = np.array(self.scan.spacing or (1, 1, 1))
        return following(self.survey.numbers, self.survey.labels, self._edited.labels(), spacing)

    @cached_property
    def icv_ml(self) -> float | None:
        """What is added to the brain is within the skull, and what is erased from its mask is not.

        Only the edited voxels are visited, since this is asked for throughout a brush stroke.
        """
        survey, skull = self.survey, self.survey.intracranial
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
        return legend(has_sides=self.survey.has_sides)

    @cached_property
    def colours(self) -> Array:
        """A row for each number."""
        table = np.zeros((256, 3), np.uint8)
        table[list(self.legend)] = [colour for _, colour in self.legend.values()]
        return table

    @cached_property
    def structures(self) -> list[Structure]:
        survey = self.survey
        return measured(
            self.numbers, self.scan, self.icv_ml, survey.cut_off, has_sides=survey.has_sides
        )
