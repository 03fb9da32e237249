"""A mask or label map, in several layers if its segments overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._support.types import Array
from ..errors import DataError
from .scan import Scan, channel_stack

_MOST_LABELS = 2000


class Segment(NamedTuple):
    layer: int
    value: int | None  # None if it has the layer to itself
    name: str = ""


@dataclass(frozen=True, eq=False)
class LabelMap:
    layers: tuple[Scan, ...]  # stored values on one grid; the first has the warnings
    segments: tuple[Segment, ...] = ()  # as the header lists them

    def numbered(self) -> list[Scan]:
        """The layers as whole numbers, where no two segments have the same one.

        Values that repeat across layers are other segments, so then all are numbered in order.
        """
        layers = [_as_integer_labels(layer) for layer in self.layers]
        segments = self._segments_in(layers) if len(layers) > 1 else []
        if len({segment.value for segment in segments}) == len(segments):
            return layers
        arrays = [np.zeros_like(each.data, np.min_scalar_type(len(segments))) for each in layers]
        for number, (layer, value, _) in enumerate(segments, 1):
            arrays[layer][layers[layer].data == value] = number
        key = ", ".join(
            f"{number} is {name or f'value {value} of layer {layer}'}"
            for number, (layer, value, name) in enumerate(segments, 1)
        )
        notes = (*layers[0].warnings, f"Its layers reuse values, so segments go by order: {key}.")
        return [replace(layers[0], data=array, warnings=notes) for array in arrays]

    def _segments_in(self, layers: list[Scan]) -> list[Segment]:
        """Those that are listed, even if they are empty, and then any others."""
        present = [list(count_labels([layer.data])) for layer in layers]
        found: dict[tuple[int, int], str] = {}
        for layer, listed, name in self.segments:
            for value in (present[layer] or [1]) if listed is None else [listed]:
                found.setdefault((layer, value), name)
        for layer, values in enumerate(present):
            for value in values:
                found.setdefault((layer, value), "")
        return [Segment(*place, name) for place, name in found.items()]


def count_labels(layers: Sequence[Array]) -> dict[int, int]:
    """The number of pixels with each label but 0, in the labels' order."""
    values, counts = np.unique(
        np.concatenate([layer[layer != 0] for layer in layers]), return_counts=True
    )
    if len(values) > _MOST_LABELS:
        raise DataError(
            f"A map has over {_MOST_LABELS:,} values, so it is a scan, and no label map."
        )
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _as_integer_labels(scan: Scan) -> Scan:
    """Convert a layer to integers, with 0 where it has no data."""
    channels = channel_stack(scan)
    name = scan.name or "A label map"
    if channels.shape[-1] > 1 and (channels != channels[..., :1]).any():
        raise DataError(f"{name} is in colour. Give a map with a number for each label.")
    labels = channels[..., 0] if scan.valid is None else channels[..., 0] * scan.valid
    if labels.dtype.kind == "f":
        labels = np.nan_to_num(labels)
        if np.abs(labels - np.rint(labels)).max() > 1e-3 or np.abs(labels).max() >= 2**31:
            raise DataError(f"{name} does not hold whole numbers, so it is no label map.")
        labels = np.rint(labels).astype(np.int32)
    return replace(scan, data=labels, channel_axis=None, valid=None)
