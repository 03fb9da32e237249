"""Comparing two label maps, or two folders of them."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .._support.types import Array, FilePath
from ..errors import ReadError, SettingsError, warn_caller
from ..image.label_map import LabelMap
from ..image.scan import Scan
from ..io.discovery import discover
from ..io.formats import without_suffix
from ..io.label_maps import read_labels
from ..io.loading import only_source
from ..io.naming import is_stamped
from ..io.sources import Source
from ..pipeline.inputs import as_scan
from ..pipeline.segmentation import Segmentation
from ..regions.overlap import Overlap, measure_overlaps
from ..regions.region import Region, outline_source
from ..segmentation.masks import as_binary, as_labels
from ..settings.settings import DEFAULTS

_ROLE = re.compile(
    r"[_.-](labels?|outline_mask|seg|segmentation|dseg|mask|truth|gt)$", re.IGNORECASE
)
_OUR_LABELS = re.compile(r"_(labels|outline_mask)\.(png|nii\.gz)$")
Labels: TypeAlias = Segmentation | Region | Scan | FilePath | ArrayLike


def compare(a: Labels, b: Labels, *, match: bool = False) -> list[Overlap]:
    """Dice, the difference in size and the 95% Hausdorff distance, for each label but 0.

    Maps go by their stored values, and are laid over each other by their positions.

    Parameters
    ----------
    a, b : results, regions, scans, arrays or paths; or two folders
        Files in folders are paired by name, leaving aside endings such as ``_labels`` and ``_seg``.
    match : bool
        Pair the labels by their overlap, for maps that number them differently.

    Examples
    --------
    >>> [each.dice for each in compare([[1, 1, 2, 2]], [[5, 5, 5, 7]], match=True)][0]
    0.8
    """
    notes: list[str] = []
    found = [each for pair in _pairs(a, b, notes) for each in _compared(*pair, match, notes)]
    warn_caller(notes)
    return found


def _compared(name: str, a: Any, b: Any, match: bool, notes: list[str]) -> list[Overlap]:
    maps = _label_map(a), _label_map(b)
    first, second = map(as_labels, maps)
    name = name or first[0].name
    if not match:
        first, second = _facing(maps[0], first, second), _facing(maps[1], second, first)
    are_masks = _is_a_mask(first) and _is_a_mask(second)
    found, more = measure_overlaps(name, first, second, match=match or are_masks)
    notes += [f"{each.name}: {note}" for each in (first[0], second[0]) for note in each.warnings]
    notes += [f"{name}: {note}" if name else note for note in more]
    if not match and len(found) > 1 and all(each.hausdorff95 is None for each in found):
        notes.append(f"{name or 'The maps'}: no label is in both. --match pairs them by overlap.")
    return found


def _facing(stored: LabelMap, layers: list[Scan], other: list[Scan]) -> list[Scan]:
    """Layers that are all masks are one mask, if that is all that the other map has."""
    if len(layers) == 1 or not (_is_a_mask(other) and _is_a_mask(stored.layers)):
        return layers
    whole = as_binary(stored)
    note = "The other map is one mask, so its segments were taken together. --match separates them."
    return [replace(whole, warnings=(*whole.warnings, note))]


def _is_a_mask(layers: Sequence[Scan]) -> bool:
    """Programs write a mask as 1 or as 255."""
    top = max(layer.data.max() for layer in layers)
    return top in (1, 255) and not any(
        ((layer.data != 0) & (layer.data != top)).any() for layer in layers
    )


def _label_map(given: Any) -> LabelMap:
    if isinstance(given, Segmentation):
        return _on_scan(given.labels(), given.scan)
    if isinstance(given, Region):
        origin = outline_source(given)
        return _on_scan(given.mask, origin[0] if origin else Scan(given.mask))
    is_file = isinstance(given, str | os.PathLike | Source)
    return read_labels(given if is_file else as_scan(given, DEFAULTS), DEFAULTS.max_pixels)


def _on_scan(labels: Array, scan: Scan) -> LabelMap:
    return LabelMap((replace(scan, data=labels, channel_axis=None, warnings=()),))


def _pairs(a: Any, b: Any, notes: list[str]) -> list[tuple[str, Any, Any]]:
    are_folders = [isinstance(each, str | os.PathLike) and os.path.isdir(each) for each in (a, b)]
    if not any(are_folders):
        return [("", a, b)]
    if not all(are_folders):
        raise SettingsError("Give two label maps, or two folders of them.")
    ours, theirs = _maps_in(Path(a)), _maps_in(Path(b))
    if not (shared := sorted(ours.keys() & theirs.keys())):
        raise ReadError(f"No label map in {a} has a namesake in {b}.")
    if alone := sorted(ours.keys() ^ theirs.keys()):
        notes.append(f"Only one folder has: {', '.join(alone)}.")
    return [(name, ours[name], theirs[name]) for name in shared]


def _maps_in(folder: Path) -> dict[str, Source]:
    """In a folder of results, the labels or outlines. In any other, every image."""
    paths = sorted(folder.rglob("*_*.*"), key=lambda path: path.suffix == ".gz")
    written = {
        without_suffix(path.relative_to(folder).as_posix()): path
        for path in paths
        if _OUR_LABELS.search(path.name) and is_stamped(path)
    }
    sources = {name: only_source(path)[0] for name, path in written.items()}
    if not sources:
        sources = {
            without_suffix(each.name): each
            for each in discover([folder])
            if isinstance(each, Source)
        }
    # A map that says what it is wins over the scan beside it.
    return {
        _ROLE.sub("", name): sources[name]
        for name in sorted(sources, key=lambda name: (bool(_ROLE.search(name)), "_labels" in name))
    }
