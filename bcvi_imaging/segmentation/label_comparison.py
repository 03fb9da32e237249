"""Comparing two label maps, which may be masks, or have several layers."""

from collections.abc import Sequence
from dataclasses import replace

from ..image.label_map import LabelMap
from ..image.scan import Scan
from ..regions.overlap import Overlap, measure_overlaps
from .masks import as_binary, as_labels


def compare_label_maps(
    name: str, a: LabelMap, b: LabelMap, match: bool, notes: list[str]
) -> list[Overlap]:
    first, second = as_labels(a), as_labels(b)
    name = name or first[0].name
    if not match:
        first, second = _join_masks(a, first, second), _join_masks(b, second, first)
    are_masks = _is_binary(first) and _is_binary(second)
    found, more = measure_overlaps(name, first, second, match=match or are_masks)
    notes += [f"{each.name}: {note}" for each in (first[0], second[0]) for note in each.warnings]
    notes += [f"{name}: {note}" if name else note for note in more]
    if not match and len(found) > 1 and all(each.hausdorff95 is None for each in found):
        notes.append(f"{name or 'The maps'}: no label is in both. --match pairs them by overlap.")
    return found


def _join_masks(stored: LabelMap, layers: list[Scan], other: list[Scan]) -> list[Scan]:
    """Layers that are all masks are one mask, if that is all that the other map has."""
    if len(layers) == 1 or not (_is_binary(other) and _is_binary(stored.layers)):
        return layers
    whole = as_binary(stored)
    note = "The other map is one mask, so its segments were taken together. --match separates them."
    return [replace(whole, warnings=(*whole.warnings, note))]


def _is_binary(layers: Sequence[Scan]) -> bool:
    """Programs write a mask as 1 or as 255."""
    top = max(layer.data.max() for layer in layers)
    return top in (1, 255) and not any(
        ((layer.data != 0) & (layer.data != top)).any() for layer in layers
    )
