"""The volumes of an OME-TIFF: one for each image, channel and time point."""

import math
from collections import defaultdict
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..units import millimetres
from .stacks import TiffStack, are_alike

_UNUSABLE = "The file's OME description cannot be used, so its pages were read as slices."
_SHARED = "The OME-TIFF is one of a set of files, and only its own planes were read."
_FOLDED = "The OME-TIFF folds another axis into its slices, and they were not told apart."


def stacks(name: str, pages: list[Any]) -> tuple[list[TiffStack], list[str]]:
    """The volumes, or none if the description does not fit the pages; and warnings."""
    try:
        root = ElementTree.fromstring(pages[0].description)
    except ElementTree.ParseError:
        return [], [_UNUSABLE]
    elsewhere = _other_files(root, name)
    found = []
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        sides = int(pixels.attrib["SizeX"]), int(pixels.attrib["SizeY"])
        sizes = tuple(
            float(pixels.get(f"PhysicalSize{axis}", "nan"))
            * millimetres(pixels.get(f"PhysicalSize{axis}Unit", "um"))
            for axis in "XYZ"
        )
        for volume in _volumes(pixels, pages, elsewhere):
            first = volume[0]
            if (first.imagewidth, first.imagelength) != sides:  # as after cropping elsewhere
                return [], [_UNUSABLE]
            if not all(are_alike(page, first) for page in volume):
                raise ValueError("the slices of one OME image differ in size or type")
            found.append(TiffStack(volume, sizes=sizes))
    if not found:
        return [], [_UNUSABLE] if len(pages) > 1 else []
    notes = [_SHARED] if elsewhere else []
    return found, notes + ([] if root.find(".//{*}ModuloAlongZ") is None else [_FOLDED])


def _other_files(root: Element, name: str) -> set[str | None]:
    """The UUIDs of the other files that hold planes."""
    files = {uuid.text: uuid.get("FileName") for uuid in root.iterfind(".//{*}TiffData/{*}UUID")}
    if root.get("UUID") in files:
        return set(files) - {root.get("UUID")}
    return {uuid for uuid in files if files[uuid] != name} if len(files) > 1 else set()


def _volumes(pixels: Element, pages: list[Any], elsewhere: set[str | None]) -> list[list[Any]]:
    """The pages of each channel and time point of one image, in the order of its slices."""
    lengths = {axis: int(pixels.attrib[f"Size{axis}"]) for axis in "ZCT"}
    blocks = [
        block
        for block in pixels.iterfind("{*}TiffData")
        if block.findtext("{*}UUID", "") not in elsewhere
    ]
    if not blocks:
        return []
    start = int(blocks[0].get("IFD", 0))
    if start < len(pages):  # the colours of one page count as channels
        lengths["C"] = max(1, lengths["C"] // pages[start].samplesperpixel)
    order = pixels.attrib["DimensionOrder"][2:]  # the fastest axis first
    steps = {axis: math.prod(lengths[a] for a in order[: order.index(axis)]) for axis in "ZCT"}
    total = math.prod(lengths.values())

    volumes: dict[int, dict[int, Any]] = defaultdict(dict)
    for block in blocks:
        start = int(block.get("IFD", 0))
        default = 1 if "IFD" in block.attrib else len(pages)
        count = int(block.get("PlaneCount", block.get("NumPlanes", 0))) or default
        first = sum(int(block.get(f"First{axis}", 0)) * steps[axis] for axis in "ZCT")
        for plane, page in zip(range(first, total), pages[start : start + count], strict=False):
            z = plane // steps["Z"] % lengths["Z"]
            volumes[plane - z * steps["Z"]][z] = page

    held = sum(map(len, volumes.values()))
    has_gap = any(max(slices) - min(slices) >= len(slices) for slices in volumes.values())
    if has_gap or (held < total and not elsewhere):
        raise ValueError(f"its OME description lists {total} planes, but it holds {held}")
    return [[slices[z] for z in sorted(slices)] for _, slices in sorted(volumes.items())]
