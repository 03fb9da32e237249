"""The files of ``bcvi outline``."""

from pathlib import Path
from typing import Any

import numpy as np

from .._support.text import printable
from .._version import SOFTWARE
from ..plots.outline import outline_picture
from ..plots.rendering import EDGE_COLOUR
from ..regions.region import Region, region_record
from ..scan.scan import Scan, is_volume
from .files import write_set
from .nifti import nifti_bytes
from .pictures import png_bytes
from .result_file import json_bytes


def write_outline(
    scan: Scan, region: Region, stem: Path, prompts: dict[str, Any], *, dicom_seg: bool
) -> list[str]:
    """The mask, a picture and the measurements. Returns warnings."""
    notes, mask = list(scan.warnings), region.mask.astype(np.uint8)
    contents = {"_outline.png": png_bytes(outline_picture(scan, region, prompts))}
    if not is_volume(scan):
        contents["_outline_mask.png"] = png_bytes(255 * mask)
    if is_volume(scan) or scan.affine is not None:
        contents["_outline_mask.nii.gz"] = nifti_bytes(mask, scan, is_labels=True)
    if dicom_seg:
        from .dicom_seg import seg_bytes, why_no_seg

        if reason := why_no_seg(scan):
            notes.append(f"No DICOM SEG was written: {reason}.")
        else:
            colours = np.array([(0, 0, 0), EDGE_COLOUR])
            contents["_outline_seg.dcm"] = seg_bytes(
                mask, scan, ["Outline"], colours, 0, is_guided=True
            )
    record: dict[str, Any] = {
        "format_version": 1,
        "software": SOFTWARE,
        "input": printable(scan.name),
    }
    record |= {"shape": scan.shape, "spacing_mm": scan.spacing, **prompts, **region_record(region)}
    record |= {"outputs": [stem.name + ending for ending in contents], "warnings": notes}
    contents["_outline.json"] = json_bytes(record)
    return notes + write_set(stem, contents)
