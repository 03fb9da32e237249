"""A transform file for ITK, which does not always place a file's pixels where we do."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from .._support.types import Array
from .._version import SOFTWARE
from ..image.grid import Grid
from ..image.scan import Scan, is_picture, is_sheared, origin_of
from ..io.readers.nifti import NiftiLayout
from ..io.readers.pictures import open_picture
from ..io.writers.nifti import unit_in_itk
from .alignment import Alignment

_RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])
_ROUNDING_MM = 1e-4  # of a header's single precision
_ORIENTATION_TAG, _SCANNER_CODE = 0x0112, 1
_MM_PER_JFIF_UNIT, _MM_PER_TIFF_UNIT = {1: 25.4, 2: 10.0}, {2: 25.4, 3: 10.0}
_MM_PER_NIFTI_UNIT = {1: 1000.0, 3: 0.001}


def encode_itk_transform(alignment: Alignment) -> tuple[bytes, list[str]]:
    """With a warning for each scan that ITK will not place as the transform expects.

    ITK's transforms take a point of the fixed scan to the moving one, in LPS.
    """
    to_itk, notes = [], []
    for scan in (alignment.fixed, alignment.moving):
        placed = _placement_in_itk(scan)
        if placed is None:
            placed = _usual_placement(scan)
            notes.append(
                f"ITK lays out the pixels of {scan.name} in another way, so the .tfm file will "
                "not give the aligned image there. Convert that scan to NIfTI, and align it again."
            )
        elif np.allclose(placed, _usual_placement(scan), atol=_ROUNDING_MM):
            placed = _usual_placement(scan)
        to_itk.append(placed @ np.linalg.inv(Grid.of(scan).affine))
    matrix = to_itk[1] @ np.linalg.inv(to_itk[0] @ alignment.matrix)
    size = 2 if is_picture(alignment.fixed) else 3
    numbers = [*matrix[:size, :size].ravel(), *matrix[:size, 3]]
    lines = (
        "#Insight Transform File V1.0",
        f"#Transform 0, by {SOFTWARE}",
        f"Transform: AffineTransform_double_{size}_{size}",
        f"Parameters: {' '.join(f'{each:.17g}' for each in numbers)}",
        f"FixedParameters:{' 0' * size}",
    )
    return "\n".join([*lines, ""]).encode(), notes


def _usual_placement(scan: Scan) -> Array:
    in_itks_unit = np.diag([*[1 / unit_in_itk(scan)] * 3, 1])
    return np.asarray(in_itks_unit @ _RAS_TO_LPS @ Grid.of(scan).affine)


def _placement_in_itk(scan: Scan) -> Array | None:
    """From the scan's indices to where ITK 5.4 puts them, or None if no matrix says that."""
    origin = origin_of(scan)
    if not origin.source:
        return _usual_placement(scan)
    if is_sheared(scan) or not origin.measurable:
        return None
    if isinstance(origin.header, NiftiLayout):
        return _nifti_placement(scan, origin.header)
    if origin.source.kind in ("picture", "tiff"):
        return _picture_placement(scan)
    is_mosaic = origin.source.series and origin.source.series.frames[0].tile is not None
    is_unplaced = scan.affine is None and (origin.source.series or origin.aspect)
    return None if is_mosaic or is_unplaced else _usual_placement(scan)


def _nifti_placement(scan: Scan, layout: NiftiLayout) -> Array | None:
    header: Any = layout.header
    is_as_read = np.allclose(Grid.of(scan).affine, layout.affine)
    if not (isinstance(header, nibabel.AnalyzeHeader) and is_as_read):
        return _usual_placement(scan)
    if not isinstance(header, nibabel.Nifti1Header):  # ITK's reading of Analyze is configurable
        return None
    in_mm = np.diag([*[_MM_PER_NIFTI_UNIT.get(int(header["xyzt_units"]) % 8, 1.0)] * 3, 1])
    if header["qform_code"] and header["sform_code"] != _SCANNER_CODE:
        return np.asarray(in_mm @ _RAS_TO_LPS @ header.get_qform())
    sides = np.abs(header["pixdim"][1:4])
    if not header["sform_code"]:
        return np.asarray(in_mm @ np.diag([*sides, 1]))
    # The directions are the sform's, but the voxel's sides are still pixdim's.
    sform = header.get_sform()
    sform[:3, :3] *= sides / np.linalg.norm(sform[:3, :3], axis=0)
    return np.asarray(in_mm @ _RAS_TO_LPS @ sform)


def _picture_placement(scan: Scan) -> Array | None:
    """ITK takes a printer's resolution for the pixel size, and turns no picture upright."""
    source, sides = origin_of(scan).source, None
    with suppress(OSError, ValueError):
        if source.describe().volumes == 1:
            sides = (_tiff_sides if source.kind == "tiff" else _jfif_sides)(source.path)
    if sides is None:
        return None
    scaling = np.diag([*sides, 1.0, 1.0])
    return scaling[:, [1, 0, 2, 3]] if is_picture(scan) else scaling


def _jfif_sides(path: Path) -> tuple[float, float] | None:
    with open_picture(path) as image:
        if image.getexif().get(_ORIENTATION_TAG, 1) != 1:
            return None
        unit = _MM_PER_JFIF_UNIT.get(image.info.get("jfif_unit", 0))
        return _pixel_sides(unit, image.info.get("jfif_density", (0, 0)))


def _tiff_sides(path: Path) -> tuple[float, float] | None:
    import tifffile  # slow to import

    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        if page.tags.valueof(_ORIENTATION_TAG, 1) != 1:
            return None
        unit = _MM_PER_TIFF_UNIT.get(page.tags.valueof("ResolutionUnit"))
        return _pixel_sides(unit, page.resolution if "XResolution" in page.tags else (0, 0))


def _pixel_sides(unit_mm: float | None, per_unit: tuple[float, float]) -> tuple[float, float]:
    across, down = per_unit
    return (unit_mm / across, unit_mm / down) if unit_mm and across and down else (1.0, 1.0)
