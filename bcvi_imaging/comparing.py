"""Comparing two label maps, or two folders of them."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ._types import Array, FilePath
from .arguments import scan_of
from .errors import ReadError, SettingsError, warn_caller
from .labelling.segmentation import Segmentation
from .preparing.masks import without_soft_edges
from .reading.discovery import discover
from .reading.formats import without_suffix
from .reading.loading import only_source
from .reading.naming import is_stamped
from .reading.sources import Source
from .regions.overlap import Overlap, labels_of, overlaps
from .regions.region import Region
from .scan.grids import on_grid_of
from .scan.scan import Scan
from .settings import DEFAULTS

_ROLE = re.compile(
    r"[_.-](labels?|outline_mask|seg|segmentation|dseg|mask|truth|gt)$", re.IGNORECASE
)
_OUR_LABELS = re.compile(r"_(labels|outline_mask)\.(png|nii\.gz)$")
Labels: TypeAlias = Segmentation | Region | Scan | FilePath | ArrayLike


def compare(a: Labels, b: Labels, *, match: bool = False) -> list[Overlap]:
    """Dice, the difference in size and the 95% Hausdorff distance, for each label but 0.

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
    first, second = (without_soft_edges(_as_scan(each)) for each in (a, b))
    moved = on_grid_of(
        first, replace(second, data=labels_of(second), channel_axis=None), "map", is_labels=True
    )
    grid = (
        first
        if first.spacing
        else replace(first, spacing=second.spacing if second.shape == first.shape else None)
    )
    name = name or first.name
    maps = labels_of(first), labels_of(moved)
    found = overlaps(name, grid, *maps, match=match or all(map(_is_a_mask, maps)))
    notes += [f"{each.name}: {note}" for each in (first, moved) for note in each.warnings]
    if not match and len(found) > 1 and all(each.hausdorff95 is None for each in found):
        notes.append(f"{name or 'The maps'}: no label is in both. --match pairs them by overlap.")
    return found


def _is_a_mask(labels: Array) -> bool:
    """Programs write a mask as 1 or as 255."""
    top = labels.max()
    return bool(top in (1, 255) and not ((labels != 0) & (labels != top)).any())


def _as_scan(given: Any) -> Scan:
    given = given.mask if isinstance(given, Region) else given
    if isinstance(given, Segmentation):
        return replace(given.scan, data=given.labels(), channel_axis=None, warnings=())
    return given.read(DEFAULTS) if isinstance(given, Source) else scan_of(given, DEFAULTS)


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
