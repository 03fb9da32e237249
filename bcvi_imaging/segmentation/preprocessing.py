"""From a scan to a table of its pixels: masked, corrected and counted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.progress import report
from .._support.text import format_count
from .._support.types import Array
from ..errors import DataError
from ..image.scan import Scan, take_slice
from ..registration.record import ChannelAlignment
from ..settings.settings import Settings, effective_settings
from .bias_field import BiasField, estimate_bias_field
from .denoising import denoise
from .features import COLOUR_KINDS, Features, feature_layers, luma_of
from .pixel_table import PixelTable, tabulate

NO_BIAS_CORRECTION = "The bias field was not corrected: that needs larger areas of positive values."


@dataclass(frozen=True, eq=False)
class Inputs:
    """A scan with its mask and further contrasts, all on one grid."""

    scan: Scan
    mask: Scan | None = None
    channels: tuple[Scan, ...] = ()
    channels_as_read: tuple[Scan, ...] = ()
    alignments: tuple[ChannelAlignment, ...] = ()

    def take_slice(self, index: int | None) -> "Inputs":
        if index is None:
            return self
        channels = tuple(take_slice(channel, index) for channel in self.channels)
        mask = self.mask and take_slice(self.mask, index)
        return Inputs(take_slice(self.scan, index), mask, channels)


@dataclass(frozen=True, eq=False)
class Pixels:
    """The pixels of one scan, ready to be clustered or labelled."""

    scan: Scan
    table: PixelTable
    features: Features
    warnings: tuple[str, ...]
    field: BiasField | None = None  # the scan's bias field, if that was divided out
    is_float: bool = False

    @cached_property
    def feature_values(self) -> Array:
        """The features of each row of the table."""
        return self.features.of(self.table.values)

    @property
    def all_warnings(self) -> list[str]:
        notes = [*self.scan.warnings, *self.warnings]
        if extreme := int(self.table.counts[self.features.is_extreme(self.table.values)].sum()):
            pixels = format_count(extreme, "pixel")
            notes.append(f"Extreme values count as the nearest ordinary one: {pixels}.")
        return notes


def preprocess(
    inputs: Inputs, settings: Settings, inside: Array | None, notes: list[str]
) -> Pixels:
    """``inside`` is the mask, or None for all pixels, and ``notes`` are its warnings."""
    scan, notes = inputs.scan, list(notes)
    kind, layers = feature_layers(scan, settings.features, inside)
    if inputs.channels:
        if kind not in ("grey", "channels"):
            raise DataError("Further channels need a grey scan. Use the grey features with them.")
        kind = "channels"
        layers += [feature_layers(channel, "grey", inside)[1][0] for channel in inputs.channels]
        notes += [f"{each.name}: {note}" for each in inputs.channels for note in each.warnings]
    if settings.denoise:
        report(0.03, "Denoising")
        layers = [denoise(layer, inside, scan.spacing) for layer in layers]
    field = None
    if effective_settings(settings).bias:
        report(0.04, "Estimating the bias field")
        fields = _estimate_fields(layers, inside, is_colour=kind in COLOUR_KINDS)
        pairs = zip(fields, layers, strict=True)
        layers = [each.remove_from(layer) if each else layer for each, layer in pairs]
        field = fields[0]
        if None in fields:
            notes.append(NO_BIAS_CORRECTION)
    table = tabulate(layers, inside, exact=settings.downsample == "off")
    traits = {"inverted": scan.inverted, "eight_bit": scan.data.dtype == np.uint8}
    features = Features.fitted(kind, table.values, table.counts, **traits)
    is_float = any(layer.dtype.kind == "f" for layer in layers)
    return Pixels(scan, table, features, tuple(notes), field, is_float)


def _estimate_fields(
    layers: list[Array], inside: Array | None, *, is_colour: bool
) -> list[BiasField | None]:
    """Light falls on all colours alike, but each contrast has its own bias field."""
    if is_colour:
        return [estimate_bias_field(luma_of(layers), inside)] * len(layers)
    return [estimate_bias_field(layer, inside) for layer in layers]
