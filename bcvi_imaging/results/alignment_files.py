"""The files of ``bcvi align``."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._support.text import printable
from .._support.types import Array, FilePath
from .._version import SOFTWARE
from ..errors import DataError, warn_caller
from ..image.scan import Scan, is_picture
from ..io.atomic import output_stem, scan_stem
from ..io.naming import Stems
from ..io.writers.nifti import nifti_bytes
from ..io.writers.pictures import png_bytes, tiff_bytes
from ..pipeline.alignment import Alignment
from ..plots.alignment import alignment_picture
from ..settings.declarations import check_text
from .file_set import write_with_record
from .itk_transform import encode_itk_transform

_RECORD = "_alignment.json"


def save_alignment(
    alignment: Alignment,
    folder: FilePath,
    *,
    name: str | None = None,
    interpolation: str = "linear",
    labels: FilePath | Sequence[FilePath] = (),
) -> Path:
    """Write what ``bcvi align`` would: the aligned scan, ITK's transform, a picture and JSON.

    It returns the JSON file's path.

    Parameters
    ----------
    name : str, optional
        What the files' names start with. By default it is made of the two scans' names.
    interpolation : {"linear", "cubic", "nearest"}
    labels : path, or a list of them
        Masks or label maps of the moving scan, to carry across too.
    """
    if not isinstance(alignment, Alignment):
        raise DataError("save_alignment takes what align() returns.")
    moving, fixed, stems = alignment.moving, alignment.fixed, Stems()
    own = f"{scan_stem(moving, 'moving')}_to_{scan_stem(fixed, 'fixed')}"
    stem = output_stem(Path(folder), name or own)
    paths = [labels] if isinstance(labels, str | os.PathLike) else labels
    carried = {
        stems.claim(Path(check_text("labels", each)).name): alignment.carry_labels(each)
        for each in paths
    }
    after = alignment.resampled(interpolation=interpolation)
    picture = alignment_picture(fixed, moving, after, repr(alignment))
    contents = dict([_image("_aligned", after.data, fixed, moving.data.dtype == np.uint8)])
    for title, each in carried.items():
        ending = f"_{title}_aligned_labels"
        contents.update([_image(ending, each, fixed, each.dtype == np.uint8, is_labels=True)])
    for_itk, notes = encode_itk_transform(alignment)
    contents |= {"_aligned.tfm": for_itk, "_alignment.png": png_bytes(picture)}
    measures = "transform", "shift_mm", "rotation_degrees", "agreement", "is_reliable"
    record = {
        "format_version": 1,
        "software": SOFTWARE,
        "moving": printable(moving.name),
        "fixed": printable(fixed.name),
        "matrix": alignment.matrix.tolist(),
        **{each: getattr(alignment, each) for each in measures},
        "warnings": [*alignment.warnings, *map(printable, notes)],
        "outputs": [stem.name + ending for ending in contents],
    }
    warn_caller(notes + write_with_record(stem, contents, _RECORD, record))
    return stem.with_name(stem.name + _RECORD)


def _image(
    ending: str, array: Array, fixed: Scan, is_8_bit: bool, *, is_labels: bool = False
) -> tuple[str, bytes]:
    if not is_picture(fixed):
        return f"{ending}.nii.gz", nifti_bytes(array, fixed, is_labels=is_labels)
    if is_8_bit:
        return f"{ending}.png", png_bytes(np.rint(array).astype(np.uint8))
    return f"{ending}.tif", tiff_bytes(array)
