"""Naming the DICOM series that one folder's files make up."""

from collections import Counter
from pathlib import Path, PurePosixPath

from ...sources import Source
from .frames import DicomFrame
from .series import sort_into_series


def series_sources(frames: list[DicomFrame], names: dict[Path, str]) -> list[Source]:
    sources, taken = [], Counter[str]()
    for series in sort_into_series(frames):
        path, number = series.paths[0], series.frames[0].series_number
        name = names[path]
        if len(series.paths) > 1:
            title = f"series{'' if number is None else number}"
            path, name = path.parent, str(PurePosixPath(name).with_name(title))
        taken[name] += 1
        unique = name if taken[name] == 1 else f"{name}-{taken[name]}"
        sources.append(Source(unique, path, "dicom", series))
    return sources
