"""The files that a header names, and whether they lie in the folder that the user gave."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..._support.text import format_count
from ...errors import ReadError
from ..sources import Source

_MOST_FILES = 100_000
_LIST = re.compile(r"LIST(?:\s+(\d+)D?)?", re.IGNORECASE)
_PATTERN = re.compile(r"(.*%\d{0,2}(?:\.\d)?[diu].*?)((?:\s+-?\d+){0,4})")


@dataclass(frozen=True, eq=False)
class SourceInFolder(Source):
    given: Path | None = None  # the folder that the user named, at or above the file's own


def outside_warnings(source: Source, paths: Iterable[Path]) -> list[str]:
    """A warning if any of the header's files, with links followed, lies outside."""
    given = source.given if isinstance(source, SourceInFolder) else None
    folders = {os.path.realpath(folder) for folder in (source.path.parent, given) if folder}
    real = {Path(os.path.realpath(path)) for path in paths if path != source.path}
    outside = sorted(path for path in real if not any(map(path.is_relative_to, folders)))
    if not outside:
        return []
    try:
        first = os.path.relpath(outside[0], os.path.realpath(source.path.parent))
    except ValueError:  # on another drive
        first = str(outside[0])
    more = f" and {format_count(len(outside) - 1, 'other file')}" if len(outside) > 1 else ""
    return [f"{source.path.name} points outside the folder given: it is read from {first}{more}."]


def is_list(spelt: str) -> bool:
    return bool(_LIST.fullmatch(spelt))


def data_files(
    header: Path, spelt: str, following: Iterable[str], sizes: tuple[int, ...]
) -> list[Path]:
    """List the data files, from a name, a pattern with its range, or LIST and the lines after it.

    A last number says how many axes each file holds. By default that is all but the slowest.
    """
    if listed := _LIST.fullmatch(spelt):
        names = list(islice(filter(None, map(str.strip, following)), _MOST_FILES))
        axes = int(listed[1] or len(sizes) - 1)
    elif (pattern := _PATTERN.fullmatch(spelt)) and not os.path.lexists(header.parent / spelt):
        given = dict(enumerate(map(int, pattern[2].split())))
        first, step, axes = given.get(0, 1), given.get(2, 1), given.get(3, len(sizes) - 1)
        last = given.get(1, first + sizes[-1] - 1)
        numbers = range(first, last + (1 if step > 0 else -1), step)
        names = [pattern[1] % number for number in numbers[:_MOST_FILES]]
    else:
        return [_data_file(header, spelt)]
    are_slabs = axes == len(sizes) and names and sizes[-1] % len(names) == 0
    if not are_slabs and len(names) != (needed := math.prod(sizes[axes:])):
        raise ValueError(
            f"its header names {format_count(len(names), 'data file')}, and needs {needed}"
        )
    return [_data_file(header, name) for name in names]


def _data_file(header: Path, name: str) -> Path:
    path = header.parent / name
    if path.drive.startswith("\\\\") and path.drive != header.drive:
        why = "on another computer"  # even to look for it would make Windows sign in there
    elif not path.exists() and "\\" in name:  # written on Windows
        return _data_file(header, name.replace("\\", "/"))
    elif not path.exists():
        why = "missing"
    elif not path.is_file():
        why = "not a regular file"
    elif not path.stat().st_size:
        why = "empty"
    else:
        return path
    raise ReadError(f"{header.name} is only a header, and its {name!r} is {why}.")
