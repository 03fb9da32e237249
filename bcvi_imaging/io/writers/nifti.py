"""NIfTI files on a scan's grid."""

import gzip
import io
from typing import Any

import nibabel
import numpy as np

from ..._support.types import Array
from ..._version import SOFTWARE
from ...image.scan import Scan, affine_of, is_volume, origin_of
from ..readers.header_geometry import HeaderGeometry
from ..readers.nifti import UNIT_MARK, NiftiLayout, marked_unit

_LONGEST_NIFTI1_SIDE = 32_767
_FORM_FIELDS = ("qform_", "sform_", "quatern_", "qoffset_", "srow_")  # how their names start


def nifti_bytes(array: Array, scan: Scan, *, is_labels: bool = False) -> bytes:
    """A .nii.gz of an array on the scan's grid, unscaled. Of the header only geometry is kept."""
    affine, extra_axes = affine_of(scan), array.shape[len(scan.shape) :]
    if not is_volume(scan):  # (rows, columns) become (x, y), as viewers load a DICOM slice
        array, affine = array.swapaxes(0, 1), affine[:, [1, 0, 2, 3]]
    if len(scan.shape) == 2 and (extra_axes or not is_volume(scan)):
        array = array[:, :, None]
    layout = origin_of(scan).header
    source = layout.header if isinstance(layout, NiftiLayout) else None
    wide = isinstance(source, nibabel.Nifti2Header) or max(array.shape) > _LONGEST_NIFTI1_SIDE
    kind: Any = nibabel.Nifti2Image if wide else nibabel.Nifti1Image
    image = kind(array, None, dtype=array.dtype)
    header, unit = image.header, unit_in_itk(scan)
    if isinstance(source, nibabel.Nifti1Header):
        to_source = np.linalg.inv(layout.affine) @ affine
        _copy_geometry(source, header, first_slice=to_source[2, 3])
    else:
        # ITK ignores the unit of NRRD and MetaImage, but not NIfTI's. So the numbers are kept.
        affine = np.diag([1 / unit] * 3 + [1]) @ affine
        code = "scanner" if scan.orientation else "unknown"
        header.set_qform(affine, code)
        header.set_sform(affine, code)
        header.set_xyzt_units("mm" if scan.spacing and unit == 1 else "unknown")
    header["descrip"] = SOFTWARE
    if is_labels:
        header.set_intent("label")
    if unit != 1:
        header["intent_name"] = UNIT_MARK + b"%.7g" % unit
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=2, mtime=0) as file:
        image.to_stream(file)
    return buffer.getvalue()


def unit_in_itk(scan: Scan) -> float:
    """The millimetres in one of ITK's units, for this scan and its outputs."""
    found = origin_of(scan).header
    if isinstance(found, NiftiLayout) and isinstance(found.header, nibabel.Nifti1Header):
        return marked_unit(found.header)
    return found.unit_mm if isinstance(found, HeaderGeometry) else 1.0


def _copy_geometry(source: Any, header: Any, first_slice: float) -> None:
    for name in [name for name in source if name.startswith(_FORM_FIELDS)]:
        header[name] = source[name]
    header["pixdim"][:4] = source["pixdim"][:4]
    header["xyzt_units"] = source["xyzt_units"] % 8
    if shift := round(first_slice):
        corner = np.array([0, 0, shift, 1])
        for axis, name in enumerate("xyz"):
            header[f"srow_{name}"][3] = source.get_sform()[axis] @ corner
            if source["qform_code"]:
                header[f"qoffset_{name}"] = source.get_qform()[axis] @ corner
