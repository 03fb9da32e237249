"""Telling the quick scans that a session is planned on from those that it was planned for."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from ..io.sources import Source

# Most MR scanners leave LOCALIZER out of the image type, and only name the series.
_IN_DICOM = re.compile(
    r"locali[sz]er|scout|survey|surview|topogram|(?<![a-z])(3.?pl(ane)?.?)?loc(?![a-z])", re.I
)
_IN_A_FILE_NAME = re.compile(r"locali[sz]er|(?<![a-z])scout(?![a-z])", re.I)
_FUNCTIONAL = re.compile(r"task|bold|func|fmri", re.I)  # where "localiser" names an experiment


def mark_localisers(sources: Iterable[Source]) -> Iterator[tuple[Source, bool]]:
    for _, group in groupby(sources, key=_series_uid):
        parts = list(group)
        has_three_planes = _has_three_planes(parts)
        yield from ((each, has_three_planes or _says_so(each)) for each in parts)


def _series_uid(source: Source) -> object:
    """A series whose slices lie in several planes is found as one source for each."""
    return (source.series and source.series.frames[0].series) or source


def _has_three_planes(parts: list[Source]) -> bool:
    if len(parts) != 3:
        return False
    ways = [part.series.frames[0].orientation for part in parts]
    if not all(ways):
        return False
    normals = np.array([np.cross(way[:3], way[3:]) for way in ways])
    is_sparse = all(len(part.series.frames) < 20 for part in parts)
    return is_sparse and bool(abs(np.linalg.det(normals)) > 0.9)


def _says_so(source: Source) -> bool:
    if source.series:
        if source.series.frames[0].is_localiser:
            return True
        name, pattern = source.series.description, _IN_DICOM
    else:
        name, pattern = source.path.name if source.kind == "nifti" else "", _IN_A_FILE_NAME
    return bool(pattern.search(name)) and not _FUNCTIONAL.search(name)
