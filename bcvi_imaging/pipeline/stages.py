"""What each stage of the pipeline made for one scan, kept so that a change redoes little."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..brain.measurements import MEASUREMENTS, Measurement
from ..brain.result import BrainMeasurements
from ..brain.stored import StoredBrain
from ..brain.tissue.names import TISSUES
from ..cluster.partitions import Partition
from ..errors import SettingsError
from ..image.scan import Scan
from ..image.sizes import Cluster, area_mm2, cluster_name, volume_ml
from ..segmentation.edited_labelling import EditedLabelling
from ..segmentation.edits import Edits
from ..segmentation.labelling import Labelling, LabelModel, SmoothLabelling
from ..segmentation.preprocessing import Inputs, Pixels
from ..selection.selection import Selection
from ..settings.settings import Settings, effective_settings
from .stored import StoredParts

if TYPE_CHECKING:
    from ..brain.labelling import AtlasModel

AnyLabelling = Labelling | SmoothLabelling | EditedLabelling
_SMOOTHED_BYTES = 300_000_000  # of label maps that are kept


@dataclass(frozen=True, eq=False)
class Stages:
    """The inside of a `Segmentation`. A ``k`` of None means the chosen one."""

    inputs: Inputs
    pixels: Pixels
    selection: Selection
    model: LabelModel
    atlas: "AtlasModel | StoredBrain | None" = None
    shared_fit_id: str | None = None  # if its centres are those of a whole study
    stored: StoredParts | None = None  # if it was read back, and so has only the stored k
    edits: Edits = field(default_factory=Edits)
    _labellings: dict[Partition, Labelling] = field(default_factory=dict)
    _smoothed: dict[tuple[Partition, float], SmoothLabelling] = field(default_factory=dict)
    _edited: dict[int, EditedLabelling] = field(default_factory=dict, init=False)

    @property
    def scan(self) -> Scan:
        return self.pixels.scan

    @property
    def settings(self) -> Settings:
        return self.selection.settings

    @property
    def k(self) -> int:
        return self.selection.k

    @property
    def fitted_ks(self) -> list[int]:
        """Each k that was compared, and has labels."""
        return [k for k in self.selection.posterior.k_values if k in self.selection.partitions]

    @property
    def warnings(self) -> list[str]:
        if self.stored:
            return list(self.stored.warnings)
        return self.pixels.all_warnings + self.unedited(None).warnings + self.selection.warnings

    def with_settings(self, settings: Settings) -> Self:
        """For settings that change no fit and no index value."""
        return replace(self, selection=replace(self.selection, settings=settings))

    # Clusters

    def partition(self, k: int | None) -> Partition:
        partitions = self.selection.partitions
        if k is None or check.whole("k", k, 1) in partitions:
            return partitions[k or self.k]
        if self.stored:
            raise SettingsError(f"Only k = {self.k} was stored. Fit it again for another k.")
        last = self.selection.posterior.k_values[-1]
        raise SettingsError(f"There is no fit for k = {k}. Choose from 2 to {last}, or raise kmax.")

    def is_chosen(self, k: int | None) -> bool:
        return k in (None, self.k)

    def centers(self, k: int | None) -> Array:
        """Of clusters that were merged, their mean."""
        centers = self.pixels.features.in_input_units(self.unedited(k).centers)
        if (merged := self.edits.merges.get(self.partition(k).k)) is None:
            return centers
        weights = np.equal.outer(merged[1:], merged[1:]) * (self.unedited(k).sizes + 1e-9)
        return np.asarray(weights @ centers / weights.sum(axis=1, keepdims=True))

    def rough_centers(self, k: int | None) -> Array:
        """The fit's own, before any model or edit."""
        return self.pixels.features.in_input_units(self.partition(k).centers)

    def names(self, k: int | None) -> list[str]:
        """In label order."""
        labels = range(1, self.partition(k).k + 1)
        return list(self.unedited(k).names or map(cluster_name, labels))

    def clusters(self, k: int | None) -> list[Cluster]:
        centers, sizes = self.centers(k).tolist(), self.labelling(k).sizes.astype(int).tolist()
        icv_ml, rows = self.icv_ml, zip(self.names(k), centers, sizes, strict=True)
        return [
            Cluster(
                label=label,
                name=name,
                center=tuple(center),
                pixels=size,
                fraction=size / (sum(sizes) or 1),
                area_mm2=area_mm2(self.scan, size),
                volume_ml=volume_ml(self.scan, size),
                icv_fraction=icv_ml and (volume_ml(self.scan, size) or 0) / icv_ml,
            )
            for label, (name, center, size) in enumerate(rows, 1)
        ]

    # Labels

    def mask(self) -> Array:
        mask = self.pixels.table.codes > 0
        mask[np.unravel_index(self.edits.mask.places, mask.shape)] = self.edits.mask.values
        return mask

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
        plain, strength = self.plain(k), effective_settings(self.settings).smooth
        if self.stored:
            return self.stored.labelling
        if not strength or plain.partition.k == 1:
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
        return SmoothLabelling(self.plain(k), effective_settings(self.settings).smooth)

    def bias_field(self) -> Array:
        found, shape = self.unedited(None).bias_field, self.scan.shape
        return np.ones(shape, np.float32) if found is None else found.whole(shape)

    def corrected(self) -> Array:
        axis, found = self.scan.channel_axis, self.bias_field()
        return np.asarray(self.scan.data / (found if axis is None else np.expand_dims(found, axis)))

    # The brain

    @cached_property
    def brain(self) -> BrainMeasurements | None:
        """None if the atlas was not fitted."""
        if not self.atlas:
            return None
        maps = self.atlas.maps(effective_settings(self.settings).smooth)
        has_tissues = len(TISSUES) in self.selection.partitions
        tissues = self.labelling(len(TISSUES)) if has_tissues else None
        edited = tissues if isinstance(tissues, EditedLabelling) else None
        return BrainMeasurements(self.scan, maps, self.edits, edited)

    @property
    def icv_ml(self) -> float | None:
        return self.brain.icv_ml if self.brain else None

    @property
    def measured(self) -> list[Measurement[Any]]:
        """Which measurements it has. Asking costs nothing."""
        wanted = [each for each in MEASUREMENTS.values() if each.is_wanted(self.settings)]
        return wanted if self.atlas else []

    @cached_property
    def measurements(self) -> dict[str, list[Any]]:
        """The rows of each, by its name."""
        return {each.name: each.measure(self.brain) for each in self.measured if self.brain}


class HasStages(Protocol):
    @property
    def _stages(self) -> Stages: ...


def stages_of(result: HasStages) -> Stages:
    """For where a public `Segmentation` comes in."""
    return result._stages  # noqa: SLF001
