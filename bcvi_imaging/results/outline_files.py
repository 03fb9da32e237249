"""The files of ``bcvi outline``."""

from pathlib import Path

import numpy as np

from .._support.text import printable
from .._support.types import FilePath
from ..errors import DataError, warn_caller
from ..image.scan import is_volume
from ..io.atomic import output_stem, scan_stem
from ..io.writers.nifti import nifti_bytes
from ..io.writers.pictures import png_bytes
from ..plots.outline import outline_picture
from ..plots.rendering import EDGE_COLOUR
from ..regions.region import MeasuredRegion, outline_source, region_record
from .file_set import FileSet, SetMember
from .records import RecordFormat, keep_fields

_FORMAT = RecordFormat("_outline.json", 1, keep_fields, maps=r"_outline_(mask|seg)\.[a-z.]+")


def save_outline(
    region: MeasuredRegion, folder: FilePath, *, name: str | None = None, dicom_seg: bool = False
) -> Path:
    """Write what ``bcvi outline`` would: the mask, a picture, and the measurements as JSON.

    It returns the JSON file's path.

    Parameters
    ----------
    name : str, optional
        What the files' names start with. By default the scan's name.
    dicom_seg : bool
        Also write a DICOM segmentation, if the scan was read from DICOM.
    """
    if not (origin := isinstance(region, MeasuredRegion) and outline_source(region)):
        raise DataError("save_outline takes what outline() returns.")
    scan, prompts = origin
    stem = output_stem(Path(folder), name or scan_stem(scan, "image"))
    notes, mask = [], region.mask.astype(np.uint8)
    contents = {"_outline.png": png_bytes(outline_picture(scan, region, prompts))}
    if not is_volume(scan):
        contents["_outline_mask.png"] = png_bytes(255 * mask)
    if is_volume(scan) or scan.affine is not None:
        contents["_outline_mask.nii.gz"] = nifti_bytes(mask, scan, is_labels=True)
    if dicom_seg:
        from ..io.writers.dicom_seg import seg_bytes, why_no_seg

        if reason := why_no_seg(scan):
            notes.append(f"No DICOM SEG was written: {reason}.")
        else:
            colours = np.array([(0, 0, 0), EDGE_COLOUR])
            contents["_outline_seg.dcm"] = seg_bytes(
                mask, scan, ["Outline"], colours, 0, is_guided=True
            )
    record = {
        "input": printable(scan.name),
        "shape": scan.shape,
        "spacing_mm": scan.spacing,
        **prompts,
        **region_record(region),
        "warnings": [*scan.warnings, *notes],
    }
    files = FileSet(stem, _FORMAT, [scan])
    files.write([SetMember(*each) for each in contents.items()], record)
    warn_caller(notes + files.warnings)
    return files.path
