"""Which pages of a TIFF file make each volume."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._support.text import format_count

_NOT_SLICES = {"C": "channels", "T": "time points"}


@dataclass(frozen=True)
class TiffStack:
    """One picture or volume."""

    pages: list[Any]
    offsets: tuple[int, ...] = ()  # where each slice starts, if they all share one page's header
    sizes: tuple[float, ...] = (math.nan,) * 3  # a voxel's x, y and z in mm, NaN if not known
    along_z: bool = True  # False where channels or time points stand in for slices

    @property
    def slices(self) -> int:
        return len(self.pages) * int(self.pages[0].imagedepth)


def read_pages(tiff: Any) -> list[Any]:
    if not len(tiff.pages):
        raise ValueError("it holds no page")
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    if any(tiff.filehandle.read(tiff.tiff.offsetsize)):
        raise ValueError(f"the pages after page {len(tiff.pages)} are missing")
    pages = [page.aspage() for page in tiff.pages]
    if pages[0].dtype is None or 0 in pages[0].shaped:
        raise ValueError("its header gives no size, or an unknown type of sample")
    return pages


def are_alike(page: Any, other: Any) -> bool:
    return (page.shape, page.dtype) == (other.shape, other.dtype)


def plain_stacks(tiff: Any, pages: list[Any]) -> tuple[list[TiffStack], list[str]]:
    """The volumes of any file but an OME-TIFF, and warnings."""
    first = pages[0]
    alike = [page for page in pages if are_alike(page, first)]
    others = len(pages) - len(alike)
    notes = [f"Left out {format_count(others, 'page')} of another size or type."] if others else []
    if first.imagedepth > 1:
        return [TiffStack([page]) for page in alike], notes

    series, size = tiff.series[0], tiff.filehandle.size
    count, start = math.prod(series.shape) // first.size, first.dataoffsets[0]
    if series.is_truncated and first.is_final:  # the slices lie end to end after one header
        if start + count * first.nbytes > size:
            raise ValueError(f"it lists {count} slices, but is too short for them")
        return _split(series, [first] * count, notes, start)
    if count > len(alike):
        raise ValueError(f"it lists {count} slices, but holds {format_count(len(alike), 'page')}")
    # tifffile passes over an ImageJ description that the file is too short for. Either the file
    # was cut off, or another program copied the description to a part of the stack.
    listed = (tiff.imagej_metadata or {}).get("images", 1)
    if series.kind != "imagej" and listed > len(alike):
        if len(pages) == 1 and start + 2 * first.nbytes <= size:
            raise ValueError(f"it lists {listed} slices, but is too short for them")
        notes.append(f"The file lists {listed} slices, but holds {len(alike)}.")
    if count == 1 or count != len(alike):
        return [TiffStack(alike)], notes
    return _split(series, alike, notes)


def _split(
    series: Any, pages: list[Any], notes: list[str], start: int | None = None
) -> tuple[list[TiffStack], list[str]]:
    """A hyperstack interleaves channels or time points with the slices."""
    count, imagej = len(pages), series.parent.imagej_metadata or {}
    leading = series.shape[: len(series.shape) - len(pages[0].shape)]
    while leading and math.prod(leading) > count:  # the shape may end in an axis of length 1
        leading = leading[:-1]
    axes = series.axes[: len(leading)]
    z = next((axes.index(name) for name in "ZT" if name in axes), len(axes) - 1)
    numbers = np.moveaxis(np.arange(count).reshape(leading), z, -1).reshape(-1, leading[z])
    if axes[z] == "C" and imagej.get("mode") in ("composite", "color"):
        numbers = numbers.reshape(-1, 1)
    elif axes[z] in _NOT_SLICES:  # writers often label a plain stack so
        notes.append(f"The file calls its pages {_NOT_SLICES[axes[z]]}. They were read as slices.")
    return [
        TiffStack(
            [pages[n] for n in row],
            () if start is None else tuple(start + n * pages[0].nbytes for n in row),
            along_z=axes[z] not in _NOT_SLICES,
        )
        for row in numbers.tolist()
    ], notes
