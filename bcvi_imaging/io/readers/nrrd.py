"""The header of NRRD, by Teem's "Definition of NRRD File Format"."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._support.types import Array
from ...errors import ReadError
from .detached_data import data_files, is_list
from .header_geometry import ITK_DIFFERS, HeaderGeometry, make_geometry
from .raw_volume import RawReader, RawVolume, Storage, as_text, header_lines, parse_sizes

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
_ENCODINGS = {"raw": "raw", "hex": "hex", "gzip": "deflate", "gz": "deflate"}
_ENCODINGS |= {"bzip2": "bzip2", "bz2": "bzip2", "ascii": "text", "text": "text", "txt": "text"}
_SPATIAL_KINDS = ("domain", "space", "none", "???")
_COLOUR_KINDS = {"rgbcolor": 3, "rgbacolor": 4, "3color": 3}

_Fields = dict[str, str]


def _parse(path: Path, file: BinaryIO) -> RawVolume:
    lines = header_lines(file)
    fields = _fields(lines)
    sizes = parse_sizes(fields["sizes"], fields["dimension"])
    paths, offset = [path], file.tell()
    if "datafile" in fields:
        paths, offset = data_files(path, fields["datafile"], lines, sizes), 0
    code = _DTYPES.get(fields["type"].lower().removesuffix("_t"))
    encoding, endian = _ENCODINGS.get(fields["encoding"].lower()), fields.get("endian", "").lower()
    if not code or not encoding:
        kind = f"{fields['encoding']} {fields['type']}"
        raise ReadError(f"{path.name} holds {kind!r} data, which cannot be read.")
    if encoding != "text" and code[1] != "1" and endian not in ("big", "little"):
        raise ValueError("its header gives no byte order")
    dtype = np.dtype((">" if endian == "big" else "<") + code)
    line_skip, byte_skip = int(fields.get("lineskip", 0)), int(fields.get("byteskip", 0))
    if line_skip < 0 or byte_skip < -1:
        raise ValueError("its header skips backwards")
    kinds = [kind.lower().replace("-", "") for kind in _per_axis(fields, "kinds", "none")]
    space = _spatial_axes(fields, kinds)
    is_colour = [_COLOUR_KINDS.get(kind) == size for kind, size in zip(kinds, sizes, strict=True)]
    return RawVolume(
        Storage(paths, encoding, dtype, offset, line_skip, byte_skip),
        sizes,
        tuple(space),
        is_colour.index(True) if any(is_colour) else None,
        _grid(fields, space),
    )


def _fields(lines: Iterator[str]) -> _Fields:
    """The header's fields, named in lower case without spaces: the format allows both spellings."""
    fields: _Fields = {}
    while line := next(lines, ""):
        name, colon, value = line.partition(":")
        if line.startswith("#") or not colon or ":=" in line.partition(": ")[0]:
            continue  # a comment, the magic, or a key and its value
        name = name.lower().replace(" ", "").replace("centerings", "centers")
        if fields.setdefault(name, value.strip()) != value.strip():
            raise ValueError(f"its header gives {name!r} twice")
        if name == "datafile" and is_list(fields[name]):
            break
    if lacking := {"type", "encoding", "sizes", "dimension"} - set(fields):
        raise ValueError(f"its header lacks the {min(lacking)}")
    return fields


def _words(value: str) -> list[str]:
    """Words, vectors in brackets and strings in quotes."""
    words = re.findall(r'\([^()]*\)|"[^"]*"|[^\s,]+', as_text(value))
    return [word.strip('"()').strip() for word in words]


def _per_axis(fields: _Fields, name: str, default: str) -> list[str]:
    count = int(fields["dimension"])
    words = _words(fields.get(name, "")) or [default] * count
    if len(words) != count:
        raise ValueError(f"its header gives {len(words)} {name} for {count} axes")
    return words


def _numbers(fields: _Fields, name: str) -> Array:
    return np.array(_per_axis(fields, name, "nan"), float)


def _vector(word: str) -> Array:
    return np.array(word.lower().replace("none", "nan").replace(",", " ").split(), float)


def _directions(fields: _Fields) -> dict[int, Array]:
    """The space direction of each axis that has one."""
    vectors = enumerate(map(_vector, _per_axis(fields, "spacedirections", "none")))
    return {axis: vector for axis, vector in vectors if np.isfinite(vector).all()}


def _spatial_axes(fields: _Fields, kinds: list[str]) -> list[int]:
    axes = [axis for axis, kind in enumerate(kinds) if kind in _SPATIAL_KINDS]
    if directions := _directions(fields):
        # Some writers call the slices a list, or give a list a direction. Time has no length.
        moving = [axis for axis, step in directions.items() if step[:3].any()]
        axes = [axis for axis in directions if axis in axes or axis in moving]
        if len(axes) > 3:
            axes = sorted(axes, key=lambda a: (a not in moving, kinds[a] not in _SPATIAL_KINDS))
    elif len(axes) > 3:
        axes.sort(key=np.isnan(_numbers(fields, "spacings")).tolist().__getitem__)
    if len(axes) < 2:
        raise ValueError("its header gives fewer than two axes in space")
    return sorted(axes[:3])


def _grid(fields: _Fields, axes: list[int]) -> HeaderGeometry:
    directions, notes = _directions(fields), []
    if directions:
        steps = np.array([directions[axis] for axis in axes])
        origin = np.zeros(steps.shape[1])
    else:
        spacings, origin = _spacings_and_origin(fields, axes)
        if not np.isfinite(spacings).all():
            return HeaderGeometry()
        steps = np.diag(spacings)
        if np.isnan(_numbers(fields, "spacings")[axes]).all():
            notes.append(f"The spacing follows from the axes' ends. {ITK_DIFFERS}")
    if np.isfinite(given := _vector((_words(fields.get("spaceorigin", "")) or ["none"])[0])).any():
        origin = np.nan_to_num(given)[: steps.shape[1]]
    units = _words(fields.get("spaceunits", ""))[: steps.shape[1]]
    if not units and len(_words(fields.get("units", ""))) == int(fields["dimension"]):
        units = [_per_axis(fields, "units", "")[axis] for axis in axes]
    # As ITK does, a space that names no side is taken as left-posterior-superior.
    space = fields.get("space", "").lower()
    x = 1 if space.startswith(("right", "ras")) else -1
    y = 1 if "anterior" in space or space.startswith(("ras", "las")) else -1
    units = units[:1] if len(set(units)) == 1 else units
    return make_geometry(
        steps, origin, units, oriented=bool(directions), to_ras=(x, y, 1), notes=notes
    )


def _spacings_and_origin(fields: _Fields, axes: list[int]) -> tuple[Array, Array]:
    """An axis starts at its first sample if it is centred on nodes, and else half a step before."""
    sizes, spacings, low, high = (
        _numbers(fields, name)[axes] for name in ("sizes", "spacings", "axismins", "axismaxs")
    )
    is_node = np.array([word.lower() == "node" for word in _per_axis(fields, "centers", "")])[axes]
    spacings = np.where(np.isnan(spacings), (high - low) / (sizes - is_node).clip(1), spacings)
    spacings[np.isnan(spacings) & (sizes == 1)] = 1  # a lone slice needs no thickness
    return spacings, np.nan_to_num(low + np.where(is_node, 0, spacings / 2))


_READER = RawReader(_parse)
describe, files, read = _READER.describe, _READER.files, _READER.read
