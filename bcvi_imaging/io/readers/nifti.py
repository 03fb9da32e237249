"""NIfTI-1 and -2, Analyze and MGH volumes, through nibabel."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.freesurfer.mghformat import MGHHeader

from ..._support.types import Array
from ...errors import ReadError
from ...image.scan import Origin, Scan, is_usable_affine
from ..formats import detect_format, first_bytes, without_suffix
from ..guards import DEFLATE_RATIO, NO_ORIENTATION, check_size, guard_read, pick_volume
from ..sources import Description, Source
from .decompression import TOO_FEW, decompress
from .detached_data import outside_warnings

_QUIET = logging.Logger("header checks", logging.CRITICAL + 1)
_MM_PER_UNIT = {1: 1000.0, 3: 0.001}  # by NIfTI's code; others count as millimetres
_FORMS_AGREE = 0.01  # of a voxel, in any entry of the matrix
_EMPTY_RATIO = 100  # a file that shrinks this much is nearly all one value
_MOST_EMPTY = 1 << 30
UNIT_MARK = b"mm="  # starts an intent name that gives the length of an unknown unit
_MAT = (".mat", ".MAT")


@dataclass(frozen=True, eq=False)
class NiftiLayout:
    """The shape, affine and data file that a header describes."""

    header: Any
    data_path: Path
    shape: tuple[int, ...]
    volumes: int
    affine: Array  # in millimetres
    oriented: bool
    warnings: tuple[str, ...]


def read_layout(path: Path) -> NiftiLayout:
    with guard_read(path, "NIfTI"):
        header = _read_header(path)
        sides = tuple(int(side) for side in header.get_data_shape())
        if len(sides) < 2 or min(sides) < 1:
            raise ValueError(f"its header gives the shape {sides}")
        affine, oriented, notes = _geometry(header, path)
        in_one_file = isinstance(header, MGHHeader) or b"n+" in bytes(header.get("magic", b""))
        data_path = path if in_one_file else _data_file(path)
        return NiftiLayout(
            header, data_path, sides[:3], math.prod(sides[3:]), affine, oriented, tuple(notes)
        )


def describe(source: Source) -> Description:
    found = read_layout(source.path)
    notes = (*outside_warnings(source, _files(source.path, found)), *found.warnings)
    return Description.placed(found.shape, found.affine, found.oriented, found.volumes, notes)


def files(source: Source) -> set[Path]:
    return _files(source.path, read_layout(source.path))


def _files(path: Path, layout: NiftiLayout) -> set[Path]:
    beside = _sibling(path, _MAT) if path.name.lower().endswith((".hdr", ".hdr.gz")) else None
    return {path, layout.data_path, beside or path}


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    path, layout = source.path, read_layout(source.path)
    chosen, notes = pick_volume(path.name, layout.volumes, volume)
    with guard_read(path, "NIfTI"):
        data = _read_volume(layout, chosen, max_pixels)
        channel_axis = valid = None
        if data.dtype.names:
            valid = data["A"] > 0 if "A" in data.dtype.names else None
            data, channel_axis = np.stack([data[name] for name in "RGB"], axis=-1), -1
        else:
            slope, intercept = layout.header.get_slope_inter()
            if slope not in (None, 1) or intercept:
                data = data * np.float64(slope)
                data += intercept or 0
        if data.dtype.kind == "c":
            data = np.abs(data)
            notes.append("The values are complex, and their magnitude was used.")
        return Scan(
            data,
            affine=layout.affine,
            channel_axis=channel_axis,
            valid=valid,
            warnings=(*outside_warnings(source, _files(path, layout)), *layout.warnings, *notes),
            _origin=Origin(flat_volume=True, oriented=layout.oriented, header=layout),
        )


def header_file(path: Path) -> Path | None:
    """The .hdr that goes with an .img, if there is one."""
    return _sibling(path, (".hdr", ".HDR", ".hdr.gz"))


def _data_file(path: Path) -> Path:
    if found := _sibling(path, (".img", ".IMG", ".img.gz")):
        return found
    raise ReadError(f"{path.name} is only a header, and there is no .img file beside it.")


def _sibling(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    candidates = (path.with_name(without_suffix(path.name) + suffix) for suffix in suffixes)
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def _read_header(path: Path) -> Any:
    """Pick the kind of header by content, where nibabel's own loader goes by the name."""
    start, _ = first_bytes(path)
    if detect_format(path) == "mgh":
        return MGHHeader(start[:90].ljust(MGHHeader.template_dtype.itemsize, b"\0"))
    kind: Any
    for kind in (nibabel.Nifti2Header, nibabel.Nifti1Header, nibabel.Spm2AnalyzeHeader):
        if kind.may_contain_header(start):
            header = kind(start[: kind.sizeof_hdr], check=False)
            header.check_fix(logger=_QUIET)
            return header
    raise ValueError("its header is incomplete")


def _geometry(header: Any, path: Path) -> tuple[Array, bool, list[str]]:
    affine, oriented, notes = np.array(header.get_best_affine(), float), True, []
    if isinstance(header, nibabel.Nifti1Header):
        oriented = bool(header["qform_code"] or header["sform_code"])
        if header["qform_code"] and header["sform_code"]:
            tolerance = _FORMS_AGREE * min(header.get_zooms()[:3])
            if not np.allclose(header.get_qform(), affine, rtol=0, atol=tolerance):
                notes.append(
                    "The header's qform and sform disagree. The sform was used, and both are kept."
                )
        affine[:3] *= _MM_PER_UNIT.get(int(header["xyzt_units"]) % 8, 1.0) * marked_unit(header)
    elif not isinstance(header, MGHHeader):
        placed = _spm_affine(path)
        affine, oriented = (affine, False) if placed is None else (placed, True)
    if not is_usable_affine(affine):
        raise ValueError("its header places the voxels nowhere (the affine is singular)")
    if not oriented:
        notes.append(NO_ORIENTATION)
    return affine, oriented, notes


def marked_unit(header: Any) -> float:
    """The unit, in mm, of an output that keeps the numbers of an NRRD or MetaImage header."""
    name = header["intent_name"].item()
    return float(name.removeprefix(UNIT_MARK)) if name.startswith(UNIT_MARK) else 1.0


def _spm_affine(path: Path) -> Array | None:
    """The affine in SPM's .mat file beside an Analyze pair. MATLAB counts voxels from 1."""
    beside = _sibling(path, _MAT)
    if not beside or not beside.stat().st_size:
        return None
    from scipy.io import loadmat  # slow to import

    with guard_read(beside, "SPM"):
        stored = loadmat(beside, variable_names=("mat", "M"))
        if "mat" not in stored and "M" not in stored:
            return None
        # M is the older one, and leaves out Analyze's flip of left and right.
        matrix = stored["mat"] if "mat" in stored else np.diag([-1, 1, 1, 1]) @ stored["M"]
        affine = np.array(np.atleast_3d(matrix)[..., 0], float)
        affine[:, 3] = affine.sum(axis=1)
    return affine


def _read_volume(layout: NiftiLayout, chosen: int, max_pixels: int) -> Array:
    dtype, path = layout.header.get_data_dtype(), layout.data_path
    size, offset = math.prod(layout.shape) * dtype.itemsize, int(layout.header.get_data_offset())
    gzipped = first_bytes(path)[1]
    if b"n+" in bytes(layout.header.get("magic", b"")):  # the voxels cannot lie in the header
        offset = max(offset, layout.header.single_vox_offset)
    stored = offset + size * layout.volumes
    check_size(
        path, layout.shape, max_pixels, least_bytes=stored / (DEFLATE_RATIO if gzipped else 1)
    )
    start = offset + chosen * size
    with path.open("rb") as file:
        if not gzipped:
            file.seek(start)
            values = np.fromfile(file, dtype, math.prod(layout.shape))
            return values.reshape(layout.shape, order="F")
        if stored > _EMPTY_RATIO * path.stat().st_size:  # every volume is unpacked for the checksum
            check_size(path, (*layout.shape, layout.volumes), max(max_pixels, _MOST_EMPTY))
        content, length = decompress(file, "deflate", range(start, start + size), stored - offset)
    if length < stored:
        raise ValueError(TOO_FEW)
    return np.frombuffer(content, dtype).reshape(layout.shape, order="F")
