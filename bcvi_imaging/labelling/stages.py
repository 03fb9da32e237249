"""What each stage of the pipeline made for one scan, kept so that a change redoes little."""

from dataclasses import dataclass, field

import numpy as np

from .. import _checks as check
from .._types import Array
from ..cluster.partitions import Partition
from ..errors import UNNAMED, SettingsError
from ..preparing.pixel_table import with_outside
from ..preparing.pixels import Inputs, Pixels
from ..preparing.shading import Field
from ..scan.sizes import cluster_name
from ..selection import Selection
from ..settings import BRAIN_K, in_effect
from .edited import EditedLabelling
from .edits import Edits
from .labelling import Labelling, SmoothLabelling, TissueLabelling
from .palettes import cluster_colours, telling_palette

AnyLabelling = Labelling | SmoothLabelling | EditedLabelling
_SMOOTHED_BYTES = 300_000_000  # of label maps that are kept
_UNNAMED = (
    f"{UNNAMED}, so they are left unnamed. Check the mask, and that the scan tells grey from "
    "white matter."
)


@dataclass(frozen=True, eq=False)
class Stages:
    """The inside of a `Segmentation`. A ``k`` of None means the chosen one."""

    inputs: Inputs
    pixels: Pixels
    selection: Selection
    edits: Edits = field(default_factory=Edits)
    _labellings: dict[Partition, Labelling] = field(default_factory=dict)
    _smoothed: dict[tuple[Partition, float], SmoothLabelling] = field(default_factory=dict)
    _edited: dict[int, EditedLabelling] = field(default_factory=dict, init=False)

    def centers(self, k: int | None) -> Array:
        """Of clusters that were merged, their mean."""
        centers, merged = self._fitted_centers(k), self.edits.merges.get(self.partition(k).k)
        if merged is None:
            return centers
        weights = np.equal.outer(merged[1:], merged[1:]) * (self._unedited(k).sizes + 1e-9)
        return np.asarray(weights @ centers / weights.sum(axis=1, keepdims=True))

    def _fitted_centers(self, k: int | None) -> Array:
        tissues = self._tissues(k)
        fit = tissues.model if tissues else self.partition(k)
        return self.pixels.features.in_input_units(fit.centers)

    def shading(self, k: int | None) -> Field | None:
        tissues = self._tissues(k)
        return tissues.model.field if tissues else self.pixels.field

    def names(self, k: int | None) -> list[str]:
        """For each label from 1."""
        tissues, labels = self._tissues(k), range(1, self.partition(k).k + 1)
        return list((tissues and tissues.names) or map(cluster_name, labels))

    def mask(self) -> Array:
        mask = self.pixels.table.codes > 0
        mask[np.unravel_index(self.edits.mask.places, mask.shape)] = self.edits.mask.values
        return mask

    @property
    def warnings(self) -> list[str]:
        tissues = self._tissues(None) if self.selection.k == BRAIN_K else None
        doubts = [_UNNAMED] if tissues and not tissues.names else []
        return self.pixels.all_warnings + doubts + self.selection.warnings

    def partition(self, k: int | None) -> Partition:
        partitions = self.selection.partitions
        if k is not None and check.whole("k", k, 2) not in partitions:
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
            return self._unedited(k)
        if k not in self._edited:
            rough = self.pixels.features.in_input_units(self.partition(k).centers)
            self._edited[k] = EditedLabelling(self._unedited(k), self.edits, k, self.pixels, rough)
        return self._edited[k]

    def _unedited(self, k: int | None) -> Labelling | SmoothLabelling:
        plain, strength = self.plain(k), in_effect(self.selection.settings).smooth
        if not strength:
            return plain
        key = plain.partition, strength
        kind = TissueLabelling if self.selection.settings.preset == "brain" else SmoothLabelling
        known = self._smoothed[key] = self._smoothed.pop(key, kind(plain, strength))
        made = [key for key, each in self._smoothed.copy().items() if each.is_ready]  # oldest first
        for unused in made[: -max(2, _SMOOTHED_BYTES // self.pixels.table.codes.size)]:
            self._smoothed.pop(unused, None)
        return known

    def preview(self, k: int | None) -> AnyLabelling:
        """For a glance at every k: only the chosen one is worth fitting a tissue model."""
        tissues = None if self._is_chosen(k) else self._tissues(k)
        return SmoothLabelling(tissues.plain, tissues.strength) if tissues else self.labelling(k)

    def colours(self, k: int | None, palette: str | None = None) -> Array:
        """(k + 1, 3), for each label from 0."""
        palette = palette or self.selection.settings.palette
        rough = self.pixels.features.in_input_units(self.partition(k).centers)
        centers = self.centers(k) if self._is_chosen(k) else rough  # as in `preview`
        return with_outside(cluster_colours(palette, centers, self.pixels))

    def overview_colours(self, k: int | None) -> Array:
        """A grey scan in its own tones would look like the original."""
        settings, is_colour = self.selection.settings, self.pixels.features.kind in ("rgb", "lab")
        usual = settings.palette if is_colour else telling_palette(settings.palette)
        return self.colours(k, settings.overview_palette or usual)

    def _is_chosen(self, k: int | None) -> bool:
        return k in (None, self.selection.k)

    def _tissues(self, k: int | None) -> TissueLabelling | None:
        labelling = self._unedited(k)
        return labelling if isinstance(labelling, TissueLabelling) else None
