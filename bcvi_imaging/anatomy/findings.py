"""A result's structures and intracranial volume, which follow the user's edits."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from .._support.types import Array
from ..labelling.edits import Marks
from ..labelling.stages import Stages
from ..scan.scan import Scan
from ..scan.sizes import volume_ml
from ..settings import in_effect
from .structures import Structure, following, measured
from .tissue_names import TISSUES

if TYPE_CHECKING:
    from .survey import Survey

_known: WeakKeyDictionary[Stages, "Findings"] = WeakKeyDictionary()


def has_atlas(stages: Stages) -> bool:
    return hasattr(stages.model, "survey")


def findings_of(stages: Stages) -> "Findings | None":
    """None if the atlas was not fitted."""
    if has_atlas(stages) and stages not in _known:
        survey = stages.model.survey(in_effect(stages.selection.settings).smooth)  # type: ignore[attr-defined]
        labels, mask = survey.labels, stages.edits.mask
        if len(TISSUES) in stages.selection.partitions and stages.edits.touch(len(TISSUES)):
            labels = stages.labelling(len(TISSUES)).labels()
        _known[stages] = Findings(stages.pixels.scan, survey, labels, mask)
    return _known.get(stages)


@dataclass(frozen=True, eq=False)
class Findings:
    scan: Scan
    survey: "Survey"
    _labels: Array  # the tissues, as edited
    _mask_edits: Marks

    @cached_property
    def numbers(self) -> Array:
        if self._labels is self.survey.labels:
            return self.survey.numbers
        spacing = np.array(self.scan.spacing or (1, 1, 1))
        return following(self.survey.numbers, self.survey.labels, self._labels, spacing)

    @cached_property
    def icv_ml(self) -> float | None:
        """What is added to the mask is within the skull, and what is erased from it is not."""
        if self.survey.intracranial is None:
            return None
        inside = self.survey.intracranial | (self._labels > 0)
        erased = self._mask_edits.places[self._mask_edits.values == 0]
        where = np.unravel_index(erased, inside.shape)
        inside[where] &= self.survey.labels[where] == 0
        return volume_ml(self.scan, int(np.count_nonzero(inside)))

    @cached_property
    def structures(self) -> list[Structure]:
        survey = self.survey
        return measured(
            self.numbers, self.scan, self.icv_ml, survey.cut_off, has_sides=survey.has_sides
        )
