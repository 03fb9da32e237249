"""The files of ``bcvi align``."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._support.text import printable
from .._support.types import Array, FilePath
from ..errors import DataError, warn_caller
from ..image.scan import Scan, is_picture
from ..io.atomic import output_stem, scan_stem
from ..io.naming import Stems
from ..io.writers.nifti import nifti_bytes
from ..io.writers.pictures import png_bytes, tiff_bytes
from ..plots.alignment import alignment_picture
from ..settings.declarations import check_text
from .alignment import Alignment
from .file_set import FileSet, SetMember
from .itk_transform import encode_itk_transform
from .records import RecordFormat, keep_fields

_FORMAT = RecordFormat("_alignment.json", 1, keep_fields, maps=r"_.+_aligned_labels\.[a-z.]+")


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
        Masks or label maps of the moving scan, to resample too.
    """
    if not isinstance(alignment, Alignment):
        raise DataError("save_alignment takes what align() returns.")
    moving, fixed, stems = alignment.moving, alignment.fixed, Stems()
    own = f"{scan_stem(moving, 'moving')}_to_{scan_stem(fixed, 'fixed')}"
    stem = output_stem(Path(folder), name or own)
    paths = [labels] if isinstance(labels, str | os.PathLike) else list(labels)
    label_maps = {
        stems.claim(Path(check_text("labels", each)).name): alignment.carry_labels(each)
        for each in paths
    }
    after = alignment.resampled(interpolation=interpolation)
    picture = alignment_picture(fixed, moving, after, repr(alignment))
    members = [_encode_image("_aligned", after.data, fixed, moving.data.dtype == np.uint8)]
    for title, each in label_maps.items():
        ending = f"_{title}_aligned_labels"
        members.append(_encode_image(ending, each, fixed, each.dtype == np.uint8, is_labels=True))
    for_itk, notes = encode_itk_transform(alignment)
    members += [SetMember("_aligned.tfm", for_itk), SetMember("_alignment.png", png_bytes(picture))]
    measures = "transform", "shift_mm", "rotation_degrees", "agreement", "is_reliable"
    record = {
        "moving": printable(moving.name),
        "fixed": printable(fixed.name),
        "matrix": alignment.matrix.tolist(),
        **{each: getattr(alignment, each) for each in measures},
        "warnings": [*alignment.warnings, *map(printable, notes)],
    }
    files = FileSet(stem, _FORMAT, [moving, fixed, *paths])
    files.write(members, record)
    warn_caller(notes + files.warnings)
    return files.path


def _encode_image(
    ending: str, array: Array, fixed: Scan, is_8_bit: bool, *, is_labels: bool = False
) -> SetMember:
    if not is_picture(fixed):
        return SetMember(f"{ending}.nii.gz", nifti_bytes(array, fixed, is_labels=is_labels))
    if is_8_bit:
        return SetMember(f"{ending}.png", png_bytes(np.rint(array).astype(np.uint8)))
    return SetMember(f"{ending}.tif", tiff_bytes(array))
