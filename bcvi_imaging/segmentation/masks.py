"""Which pixels take part."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple, cast

import numpy as np

from .._support.text import format_count
from .._support.types import Array
from ..errors import DataError
from ..image.background import find_stripped_object, find_whole_object
from ..image.label_map import LabelMap
from ..image.scan import Scan, channels_last

# The signs of a mask with soft edges, on a scale other than 0 to 1:
_AT_TOP, _NEAR_TOP, _NEAR = 0.3, 0.8, 0.1  # its upper values are mostly one, or within 10% of it
_MOST_IN_PATCHES = 0.5  # and its lower values seldom equal their neighbours, as labels would
_NONE_IS_ZERO = "No pixel is zero, so all were used. Try --mask auto, or --mask FILE."


class FoundMask(NamedTuple):
    inside: Array | None  # None for all
    notes: list[str]


def find_object(scan: Scan) -> FoundMask:
    """The foreground of a skull-stripped scan, or else the automatic mask."""
    found = find_stripped_object(scan)
    return FoundMask(*find_whole_object(scan)) if found is None else FoundMask(found, [])


def resolve_mask(scans: Sequence[Scan], mask: str | Scan | FoundMask) -> FoundMask:
    """The pixels to cluster, with warnings. A named mask looks at the first scan."""
    parts = [scan.valid for scan in scans if scan.valid is not None]
    notes = []
    for scan in scans:
        if scan.data.dtype.kind == "f" and not (finite := np.isfinite(channels_last(scan))).all():
            parts.append(finite if scan.channel_axis is None else np.asarray(finite.all(axis=-1)))
            left_out = format_count(parts[-1].size - int(np.count_nonzero(parts[-1])), "pixel")
            notes.append(f"NaN or infinite values are outside the mask: {left_out}.")
    if isinstance(mask, Scan):  # binary, unless it was resampled
        parts += [mask.data >= 0.5, *([] if mask.valid is None else [mask.valid])]
        notes += [f"Mask {mask.name}: {note}".replace(" :", ":") for note in mask.warnings]
    elif mask == "nonzero":
        parts.append(nonzero_mask(scans[0]))
        notes += [_NONE_IS_ZERO] if parts[-1].all() else []
    elif mask != "none":
        found, more = find_whole_object(scans[0]) if mask == "auto" else cast(FoundMask, mask)
        parts += [] if found is None else [found]
        notes += more
    if not parts:
        return FoundMask(None, notes)
    inside = reduce(np.bitwise_and, parts)
    if not inside.any():
        raise DataError(
            "The mask is empty, so there is nothing to cluster. Transparent and NaN pixels "
            "are outside it."
        )
    return FoundMask(inside, notes)


def nonzero_mask(scan: Scan) -> Array:
    pixels = channels_last(scan)
    marked = (pixels > 0) | (pixels < 0) if pixels.dtype.kind == "f" else pixels != 0
    if scan.channel_axis is not None:
        marked = marked.any(axis=-1)
    return np.asarray(marked if scan.valid is None else marked & scan.valid)


def as_binary(mask: LabelMap) -> Scan:
    """A mask of wherever any layer has a label."""
    layers = [_binary_layer(layer) for layer in mask.layers]
    notes = tuple(dict.fromkeys(note for layer in layers for note in layer.warnings))
    union = reduce(np.maximum, (each.data for each in layers))
    return replace(layers[0], data=union, warnings=notes)


def as_labels(labels: LabelMap) -> list[Scan]:
    """The layers, with a whole number of its own for each segment."""
    return replace(labels, layers=tuple(map(_without_soft_edges, labels.layers))).numbered()


def _binary_layer(mask: Scan) -> Scan:
    """Labels count wherever they are not zero. A mask with soft edges is cut halfway."""
    marked, notes = nonzero_mask(mask), mask.warnings
    values = channels_last(mask) if mask.channel_axis is None else channels_last(mask).max(axis=-1)
    if cut := _soft_edge_threshold(values, marked):
        marked &= values > cut
        notes += (f"It holds probabilities or soft edges, and was cut at {cut:g}.",)
    return replace(mask, data=marked, channel_axis=None, valid=None, warnings=notes)


def _without_soft_edges(labels: Scan) -> Scan:
    """A map of labels as it is, but probabilities or a JPEG's mask as one label."""
    if 1.5 < np.nanmax(labels.data) < 250:  # a noisy segmentation could pass for soft edges
        return labels
    binary = _binary_layer(labels)
    return labels if binary.warnings == labels.warnings else binary


def _soft_edge_threshold(values: Array, marked: Array) -> float | None:
    present = values[marked]
    if not len(present) or present.min() == present.max():
        return None
    if (present % 1).any() and present.min() > -0.5 and 0.5 < present.max() < 1.5:
        return 0.5
    step = float(present.max()) / 255
    if step <= 0:
        return None
    upper = present[present >= present.max() / 2]
    levels, counts = np.unique(np.rint(upper / step) * step, return_counts=True)
    top = float(levels[counts.argmax()])
    near = counts[np.abs(levels - top) <= _NEAR * top].sum()
    is_plateau = counts.max() >= _AT_TOP * counts.sum() or near >= _NEAR_TOP * counts.sum()
    lower = (values > step / 2) & (values < top / 2)
    axis = int(np.argmax(values.shape))
    in_patches = [(values == np.roll(values, 1, each))[lower] for each in (axis, axis - 1)]
    is_graded = len(np.unique(values[lower])) >= 3 and np.mean(in_patches) < _MOST_IN_PATCHES
    return top / 2 if is_plateau and is_graded else None
