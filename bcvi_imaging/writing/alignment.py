"""The files of ``bcvi align``."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._support.text import printable
from .._support.types import Array
from .._version import SOFTWARE
from ..aligning.carrying import carried
from ..plots.alignment import alignment_picture
from ..registration import Alignment
from ..scan.scan import Scan, is_volume
from .files import write_set
from .nifti import nifti_bytes, unit_in_itk
from .pictures import png_bytes, tiff_bytes
from .result_file import json_bytes


def write_alignment(
    alignment: Alignment, stem: Path, interpolation: str, labels: Mapping[str, Array]
) -> list[str]:
    """``labels`` have been carried across, and are given by name. Returns warnings."""
    moving, fixed = alignment.moving, alignment.fixed
    after = alignment.resampled(interpolation=interpolation)
    picture = alignment_picture(fixed, carried(moving, fixed, np.eye(4)), after, repr(alignment))
    contents = dict([_image("_aligned", after.data, fixed, moving.data.dtype == np.uint8)])
    for name, each in labels.items():
        ending = f"_{name}_aligned_labels"
        contents.update([_image(ending, each, fixed, each.dtype == np.uint8, is_labels=True)])
    contents |= {"_aligned.tfm": itk_text(alignment), "_alignment.png": png_bytes(picture)}
    measures = "transform", "shift_mm", "rotation_degrees", "agreement", "is_reliable", "warnings"
    record = {
        "format_version": 1,
        "software": SOFTWARE,
        "moving": printable(moving.name),
        "fixed": printable(fixed.name),
        "matrix": alignment.matrix.tolist(),
        **{name: getattr(alignment, name) for name in measures},
        "outputs": [stem.name + ending for ending in contents],
    }
    return write_set(stem, contents | {"_alignment.json": json_bytes(record)})


def _image(
    ending: str, array: Array, fixed: Scan, is_8_bit: bool, *, is_labels: bool = False
) -> tuple[str, bytes]:
    if not _is_picture(fixed):
        return f"{ending}.nii.gz", nifti_bytes(array, fixed, is_labels=is_labels)
    if is_8_bit:
        return f"{ending}.png", png_bytes(np.rint(array).astype(np.uint8))
    return f"{ending}.tif", tiff_bytes(array)


def _is_picture(scan: Scan) -> bool:
    return scan.affine is None and not is_volume(scan)


def itk_text(alignment: Alignment) -> bytes:
    """ITK's transforms take a point of the fixed scan to the moving one, in LPS."""
    from_fixed, from_moving = (
        np.diag([*np.multiply([-1, -1, 1], unit_in_itk(scan)), 1])
        for scan in (alignment.fixed, alignment.moving)
    )
    matrix = np.linalg.inv(alignment.matrix @ from_moving) @ from_fixed
    size = 2 if _is_picture(alignment.fixed) else 3
    numbers = [*matrix[:size, :size].ravel(), *matrix[:size, 3]]
    lines = (
        "#Insight Transform File V1.0",
        f"#Transform 0, by {SOFTWARE}",
        f"Transform: AffineTransform_double_{size}_{size}",
        f"Parameters: {' '.join(f'{each:.17g}' for each in numbers)}",
        f"FixedParameters:{' 0' * size}",
    )
    return "\n".join([*lines, ""]).encode()
