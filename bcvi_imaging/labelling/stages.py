"""What each stage of the pipeline made for one scan, kept so that a change redoes little."""

from dataclasses import dataclass, field

from .. import _checks as check
from .._types import Array
from ..cluster.partitions import Partition
from ..errors import SettingsError
from ..preparing.pixel_table import with_outside
from ..preparing.pixels import Inputs, Pixels
from ..selection import Selection
from ..settings import in_effect
from .labelling import Labelling, SmoothLabelling
from .palettes import cluster_colours

_SMOOTHED_BYTES = 300_000_000  # of label maps that are kept


@dataclass(frozen=True, eq=False)
class Stages:
    """The inside of a `Segmentation`. A ``k`` of None means the chosen one."""

    inputs: Inputs
    pixels: Pixels
    selection: Selection
    _labellings: dict[Partition, Labelling] = field(default_factory=dict)
    _smoothed: dict[tuple[Partition, float], SmoothLabelling] = field(default_factory=dict)

    def centers(self, k: int | None) -> Array:
        return self.pixels.features.in_input_units(self.partition(k).centers)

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

    def labelling(self, k: int | None) -> Labelling | SmoothLabelling:
        plain, strength = self.plain(k), in_effect(self.selection.settings).smooth
        if not strength:
            return plain
        key = plain.partition, strength
        known = self._smoothed[key] = self._smoothed.pop(key, SmoothLabelling(plain, strength))
        made = [key for key, each in self._smoothed.copy().items() if each.is_ready]  # oldest first
        for unused in made[: -max(2, _SMOOTHED_BYTES // self.pixels.table.codes.size)]:
            self._smoothed.pop(unused, None)
        return known

    def colours(self, k: int | None, palette: str | None = None) -> Array:
        """(k + 1, 3), for each label from 0."""
        palette = palette or self.selection.settings.palette
        return with_outside(cluster_colours(palette, self.centers(k), self.pixels))
