"""The header of MetaImage (.mha and .mhd), by ITK's MetaIO documentation."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..._support.types import Array
from ...errors import ReadError
from .detached_data import data_files
from .header_geometry import HeaderGeometry, make_geometry
from .raw_volume import RawReader, RawVolume, Storage, as_text, header_lines, parse_sizes

_DTYPES = {"CHAR": "i1", "SHORT": "i2", "INT": "i4", "LONG": "i4", "LONG_LONG": "i8"}
_DTYPES |= {f"U{name}": code.replace("i", "u") for name, code in _DTYPES.items()}
_DTYPES |= {"FLOAT": "f4", "DOUBLE": "f8", "ASCII_CHAR": "i1"}
# Synonyms, with the one that wins in ITK first.
_SPACING = ("ElementSpacing", "ElementSize")
_ORIGIN = ("ImagePosition", "Origin", "Offset", "Position")
_MATRIX = ("TransformMatrix", "Rotation", "Orientation")
_BIG_ENDIAN = ("BinaryDataByteOrderMSB", "ElementByteOrderMSB")
_AS_RGBA = "The four channels were taken as red, green, blue and opacity."
_NOT_RESCALED = "The header's intensity slope and offset were not applied, as in ITK."

_Tags = dict[str, str]


def _parse(path: Path, file: BinaryIO) -> RawVolume:
    lines = header_lines(file)
    tags = _tags(lines)
    sides = parse_sizes(tags["DimSize"], tags["NDims"])
    paths, offset = [path], file.tell()
    if tags["ElementDataFile"].upper() != "LOCAL":
        paths, offset = data_files(path, tags["ElementDataFile"], lines, sides), 0
    storage = _storage(path, tags, paths, offset)
    if (channels := int(tags.get("ElementNumberOfChannels", 1))) < 1:
        raise ValueError(f"its header gives {channels} channels")
    # The format does not say what channels mean. Only a flat picture is likely to have opacity.
    is_colour = storage.dtype == np.uint8 and (channels, len(sides)) in ((3, 2), (3, 3), (4, 2))
    notes = [_AS_RGBA] if is_colour and channels == 4 else []
    slope, shift = (tags.get(f"ElementToIntensityFunction{name}") for name in ("Slope", "Offset"))
    if float(slope or 1) != 1 or float(shift or 0):
        notes.append(_NOT_RESCALED)
    space, grid = (1, 2, 3)[: len(sides)], _grid(tags, len(sides))
    return RawVolume(storage, (channels, *sides), space, 0 if is_colour else None, grid, (*notes,))


def _tags(lines: Iterator[str]) -> _Tags:
    tags: _Tags = {}
    while "ElementDataFile" not in tags and (line := next(lines, None)) is not None:
        if found := re.match(r"(\w+)\s*[=:]\s*(.*)", line):
            tags[found[1]] = found[2]
    if lacking := {"NDims", "DimSize", "ElementType", "ElementDataFile"} - set(tags):
        raise ValueError(f"its header lacks {min(lacking)}")
    return tags


def _first(tags: _Tags, *synonyms: str) -> str:
    return next((tags[name] for name in synonyms if tags.get(name)), "")


def _is_true(value: str) -> bool:
    return value.lower().startswith(("t", "1"))


def _storage(path: Path, tags: _Tags, paths: list[Path], offset: int) -> Storage:
    code = _DTYPES.get(re.sub(r"^MET_|_ARRAY$|_MATRIX$", "", tags["ElementType"].upper()))
    if not code:
        raise ReadError(f"{path.name} holds {tags['ElementType']!r}, which cannot be read.")
    dtype = np.dtype((">" if _is_true(_first(tags, *_BIG_ENDIAN)) else "<") + code)
    encoding = "deflate" if _is_true(tags.get("CompressedData", "")) else "raw"
    if not _is_true(tags.get("BinaryData", "True")):
        encoding = "text"
    skip = int(tags.get("HeaderSize", 0))  # from the start of the file, even of a .mha
    if skip >= 0:
        return Storage(paths, encoding, dtype, skip or offset)
    if encoding == "deflate" and len(paths) == 1 and "CompressedDataSize" in tags:
        offset = max(offset, paths[0].stat().st_size - int(tags["CompressedDataSize"]))
    return Storage(paths, encoding, dtype, offset, byte_skip=-1 if encoding == "raw" else 0)


def _grid(tags: _Tags, axes: int) -> HeaderGeometry:
    """The format's space is LPS."""

    def numbers(synonyms: tuple[str, ...], default: Array) -> Array:
        words = _first(tags, *synonyms).split()
        if words and (len(words) < default.size or (default.ndim > 1 and len(words) > axes**2)):
            raise ValueError(f"its header's {synonyms[0]} does not suit {axes} axes")
        return np.array(words[: default.size], float).reshape(default.shape) if words else default

    if not _first(tags, *_SPACING, *_ORIGIN, *_MATRIX):
        return HeaderGeometry()
    steps = numbers(_MATRIX, np.eye(axes)) * numbers(_SPACING, np.ones(axes))[:, None]
    oriented, notes = bool(_first(tags, *_ORIGIN, *_MATRIX)), []
    letters = tags.get("AnatomicalOrientation", "").upper()[:3].strip("?")
    if oriented and not _first(tags, *_MATRIX) and not "RAI".startswith(letters):
        notes.append(
            f"The header's AnatomicalOrientation, {letters}, comes with no matrix. It was ignored, "
            "as in ITK, so left and right may be wrong."
        )
    units = [as_text(tags.get("DistanceUnits", ""))]
    return make_geometry(
        steps, numbers(_ORIGIN, np.zeros(axes)), units, oriented=oriented, notes=notes
    )


_READER = RawReader(_parse)
describe, files, read = _READER.describe, _READER.files, _READER.read
