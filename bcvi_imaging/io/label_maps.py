"""Reading a mask or a label map, and pairing those of two folders."""

import re
from pathlib import Path

from .._support.types import FilePath
from ..errors import ReadError
from ..image.label_map import LabelMap
from ..image.scan import Scan, origin_of
from ..image.stored import restore_stored_values
from ..settings.imaging import ReadOptions
from .discovery import discover
from .formats import without_suffix
from .loading import load_scan, only_source
from .naming import is_stamped
from .readers.slicer import read_segmentation
from .sources import Source

_ROLE = re.compile(r"(?i)[_.-](labels?|outline_mask|seg|segmentation|dseg|mask|truth|gt)$")
_OUR_LABELS = re.compile(r"_(labels|outline_mask)\.(png|nii\.gz)$")


def read_labels(given: FilePath | Source | Scan, max_pixels: int) -> LabelMap:
    """The stored values, whatever colours they are shown in, and all of a segmentation's layers."""
    options = ReadOptions(max_pixels=max_pixels)
    if isinstance(given, Scan):
        scan = given
    else:
        scan = given.read(options) if isinstance(given, Source) else load_scan(given, options)
    source = origin_of(scan).source
    if source and source.kind == "nrrd" and (found := read_segmentation(scan, max_pixels)):
        return found
    if source and source.kind == "dicom":
        from .readers.dicom.label_values import with_stored_values  # pydicom is slow to import

        scan = with_stored_values(scan)
    return LabelMap((restore_stored_values(scan),))


def pair_label_maps(a: FilePath, b: FilePath, notes: list[str]) -> dict[str, tuple[Source, Source]]:
    """The maps that two folders both have, by name. The rest get a warning in ``notes``."""
    ours, theirs = _find_maps(Path(a)), _find_maps(Path(b))
    if not (shared := sorted(ours.keys() & theirs.keys())):
        raise ReadError(f"No label map in {a} has a namesake in {b}.")
    if alone := sorted(ours.keys() ^ theirs.keys()):
        notes.append(f"Only one folder has: {', '.join(alone)}.")
    return {name: (ours[name], theirs[name]) for name in shared}


def _find_maps(folder: Path) -> dict[str, Source]:
    """In a folder of results, the labels or outlines. In any other, every image."""
    written = {
        without_suffix(path.relative_to(folder).as_posix()): path
        for path in sorted(folder.rglob("*_*.*"), key=lambda path: path.suffix == ".gz")
        if _OUR_LABELS.search(path.name) and is_stamped(path)
    }
    sources = {name: only_source(path)[0] for name, path in written.items()} or {
        without_suffix(each.name): each for each in discover([folder]) if isinstance(each, Source)
    }
    # A map that says what it is wins over the scan beside it.
    ordered = sorted(sources, key=lambda name: (bool(_ROLE.search(name)), "_labels" in name))
    return {_ROLE.sub("", name): sources[name] for name in ordered}
