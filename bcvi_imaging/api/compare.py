"""Comparing two label maps, or two folders of them."""

import os
from dataclasses import replace
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from .._support.types import Array, FilePath
from ..errors import SettingsError, warn_caller
from ..image.label_map import LabelMap
from ..image.scan import Scan
from ..io.label_maps import pair_label_maps, read_labels
from ..io.sources import Source
from ..pipeline.inputs import as_scan
from ..regions.overlap import Overlap
from ..regions.region import MeasuredRegion, outline_source
from ..results.segmentation import Segmentation
from ..segmentation.label_comparison import compare_label_maps
from ..settings.settings import DEFAULTS

Labels: TypeAlias = Segmentation | MeasuredRegion | Scan | FilePath | ArrayLike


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
    folders = [
        each for each in (a, b) if isinstance(each, str | os.PathLike) and os.path.isdir(each)
    ]
    if len(folders) == 1:
        raise SettingsError("Give two label maps, or two folders of them.")
    found, notes = list[Overlap](), list[str]()
    pairs = pair_label_maps(folders[0], folders[1], notes) if folders else {"": (a, b)}
    for name, (first, second) in pairs.items():
        found += compare_label_maps(name, _as_label_map(first), _as_label_map(second), match, notes)
    warn_caller(notes)
    return found


def _as_label_map(given: Any) -> LabelMap:
    if isinstance(given, Segmentation):
        return _on_scan(given.labels(), given.scan)
    if isinstance(given, MeasuredRegion):
        origin = outline_source(given)
        return _on_scan(given.mask, origin[0] if origin else Scan(given.mask))
    is_file = isinstance(given, str | os.PathLike | Source)
    return read_labels(given if is_file else as_scan(given, DEFAULTS), DEFAULTS.max_pixels)


def _on_scan(labels: Array, scan: Scan) -> LabelMap:
    return LabelMap((replace(scan, data=labels, channel_axis=None, warnings=()),))
