"""Where the files that a result was made from may be now."""

import glob
import os
from collections.abc import Iterable, Iterator
from itertools import islice, takewhile
from pathlib import Path

from ..io.discovery import discover
from ..io.loading import is_named
from ..io.sources import Source

_LONGEST_TAIL = 4  # parts of a path, as in sub-01/ses-1/anat/T1.nii.gz
_MOST_PLACES = 8  # each has to be read, and a study may have a thousand namesakes


def find_candidate_paths(expected: Iterable[Path], folder: Path) -> list[Path]:
    """Those of the expected paths that exist, and then their namesakes near ``folder``."""
    expected = list(expected)
    parts, near = expected[0].parts[1:], [folder, *folder.parents[:2]]
    tails = [Path(*parts[-length:]) for length in range(_LONGEST_TAIL, 0, -1)]
    guesses = [root / tail for tail in tails for root in near]
    for root in near[:2]:
        pattern = os.path.join(glob.escape(str(root)), "*", glob.escape(expected[0].name))
        guesses += map(Path, sorted(glob.glob(pattern)))
    found: dict[str, Path] = {}
    for path in filter(os.path.exists, [*expected, *guesses]):
        found.setdefault(os.path.realpath(path), path)
    return list(islice(found.values(), _MOST_PLACES))


def moved_companion_path(companion: Path, scan_before: Path, scan_now: Path) -> Path:
    """Where a mask or channel is if it went with its scan."""
    try:
        way = os.path.relpath(companion, scan_before.parent)
    except ValueError:  # another Windows drive
        return companion
    return Path(os.path.normpath(scan_now.parent / way))


def find_sources_at(path: Path, series: str | None) -> list[Source]:
    """The scan at a path. For a DICOM series, any one of its files will do."""
    if series is None:
        return list(_directly_in(path)) if path.is_file() else []
    sources = list(_directly_in(path))
    if path.is_file() and not any(is_named(each, series) and _is_stack(each) for each in sources):
        beside = (each for each in _directly_in(path.parent) if each.series)
        sources = [each for each in beside if path in each.series.paths] or sources
    # Anonymising gives a series another key, so the rest are worth a look.
    return [each for each in sources if is_named(each, series)] or sources[:_MOST_PLACES]


def _is_stack(source: Source) -> bool:
    return bool(source.series and len(source.series.frames) > 1)


def _directly_in(path: Path) -> Iterator[Source]:
    """Without the folders below, since a stale path may be that of a whole disk."""
    sources = (found for found in discover([path]) if isinstance(found, Source))
    if path.is_file():
        return sources
    return takewhile(
        lambda each: each.path == path or (each.path.parent == path and each.path.is_file()),
        sources,
    )
