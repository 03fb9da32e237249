"""Writing labels as a DICOM Segmentation object that refers to its source images."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydicom.valuerep import format_number_as_ds

from ..._support.quiet import quietly
from ..._support.text import format_count
from ..._support.types import Array
from ..._version import NAME, __version__
from ...errors import WriteError, import_extra, one_line
from ...image.scan import Scan, origin_of
from ..readers.dicom.attributes import as_number
from ..readers.dicom.frames import DicomFrame, frame_count
from ..readers.dicom.reader import read_dataset
from ..readers.dicom.series import DicomVolume

# Type 2 attributes: highdicom needs them to be present, and anonymisers often delete them.
_PATIENT = ("PatientID", "PatientName", "PatientBirthDate", "PatientSex")
_STUDY = ("AccessionNumber", "StudyID", "StudyDate", "StudyTime", "ReferringPhysicianName")
_REFERRED_TO = ("FrameOfReferenceUID", "StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID")
_SERIES_NUMBER_OFFSET = 1000


def why_no_seg(scan: Scan) -> str | None:
    volume = origin_of(scan).header
    if not isinstance(volume, DicomVolume):
        return "the input is not DICOM"
    if volume.frames[0].tile is not None:
        return "a segmentation cannot refer to the tiles of a mosaic"
    if volume.affine is None:
        return "the DICOM file does not say where its pixels lie"
    header = read_dataset(volume.frames[0].path, header_only=True)
    if lacking := [keyword for keyword in _REFERRED_TO if not header.get(keyword)]:
        return f"the DICOM file has no {lacking[0]} to refer to"
    return None


def seg_bytes(
    labels: Array,
    scan: Scan,
    names: Sequence[str],
    colours: Array,
    first_slice: int,
    *,
    is_guided: bool = False,
) -> bytes:
    highdicom: Any = import_extra("highdicom", extra="dicom-seg")
    stack = labels.T if labels.ndim == 3 else labels[None]
    volume = origin_of(scan).header
    slices = volume.slices[first_slice : first_slice + len(stack)]
    frames = [frame for frame in slices if frame]
    stack = stack[[frame is not None for frame in slices]]
    try:
        with quietly():
            files = {frame.path: frame for frame in frames}
            sources = [_source(frame, volume) for frame in files.values()]
            count = sum(frame_count(source) for source in sources)
            positions = None
            if count > len(frames):  # part of a multi-frame file: say where each plane lies
                positions = [
                    highdicom.PlanePositionSequence("PATIENT", frame.position) for frame in frames
                ]
            elif len(sources) == 1:  # the planes follow the file's frames
                stack = stack[np.argsort([frame.index for frame in frames])]
            segmentation = highdicom.seg.Segmentation(
                source_images=sources,
                pixel_array=np.ascontiguousarray(stack),
                plane_positions=positions,
                segmentation_type="BINARY",
                segment_descriptions=[
                    _description(highdicom, label, name, colours[label], is_guided)
                    for label, name in enumerate(names, 1)
                ],
                series_instance_uid=highdicom.UID(),
                series_number=(frames[0].series_number or 0) + _SERIES_NUMBER_OFFSET,
                sop_instance_uid=highdicom.UID(),
                instance_number=1,
                manufacturer=NAME,
                manufacturer_model_name=NAME,
                software_versions=__version__,
                device_serial_number="1",
                series_description=f"{format_count(len(names), 'segment')} (research use only)",
                specific_character_set="ISO_IR 192",
            )
            # Text copied inside sequences keeps its source's bytes until it has been read once.
            list(segmentation.iterall())
            segmentation.preamble = NAME.encode().ljust(128, b"\0")
            buffer = io.BytesIO()
            segmentation.save_as(buffer)
    except (ValueError, AttributeError, KeyError, TypeError, IndexError) as error:
        raise WriteError(f"No DICOM SEG can be made from {scan.name}: {one_line(error)}") from error
    return buffer.getvalue()


def _source(frame: DicomFrame, volume: DicomVolume) -> Any:
    dataset = read_dataset(frame.path, header_only=True)
    for keyword in _PATIENT + _STUDY:
        if keyword not in dataset:
            setattr(dataset, keyword, "")
    if dataset.PatientSex not in ("M", "F", "O"):
        dataset.PatientSex = None
    measures = dataset
    if per_frame := dataset.get("PerFrameFunctionalGroupsSequence"):
        # Scanners repeat these in every frame, where highdicom looks only among the shared ones.
        shared = dataset.SharedFunctionalGroupsSequence[0]
        for keyword in ("PixelMeasuresSequence", "PlaneOrientationSequence"):
            if keyword not in shared:
                shared[keyword] = per_frame[frame.index][keyword]
        measures = shared.PixelMeasuresSequence[0]
    _mend_measures(measures, frame, volume)
    return dataset


def _mend_measures(measures: Any, frame: DicomFrame, volume: DicomVolume) -> None:
    """Scanners write negative, zero and stale spacings, so give those that were measured."""
    assert volume.affine is not None and frame.pixel_spacing
    across, down, step = volume.affine[:3, :3].T
    normal = np.cross(across, down)
    gap = round(float(abs(step @ normal) / np.linalg.norm(normal)), 6)
    thickness = abs(as_number(measures.get("SliceThickness")) or gap)
    measures.PixelSpacing = [format_number_as_ds(side) for side in frame.pixel_spacing]
    measures.SliceThickness = format_number_as_ds(thickness)
    measures.SpacingBetweenSlices = format_number_as_ds(gap)
    if not volume.measurable and None not in volume.slices:  # uneven
        del measures.SpacingBetweenSlices


def _description(highdicom: Any, label: int, name: str, colour: Array, is_guided: bool) -> Any:
    tissue = highdicom.sr.CodedConcept("85756007", "SCT", "Tissue")
    family = highdicom.sr.CodedConcept("123110", "DCM", "Artificial Intelligence")
    return highdicom.seg.SegmentDescription(
        segment_number=label,
        segment_label=name.replace("\\", "/")[:64],
        segmented_property_category=tissue,
        segmented_property_type=tissue,
        algorithm_type="SEMIAUTOMATIC" if is_guided else "AUTOMATIC",
        algorithm_identification=highdicom.AlgorithmIdentificationSequence(
            NAME, family, __version__
        ),
        display_color=highdicom.color.CIELabColor.from_rgb(*colour.tolist()),
    )
