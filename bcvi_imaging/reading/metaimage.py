"""MetaImage: .mha, and .mhd with its voxels in other files."""

import os
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._types import Array
from ..errors import ReadError
from ..scan.scan import Scan
from .guards import reading
from .raw_volume import RawVolume, affine_of, data_files
from .sources import Description, Source

_DTYPES = {"CHAR": "i1", "SHORT": "i2", "INT": "i4", "LONG": "i4", "LONG_LONG": "i8"}
_DTYPES |= {f"U{name}": code.replace("i", "u") for name, code in _DTYPES.items()}
_DTYPES |= {"FLOAT": "f4", "DOUBLE": "f8"}
_LONGEST_LINE = 1 << 20


def describe(source: Source) -> Description:
    return _layout(source.path).description


def files(source: Source) -> set[Path]:
    return {source.path, *_layout(source.path).paths}


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    return _layout(source.path).scan(source.path, volume, max_pixels)


def _layout(path: Path) -> RawVolume:
    with reading(path, "MetaImage"), path.open("rb") as file:
        header = _header(file)
        paths, offset = [path], file.tell()
        if header["ElementDataFile"].upper() != "LOCAL":
            paths, offset = data_files(path, header["ElementDataFile"], file), 0
        code = _DTYPES.get(header["ElementType"].removeprefix("MET_").removesuffix("_ARRAY"))
        if not code:
            raise ReadError(f"{path.name} holds {header['ElementType']!r}, which cannot be read.")

        def says(*names: str, default: str = "") -> bool:
            return (_first(header, *names) or default).lower().startswith(("t", "1"))

        sides = tuple(map(int, header["DimSize"].split()))
        if len(sides) != int(header["NDims"]):
            raise ValueError("its header's DimSize and NDims disagree")
        encoding = "deflate" if says("CompressedData") else "raw"
        order = ">" if says("BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
        channels = int(header.get("ElementNumberOfChannels", 1))
        return RawVolume(
            "MetaImage",
            paths,
            int(header.get("HeaderSize", 0)) or offset,
            encoding if says("BinaryData", default="True") else "text",
            np.dtype(order + code),
            (channels, *sides),
            (1, 2, 3)[: len(sides)],
            code == "u1" and channels in (3, 4) and len(sides) < 4,
            *_geometry(header, len(sides)),
        )


def _header(file: BinaryIO) -> dict[str, str]:
    header: dict[str, str] = {}
    while "ElementDataFile" not in header and (line := file.readline(_LONGEST_LINE)):
        name, _, value = os.fsdecode(line).partition("=")
        header[name.strip()] = value.strip()
    if lacking := {"NDims", "DimSize", "ElementType", "ElementDataFile"} - set(header):
        raise ValueError(f"its header lacks {min(lacking)}")
    return header


def _first(header: dict[str, str], *synonyms: str) -> str:
    return next((header[name] for name in synonyms if name in header), "")


def _geometry(header: dict[str, str], axes: int) -> tuple[Array | None, bool]:
    """The affine, and whether the header gives a position. The format's space is LPS."""
    spacing, origin, matrix = (
        np.array(_first(header, *synonyms).split(), float)
        for synonyms in (
            ("ElementSpacing", "ElementSize"),
            ("Offset", "Position", "Origin"),
            ("TransformMatrix", "Rotation", "Orientation"),
        )
    )
    oriented = bool(len(origin) or len(matrix))
    if not len(spacing) and not oriented:
        return None, False
    directions = matrix.reshape(axes, axes) if len(matrix) else np.eye(axes)
    steps = directions * (spacing.reshape(axes, 1) if len(spacing) else 1)
    return affine_of(steps[:3, :3], origin[:3], (-1, -1, 1)), oriented
