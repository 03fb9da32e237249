"""Reading one scan from a path."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .._support.progress import report, reporting
from .._support.text import format_first
from .._support.types import FilePath, Progress
from ..errors import ReadError, SettingsError, warn_caller
from ..image.scan import Scan
from ..settings.imaging import ReadOptions
from .discovery import discover
from .sources import Source

_MOST_NAMED = 6


def read_scan(
    path: FilePath,
    *,
    volume: int | str | None = None,
    series: str | int | None = None,
    max_pixels: int = ReadOptions.max_pixels,
    progress: Progress | None = None,
) -> Scan:
    """Read a picture, a volume, a DICOM file, or a folder or zip with a DICOM series.

    The format is told from the content.

    Parameters
    ----------
    volume : int or "all", optional
        Which echo or time point of a 4-D scan, from 0; or all of them, as channels. By default
        the first, with a warning.
    series : str or int, optional
        Which scan of a folder that holds several: its name in ``bcvi info``, or a series number.
    max_pixels : int
        A header that claims more is refused before decoding.
    """
    with reporting(progress):
        scan = load_scan(path, ReadOptions(volume=volume, max_pixels=max_pixels), series)
        report(1, "Done")
    warn_caller(scan.warnings)
    return scan


def load_scan(path: FilePath, options: ReadOptions, series: str | int | None = None) -> Scan:
    report(0, "Reading")
    source, notes = only_source(path, series)
    scan = source.read(options)
    return replace(scan, warnings=(*scan.warnings, *notes))


def find_sources(path: FilePath, *more: Path) -> list[Source]:
    try:
        start = Path(path)
    except TypeError as error:
        raise SettingsError(f"A path was expected, not {type(path).__name__}.") from error
    if "\0" in str(start):
        raise ReadError(f"{str(start)!r} is not a valid path.")
    sources = [found for found in discover([start, *more]) if isinstance(found, Source)]
    if not sources:
        raise ReadError(f"{path} holds no picture or scan.")
    return sources


def only_source(path: FilePath, series: str | int | None = None) -> tuple[Source, list[str]]:
    """The one scan that a path means, and a warning for what else is there."""
    sources = find_sources(path)
    chosen = sources
    if series is not None:
        chosen = [source for source in sources if is_named(source, series)]
    elif len(sources) > 1:
        # A lone series wins over localisers, screenshots and damaged files.
        chosen = [source for source in sources if _is_stack(source)]
    if len(chosen) != 1:
        names = format_first([source.name for source in sources], _MOST_NAMED)
        raise ReadError(
            f"{path} holds {len(sources)} scans or series ({names}). Pick one by its "
            "name, with --series or read_scan's series=. bcvi segment takes them all."
        )
    others = format_first([each.name for each in sources if each is not chosen[0]], _MOST_NAMED)
    notes = [f"Other files in the folder were left out: {others}."] if others else []
    return chosen[0], notes if series is None else []


def is_named(source: Source, name: str | int) -> bool:
    series = source.series
    aliases = (series.key, str(series.frames[0].series_number)) if series else ()
    return source.name == name or str(name) in aliases


def _is_stack(source: Source) -> bool:
    frames: Any = source.series.frames if source.series else ()
    return len({frame.position for frame in frames}) > 1 and not frames[0].is_localiser
