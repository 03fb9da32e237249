"""What each stage of the pipeline made for one scan, kept so that a change redoes little."""

from dataclasses import dataclass, field

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..cluster.partitions import Partition
from ..errors import SettingsError
from ..selection.selection import Selection
from ..settings.settings import effective_settings
from .edited_labelling import EditedLabelling
from .edits import Edits
from .labelling import Labelling, LabelModel, SmoothLabelling, StoredLabelling
from .preprocessing import Inputs, Pixels

AnyLabelling = Labelling | SmoothLabelling | EditedLabelling
_SMOOTHED_BYTES = 300_000_000  # of label maps that are kept


@dataclass(frozen=True, eq=False)
class SharedCentres:
    """The partitions that a scan has from a fit to a whole study."""

    fit_id: str
    partitions: tuple[Partition, ...]
    stored: StoredLabelling | None = None  # if they were read back from a result


@dataclass(frozen=True, eq=False)
class Stages:
    """The inside of a `Segmentation`. A ``k`` of None means the chosen one."""

    inputs: Inputs
    pixels: Pixels
    selection: Selection
    model: LabelModel
    shared: SharedCentres | None = None
    edits: Edits = field(default_factory=Edits)
    _labellings: dict[Partition, Labelling] = field(default_factory=dict)
    _smoothed: dict[tuple[Partition, float], SmoothLabelling] = field(default_factory=dict)
    _edited: dict[int, EditedLabelling] = field(default_factory=dict, init=False)

    def centers(self, k: int | None) -> Array:
        """Of clusters that were merged, their mean."""
        centers = self.pixels.features.in_input_units(self.unedited(k).centers)
        if (merged := self.edits.merges.get(self.partition(k).k)) is None:
            return centers
        weights = np.equal.outer(merged[1:], merged[1:]) * (self.unedited(k).sizes + 1e-9)
        return np.asarray(weights @ centers / weights.sum(axis=1, keepdims=True))

    @property
    def shared_fit_id(self) -> str | None:
        """None once another k or another setting has given the scan centres of its own."""
        is_shared = self.shared and self.partition(None) in self.shared.partitions
        return self.shared.fit_id if self.shared and is_shared else None

    def rough_centers(self, k: int | None) -> Array:
        """The fit's own, before any model or edit."""
        return self.pixels.features.in_input_units(self.partition(k).centers)

    def mask(self) -> Array:
        mask = self.pixels.table.codes > 0
        mask[np.unravel_index(self.edits.mask.places, mask.shape)] = self.edits.mask.values
        return mask

    @property
    def warnings(self) -> list[str]:
        return self.pixels.all_warnings + self.unedited(None).warnings + self.selection.warnings

    def partition(self, k: int | None) -> Partition:
        partitions = self.selection.partitions
        if k is not None and check.whole("k", k, 1) not in partitions:
            last = self.selection.posterior.k_values[-1]
            raise SettingsError(
                f"There is no fit for k = {k}. Choose from 2 to {last}, or raise kmax."
            )
        return partitions[k or self.selection.k]

    def plain(self, k: int | None) -> Labelling:
        partition = self.partition(k)
        return self._labellings.setdefault(partition, Labelling(self.pixels, partition))

    def labelling(self, k: int | None) -> AnyLabelling:
        k = self.partition(k).k
        if not self.edits.touch(k):
            return self.unedited(k)
        if k not in self._edited:
            rough = self.rough_centers(k)
            self._edited[k] = EditedLabelling(self.unedited(k), self.edits, k, self.pixels, rough)
        return self._edited[k]

    def unedited(self, k: int | None) -> Labelling | SmoothLabelling:
        plain, strength = self.plain(k), effective_settings(self.selection.settings).smooth
        stored = self.shared.stored if self.shared else None
        if stored and (stored.plain.partition, stored.strength) == (plain.partition, strength):
            return stored
        if not strength:
            return plain
        key = plain.partition, strength
        known = self._smoothed[key] = self._smoothed.pop(key, self.model(plain, strength))
        made = [key for key, each in self._smoothed.copy().items() if each.is_ready]  # oldest first
        for unused in made[: -max(2, _SMOOTHED_BYTES // self.pixels.table.codes.size)]:
            self._smoothed.pop(unused, None)
        return known

    def preview(self, k: int | None) -> AnyLabelling:
        """For a glance at every k: only the chosen one is worth fitting a model for."""
        if self.is_chosen(k) or self.model is SmoothLabelling:
            return self.labelling(k)
        return SmoothLabelling(self.plain(k), effective_settings(self.selection.settings).smooth)

    def is_chosen(self, k: int | None) -> bool:
        return k in (None, self.selection.k)
