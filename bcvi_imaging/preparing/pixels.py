"""From a scan to a table of its pixels: masked, corrected and counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.progress import report
from .._support.text import counted
from .._support.types import Array
from ..aligning.placement import ChannelAlignment
from ..errors import DataError
from ..scan.scan import Scan, slice_of
from ..settings import Settings, in_effect
from .denoising import denoised
from .features import Features, layers_of, luma_of
from .pixel_table import PixelTable, tabulate
from .shading import Field, estimate_field

NO_SHADING = "Shading was not corrected: that needs larger areas of positive values."


@dataclass(frozen=True, eq=False)
class Inputs:
    """A scan with its mask and further contrasts, all on one grid."""

    scan: Scan
    mask: Scan | None = None
    channels: tuple[Scan, ...] = ()
    channels_as_read: tuple[Scan, ...] = ()
    alignments: tuple[ChannelAlignment, ...] = ()

    def sliced(self, index: int | None) -> "Inputs":
        if index is None:
            return self
        channels = tuple(slice_of(channel, index) for channel in self.channels)
        return Inputs(
            slice_of(self.scan, index), self.mask and slice_of(self.mask, index), channels
        )


@dataclass(frozen=True, eq=False)
class Pixels:
    """The pixels of one scan, ready to be clustered or labelled."""

    scan: Scan
    table: PixelTable
    features: Features
    warnings: tuple[str, ...]
    field: Field | None = None  # the scan's shading, if that was divided out
    is_float: bool = False

    @cached_property
    def feature_values(self) -> Array:
        """The features of each row of the table."""
        return self.features.of(self.table.values)

    @property
    def all_warnings(self) -> list[str]:
        notes = [*self.scan.warnings, *self.warnings]
        if extreme := int(self.table.counts[self.features.is_extreme(self.table.values)].sum()):
            notes.append(
                f"Extreme values count as the nearest ordinary one: {counted(extreme, 'pixel')}."
            )
        return notes


def prepare(inputs: Inputs, settings: Settings, inside: Array | None, notes: list[str]) -> Pixels:
    """``inside`` is the mask, or None for all pixels, and ``notes`` are its warnings."""
    scan, notes = inputs.scan, list(notes)
    kind, layers = layers_of(scan, settings.features, inside)
    if inputs.channels:
        if kind not in ("grey", "channels"):
            raise DataError("Further channels need a grey scan. Use the grey features with them.")
        kind = "channels"
        layers += [layers_of(channel, "grey", inside)[1][0] for channel in inputs.channels]
        notes += [
            f"{channel.name}: {note}" for channel in inputs.channels for note in channel.warnings
        ]
    if settings.denoise:
        report(0.03, "Denoising")
        layers = [denoised(layer, inside, scan.spacing) for layer in layers]
    field = None
    if in_effect(settings).bias:
        report(0.04, "Estimating the shading")
        fields = _fields_of(layers, inside, is_colour=kind in ("rgb", "lab"))
        layers = [
            each.removed_from(layer) if each else layer
            for each, layer in zip(fields, layers, strict=True)
        ]
        field = fields[0]
        if None in fields:
            notes.append(NO_SHADING)
    table = tabulate(layers, inside, exact=settings.downsample == "off")
    traits = {"inverted": scan.inverted, "eight_bit": scan.data.dtype == np.uint8}
    features = Features.fitted(kind, table.values, table.counts, **traits)
    is_float = any(layer.dtype.kind == "f" for layer in layers)
    return Pixels(scan, table, features, tuple(notes), field, is_float)


def _fields_of(layers: list[Array], inside: Array | None, *, is_colour: bool) -> list[Field | None]:
    """Light falls on all colours alike, but each contrast has its own shading."""
    if is_colour:
        return [estimate_field(luma_of(layers), inside)] * len(layers)
    return [estimate_field(layer, inside) for layer in layers]
