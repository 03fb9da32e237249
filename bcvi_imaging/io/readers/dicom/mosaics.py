"""Slices that are tiled in one frame: Siemens' mosaic, and United Imaging's grid."""

import math
from typing import Any, NamedTuple

from pydicom.values import convert_SQ

from .attributes import as_list, as_number, as_numbers

_UIH_GROUP, _UIH_CREATOR, _UIH_COUNT, _UIH_SLICES = 0x0065, "Image Private Header", 0x50, 0x51


class Tiles(NamedTuple):
    """They fill the frame row by row."""

    rows: int
    columns: int
    positions: list[tuple[float, ...]]  # of each one's first pixel, in LPS millimetres


def siemens_tiles(dataset: Any) -> Tiles:
    from nibabel.nicom import dicomwrappers  # warns on import, which `reading` silences

    mosaic: Any = dicomwrappers.wrapper_from_data(dataset)
    if not mosaic.is_mosaic:
        raise ValueError("it is a Siemens mosaic without the private header that gives its layout")
    rows, columns, count = (int(side) for side in mosaic.image_shape)
    affine = mosaic.affine
    positions = [tuple((affine @ (0, 0, tile, 1))[:3].tolist()) for tile in range(count)]
    return Tiles(rows, columns, positions)


def is_uih_grid(dataset: Any) -> bool:
    if "VFRAME" in as_list(dataset.get("ImageType")):
        return True
    is_uih = str(dataset.get("Manufacturer")).upper().startswith(("UIH", "UNITED IMAGING"))
    return is_uih and (as_number(_uih_value(dataset, _UIH_COUNT)) or 0) > 1


def uih_tiles(dataset: Any) -> Tiles:
    """The tiles of a UIH grid, by the private tags that dcm2niix lists in its notes."""
    items = _uih_value(dataset, _UIH_SLICES) or []
    if isinstance(items, bytes):  # a private sequence whose type the file does not state
        items = convert_SQ(items, is_implicit_VR=True, is_little_endian=True)
    count = int(as_number(_uih_value(dataset, _UIH_COUNT)) or len(items))
    places = (as_numbers(item.get("ImagePositionPatient"), 3) for item in items)
    positions = [place for place in places if place]
    if not positions or len(positions) != count:
        raise ValueError(
            "it is a United Imaging grid without the private list that places all of its slices"
        )
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    if dataset.Rows % down or dataset.Columns % across:
        raise ValueError(f"its frame cannot be cut into a grid of {count} slices")
    return Tiles(dataset.Rows // down, dataset.Columns // across, positions)


def _uih_value(dataset: Any, element: int) -> Any:
    try:
        found = dataset.get_private_item(_UIH_GROUP, element, _UIH_CREATOR)
    except KeyError:
        found = dataset.get((_UIH_GROUP, 0x1000 + element))
    return None if found is None else found.value
