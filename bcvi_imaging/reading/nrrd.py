"""NRRD, with its voxels attached or detached. pynrrd parses the header."""

import os
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from nrrd import read_header

from .._types import Array
from ..errors import ReadError
from ..scan.scan import Scan
from .guards import reading
from .raw_volume import RawVolume, affine_of, data_files
from .sources import Description, Source

_TYPES = {
    "i1": "signed char, int8",
    "u1": "uchar, unsigned char, uint8",
    "i2": "short, short int, signed short, signed short int, int16",
    "u2": "ushort, unsigned short, unsigned short int, uint16",
    "i4": "int, signed int, int32",
    "u4": "uint, unsigned int, uint32",
    "i8": "longlong, long long, long long int, signed long long, signed long long int, int64",
    "u8": "ulonglong, unsigned long long, unsigned long long int, uint64",
    "f4": "float",
    "f8": "double",
}
_DTYPES = {name: code for code, names in _TYPES.items() for name in names.split(", ")}
_ENCODINGS = {"raw": "raw", "gzip": "deflate", "gz": "deflate", "bzip2": "bzip2", "bz2": "bzip2"}
_ENCODINGS |= dict.fromkeys(("ascii", "text", "txt"), "text")
_SPATIAL_KINDS = ("domain", "space", "none", "???")
_COLOUR_KINDS = {"rgb-color": 3, "rgba-color": 4, "3-color": 3, "4-color": 4}
_MM_PER_UNIT = {"m": 1e3, "cm": 10, "mm": 1, "um": 1e-3, "micron": 1e-3, "nm": 1e-6}
_MM_PER_UNIT |= {
    "meter": 1e3,
    "centimeter": 10,
    "millimeter": 1,
    "micrometer": 1e-3,
    "nanometer": 1e-6,
}
_LONGEST_LINE = 1 << 20


def describe(source: Source) -> Description:
    return _layout(source.path).description


def files(source: Source) -> set[Path]:
    return {source.path, *_layout(source.path).paths}


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    return _layout(source.path).scan(source.path, volume, max_pixels)


def _layout(path: Path) -> RawVolume:
    with reading(path, "NRRD"), path.open("rb") as file:
        header = _header(file)
        paths, offset = [path], file.tell()
        if "datafile" in header:
            paths, offset = data_files(path, header["datafile"], file), 0
        with paths[0].open("rb") as data:
            data.seek(offset)
            offset += sum(map(len, islice(data, header.get("lineskip", 0))))
        code = _DTYPES.get(header["type"].lower().removesuffix("_t"))
        encoding = _ENCODINGS.get(header["encoding"].lower())
        if not code or not encoding:
            kind = f"{header['encoding']} {header['type']}"
            raise ReadError(f"{path.name} holds {kind!r} data, which cannot be read.")
        if encoding != "text" and code[1] != "1" and header.get("endian") not in ("big", "little"):
            raise ValueError("its header gives no byte order")
        skip, is_packed = header.get("byteskip", 0), encoding in ("deflate", "bzip2")
        sizes = tuple(map(int, header["sizes"]))
        kinds = [kind.lower() for kind in header.get("kinds", ["none"] * len(sizes))]
        space = _spatial_axes(header, kinds)
        others = [axis for axis in range(len(sizes)) if axis not in space]
        dtype = np.dtype((">" if header.get("endian") == "big" else "<") + code)
        return RawVolume(
            "NRRD",
            paths,
            offset if is_packed else -1 if skip < 0 else offset + skip,
            encoding,
            dtype,
            sizes,
            space,
            len(others) == 1 and _COLOUR_KINDS.get(kinds[others[0]]) == sizes[others[0]],
            _affine(header, space),
            oriented="spacedirections" in header,
            unpacked_offset=max(skip, 0) if is_packed else 0,
        )


def _header(file: BinaryIO) -> dict[str, Any]:
    """By field names without spaces, since the format allows both spellings."""
    lines, verbatim = [], {}
    while line := file.readline(_LONGEST_LINE).rstrip():
        name, _, value = os.fsdecode(line).partition(": ")
        if name in ("data file", "datafile"):  # pynrrd would drop letters that are not ASCII
            verbatim["datafile"] = value.strip()
            if value.startswith("LIST"):
                break
        elif ":=" not in name:
            lines.append(line.replace("µ".encode(), b"u").replace("μ".encode(), b"u"))
    header = {name.replace(" ", ""): value for name, value in read_header(lines).items()}
    if lacking := {"type", "encoding", "sizes", "dimension"} - set(header):
        raise ValueError(f"its header lacks the {min(lacking)}")
    if len(header["sizes"]) != header["dimension"]:
        raise ValueError("its header's sizes and dimension disagree")
    return header | verbatim


def _spatial_axes(header: dict[str, Any], kinds: list[str]) -> tuple[int, ...]:
    axes = [axis for axis, kind in enumerate(kinds) if kind in _SPATIAL_KINDS]
    if "spacedirections" in header:
        axes = [
            axis for axis, step in enumerate(header["spacedirections"]) if np.isfinite(step).all()
        ]
    return tuple(axes[:3])


def _affine(header: dict[str, Any], space: tuple[int, ...]) -> Array | None:
    axes = list(space)
    if "spacedirections" in header:
        steps, units = np.array(header["spacedirections"])[axes, :3], header.get("spaceunits")
        origin = np.nan_to_num(header.get("spaceorigin", np.zeros(3))[:3])
    elif np.isfinite(spacings := header.get("spacings", np.full(16, np.nan))[axes]).all():
        steps, origin = np.diag(spacings), np.zeros(3)
        units = "units" in header and [header["units"][axis] for axis in axes]
    else:
        return None
    names = [unit.lower().removesuffix("s") for unit in (units or [])[:3]]
    scale = np.array([_MM_PER_UNIT.get(name, 1.0) for name in (*names, "", "", "")[:3]])
    # As ITK does, a space that names no side is taken as left-posterior-superior.
    words = header.get("space", "").lower()
    x = 1 if words.startswith(("right", "ras")) else -1
    y = 1 if "anterior" in words or words.startswith(("ras", "las")) else -1
    return affine_of(steps * scale[: steps.shape[1]], origin * scale[: len(origin)], (x, y, 1))
