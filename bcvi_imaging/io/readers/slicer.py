"""3D Slicer's .seg.nrrd, which keeps segments that overlap in separate layers.

The format is described under "Segmentations" in Slicer's developer guide.
"""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import LimitError, ReadError
from ...image.label_map import LabelMap, Segment
from ...image.scan import Scan, channels_last, origin_of
from ...settings.imaging import ReadOptions
from ..guards import guard_read, pick_volume

_FIELD = re.compile(r"(Segment(?:ation|\d+)_\w+):=(.*)")
_SEGMENT_FIELD = re.compile(r"Segment(\d+)_(\w+)")
_REPRESENTATION = ("Segmentation_SourceRepresentation", "Segmentation_MasterRepresentation")
_LONGEST_LINE = 1 << 20
_MOST_LAYERS = 256


def read_segmentation(scan: Scan, max_pixels: int) -> LabelMap | None:
    """All layers of the NRRD file that a scan was read from.

    None if that is no segmentation, or the caller picked one layer or has changed the voxels.
    """
    origin = origin_of(scan)
    path = origin.source.path
    if not path.is_file():
        return None
    fields = _fields(path)
    if not fields and not path.name.lower().endswith((".seg.nrrd", ".seg.nhdr")):
        return None
    if any(fields.get(name) == "Fractional labelmap" for name in _REPRESENTATION):
        raise ReadError(f"{path.name} is a fractional labelmap. Save it as a binary labelmap.")
    if origin.has_contrasts and scan.channel_axis is not None:
        arrays = list(np.moveaxis(channels_last(scan), -1, 0))
    elif origin.volume is None and (count := origin.source.describe().volumes) > 1:
        if count > _MOST_LAYERS:
            raise LimitError(
                f"{path.name} has {count} layers, and at most {_MOST_LAYERS} are read."
            )
        arrays = [
            origin.source.read(ReadOptions(volume=layer, max_pixels=max_pixels)).data
            for layer in range(count)
        ]
        if not np.array_equal(arrays[0], scan.data):
            return None
        _, untrue = pick_volume(path.name, count, None)
        scan = replace(scan, warnings=tuple(note for note in scan.warnings if note not in untrue))
    else:
        return None
    with guard_read(path, "segmentation"):
        segments = _segments(fields, len(arrays))
    return LabelMap(tuple(replace(scan, data=each, channel_axis=None) for each in arrays), segments)


def _fields(path: Path) -> dict[str, str]:
    fields = {}
    with guard_read(path, "NRRD"), path.open("rb") as file:
        while line := file.readline(_LONGEST_LINE).rstrip():
            if found := _FIELD.fullmatch(line.decode(errors="replace")):
                fields[found[1]] = found[2].strip()
    return fields


def _segments(fields: dict[str, str], layers: int) -> tuple[Segment, ...]:
    """Older files name no layers or values: each segment is a layer of zeros and ones."""
    by_number: dict[int, dict[str, str]] = defaultdict(dict)
    for name, text in fields.items():
        if found := _SEGMENT_FIELD.fullmatch(name):
            by_number[int(found[1])][found[2]] = text
    segments = []
    for number, about in sorted(by_number.items()):
        value = int(about["LabelValue"]) if "LabelValue" in about else None
        layer = int(about.get("Layer", number if value is None else 0))
        if not 0 <= layer < layers:
            raise ValueError(f"its segment {number} is in layer {layer}, which it does not have")
        segments.append(Segment(layer, value, about.get("Name", "")))
    return tuple(segments)
