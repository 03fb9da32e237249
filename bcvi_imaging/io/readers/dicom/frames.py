"""What a DICOM file's header says about each of its slices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydicom import uid

from ...guards import guard_read
from .attributes import as_list, as_number, as_numbers, functional_groups
from .mosaics import Tiles, is_uih_grid, siemens_tiles, uih_tiles
from .parsing import parse_dicom
from .pixel_size import pixel_size

_MOST_FRAMES = 1_000_000
_ORTHONORMAL_WITHIN = 0.1  # direction cosines further off are no orientation
_FRAME_TIME_TAGS = (0x00181063, 0x00181065)  # FrameTime and FrameTimeVector
# InStackPositionNumber, ImagePositionPatient, PlanePositionSequence and SliceLocation
_PLACE_TAGS = (0x00209057, 0x00200032, 0x00209113, 0x00201041)
_ECHO, _TYPE = "MREchoSequence", "MRImageFrameTypeSequence"


class NotAnImage(Exception):
    """A sound DICOM file with nothing to segment. The message says what it is."""


@dataclass(frozen=True, slots=True)
class DicomFrame:
    path: Path
    index: int  # within the file
    tile: int | None  # within a mosaic or grid
    file_bytes: int  # of all the file's pixels, decoded
    instance: str
    series: str
    series_number: int | None
    description: str = field(repr=False)  # free text, which may name the patient
    layout: tuple[int, int, int]  # rows, columns and samples
    position: tuple[float, ...] | None  # of the first pixel, in LPS millimetres
    orientation: tuple[float, ...] | None  # unit vectors along a row, then down a column
    pixel_spacing: tuple[float, ...] | None  # between rows, then between columns
    aspect: tuple[float, ...] | None  # the same in any unit, where there is no spacing
    notes: tuple[str, ...]
    thickness: float | None
    is_localiser: bool
    contrast: tuple[float, float, float, str]  # what makes it another kind of image of one place
    place: tuple[int, ...]  # its Dimension Index Values that count slices
    phase: tuple[int, ...]  # and the others, such as stack, heart phase and time
    moment: tuple[float, ...]  # sorts the repeats of one place in time
    rescale: tuple[float, float]
    window: tuple[float, float] | None
    is_cine: bool = False  # the file's frames follow each other in time, not in space


def read_frames(path: Path) -> list[DicomFrame]:
    with guard_read(path, "DICOM"):
        dataset = parse_dicom(path)
        kind = _other_kind(dataset)
        frames = [] if kind else list(_list_frames(path, dataset))
    if kind:
        raise NotAnImage(f"DICOM, but not an image ({kind})")
    return frames


def frame_count(dataset: Any) -> int:
    return max(1, int(as_number(dataset.get("NumberOfFrames")) or 1))


def _other_kind(dataset: Any) -> str | None:
    sop_class = uid.UID(
        dataset.get("SOPClassUID") or dataset.file_meta.get("MediaStorageSOPClassUID") or ""
    )
    if sop_class.name.endswith("Segmentation Storage"):
        return "a segmentation"
    if all(dataset.get(name) for name in ("Rows", "Columns", "BitsAllocated")):
        return None
    is_known = sop_class.name != sop_class and "Storage" in sop_class.name
    if is_known and "Image" not in sop_class.name:
        return str(sop_class.name).removesuffix(" Storage")
    if sop_class and sop_class.is_valid and sop_class.is_private:
        return "a vendor's own object"
    raise ValueError("its header stops before the image's size")


def _list_frames(path: Path, dataset: Any) -> Iterator[DicomFrame]:
    count = frame_count(dataset)
    if count > min(_MOST_FRAMES, path.stat().st_size):
        raise ValueError(f"its header claims {count:,} frames, more than the file can hold")
    per_frame = dataset.get("PerFrameFunctionalGroupsSequence") or []
    if per_frame and len(per_frame) != count:
        raise ValueError(f"it has {count} frames, but describes {len(per_frame)}")
    if per_frame:
        yield from (_read_frame(path, dataset, index) for index in range(count))
        return
    first = _read_frame(path, dataset, 0)
    if count > 1:
        yield from _plain_stack(first, dataset, count)
    elif "MOSAIC" in first.contrast[-1] and first.position:
        yield from _split_mosaic(first, siemens_tiles(dataset))
    elif is_uih_grid(dataset):
        yield from _split_mosaic(first, uih_tiles(dataset))
    else:
        yield first


def _read_frame(path: Path, dataset: Any, index: int) -> DicomFrame:
    groups = functional_groups(dataset, index)

    def find(macro: str, keyword: str) -> Any:
        """From this frame's functional groups, the shared ones, or the top level."""
        for group in groups:
            if (items := group.get(macro)) and (value := items[0].get(keyword)) is not None:
                return value
        return dataset.get(keyword)

    def number(macro: str, keyword: str, default: float = 0.0) -> float:
        value = as_number(find(macro, keyword))
        return default if value is None else value

    measures, content = "PixelMeasuresSequence", "FrameContentSequence"
    values, window = "PixelValueTransformationSequence", "FrameVOILUTSequence"
    size = pixel_size(find)
    place, phase = _dimensions(dataset, as_list(find(content, "DimensionIndexValues")))
    cosines = as_numbers(find("PlaneOrientationSequence", "ImageOrientationPatient"), 6)
    orientation = _unit_vectors(cosines)
    position = as_numbers(find("PlanePositionSequence", "ImagePositionPatient"), 3)
    frame_type = find(_TYPE, "FrameType") or dataset.get("ImageType")
    kind = f"{frame_type} {find(_TYPE, 'ComplexImageComponent')}"
    center, width = number(window, "WindowCenter"), number(window, "WindowWidth")
    thickness = number(measures, "SpacingBetweenSlices") or number(measures, "SliceThickness")
    slope = number(values, "RescaleSlope") or number(values, "DoseGridScaling") or 1.0
    series_number = as_number(dataset.get("SeriesNumber"))
    layout = (int(dataset.Rows), int(dataset.Columns), int(dataset.get("SamplesPerPixel") or 1))
    return DicomFrame(
        path=path,
        index=index,
        tile=None,
        file_bytes=math.prod(layout) * frame_count(dataset) * int(dataset.BitsAllocated) // 8,
        instance=str(dataset.get("SOPInstanceUID", "")),
        series=str(dataset.get("SeriesInstanceUID", "")),
        series_number=None if series_number is None else int(series_number),
        description=" ".join(map(str, as_list(dataset.get("SeriesDescription")))).strip(),
        layout=layout,
        position=position if orientation else None,
        orientation=orientation,
        pixel_spacing=size.spacing,
        aspect=size.aspect,
        notes=size.notes,
        thickness=abs(thickness) or None,
        is_localiser="LOCALIZER" in kind,
        contrast=(
            number(_ECHO, "EchoNumbers"),
            number(_ECHO, "EffectiveEchoTime") or number(_ECHO, "EchoTime"),
            number("MRDiffusionSequence", "DiffusionBValue"),
            kind,
        ),
        place=place,
        phase=phase,
        moment=(
            number(content, "TemporalPositionIndex")
            or number(content, "TemporalPositionIdentifier"),
            number(content, "AcquisitionNumber"),
            number("CardiacSynchronizationSequence", "NominalCardiacTriggerDelayTime")
            or number(content, "TriggerTime"),
            number(content, "AcquisitionDate"),
            number(content, "AcquisitionTime"),
            number(content, "InstanceNumber"),
            index,
        ),
        rescale=(slope, number(values, "RescaleIntercept")),
        window=(center - width / 2, center + width / 2) if width > 0 else None,
    )


def _dimensions(dataset: Any, indices: list[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The indices that count slices, and the rest. A file may list them in any order."""
    items = enumerate(dataset.get("DimensionIndexSequence") or [])
    spatial = {i for i, item in items if item.get("DimensionIndexPointer") in _PLACE_TAGS}
    return (
        tuple(int(index) for i, index in enumerate(indices) if i in spatial),
        tuple(int(index) for i, index in enumerate(indices) if i not in spatial),
    )


def _plain_stack(first: DicomFrame, dataset: Any, count: int) -> Iterator[DicomFrame]:
    """Frames with no position of their own, unless a dose grid lists their offsets."""
    offsets = as_numbers(dataset.get("GridFrameOffsetVector"), count)
    pointers = as_list(dataset.get("FrameIncrementPointer"))
    first = replace(first, is_cine=any(tag in _FRAME_TIME_TAGS for tag in pointers))
    for index in range(count):
        position = None
        if offsets and first.position and first.orientation:
            normal = np.cross(first.orientation[:3], first.orientation[3:])
            position = tuple(first.position + normal * (offsets[index] - offsets[0]))
        yield replace(first, index=index, position=position)


def _split_mosaic(whole: DicomFrame, tiles: Tiles) -> Iterator[DicomFrame]:
    if not whole.orientation:
        raise ValueError("its slices are tiled, and it does not say which way they face")
    layout = (tiles.rows, tiles.columns, whole.layout[2])
    for tile, position in enumerate(tiles.positions):
        yield replace(whole, tile=tile, position=position, layout=layout)


def _unit_vectors(cosines: tuple[float, ...] | None) -> tuple[float, ...] | None:
    if cosines is None:
        return None
    across, down = math.hypot(*cosines[:3]), math.hypot(*cosines[3:])
    overlap = sum(a * b for a, b in zip(cosines[:3], cosines[3:], strict=True))
    if max(abs(across - 1), abs(down - 1), abs(overlap)) > _ORTHONORMAL_WITHIN:
        return None
    return (*(c / across for c in cosines[:3]), *(c / down for c in cosines[3:]))
