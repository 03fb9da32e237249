"""Finding a study's scans, and choosing those that are inputs."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path
from typing import Any

from .._support.types import FilePath
from ..errors import ReadError
from ..io.discovery import discover
from ..io.loading import is_named
from ..io.sources import Source
from ..pipeline.companions import settings_for
from ..settings.imaging import companion_files
from ..settings.settings import Settings
from .listener import Listener
from .localisers import mark_localisers
from .outcome import Tally
from .spool import Spool

_LOCALISER = "It is a localiser. To segment it all the same, name it with --series."


@dataclass(frozen=True)
class InputFilter:
    series: str | None = None
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def wants(self, source: Source) -> bool:
        if self.series is not None and not is_named(source, self.series):
            return False
        is_included = not self.include or matches_any(source, self.include)
        return is_included and not matches_any(source, self.exclude)

    def names(self, source: Source, given: Sequence[Path]) -> bool:
        """Whether a source that it wants was asked for by name, and not just found."""
        if self.series is not None or source.name in self.include:
            return True
        is_whole = source.name.rpartition("/")[2] == source.path.name or not source.series
        return is_whole and any(_key(path) == _key(source.path) for path in given)

    def __str__(self) -> str:
        if self.series is not None:
            return f"series {self.series}"
        return "scan that matches" if self.include or self.exclude else "picture or scan"


@dataclass
class StudyRun:
    """The part of a run that stays in the main process."""

    inputs: Sequence[Path]
    picker: InputFilter
    listener: Listener
    tally: Tally
    units: Spool[Any] | list[Any]


def find_sources(run: StudyRun, output: Path, settings: Settings) -> Iterator[Source]:
    """It counts what is passed over, and raises if that is everything."""
    inputs, picker, listener, tally = run.inputs, run.picker, run.listener, run.tally
    if not any(map(os.path.lexists, inputs)):
        raise ReadError(f"There is no such file or folder: {', '.join(map(str, inputs[:5]))}.")
    listener.stage("Looking for inputs", None)

    def discover_scans() -> Iterator[Source]:
        for found in discover(inputs, exclude=output):
            tally.skipped += 1
            if isinstance(found, Source):
                listener.step(None)
                yield found

    count = 0
    with closing(Spool[Source]()) as wanted:
        for source, is_localiser in mark_localisers(discover_scans()):
            if not picker.wants(source):
                continue
            if is_localiser and not picker.names(source, inputs):
                listener.skip(source.name, _LOCALISER)
                tally.localisers += 1
            else:
                wanted.append(source)
        for source in drop_companions(wanted, settings, inputs):
            count += 1
            yield source
    if not count:
        others = " but localisers, which --series can name" if tally.localisers else ""
        raise ReadError(f"No {picker} was found{others}. 'bcvi info' lists what a folder holds.")
    tally.skipped -= count + tally.localisers


def matches_any(source: Source, patterns: Sequence[str]) -> bool:
    """The input's name, or any run of its folders and its file's name."""
    parts = source.name.split("/")
    runs = ["/".join(parts[first:last]) for first, last in combinations(range(len(parts) + 1), 2)]
    return any(fnmatchcase(run, pattern.rstrip("/")) for pattern in patterns for run in runs)


def drop_companions(
    sources: Spool[Source], settings: Settings, given: Sequence[Path]
) -> Iterator[Source]:
    """A mask or a channel is no input, unless it was asked for by name and is no other's."""
    if not companion_files(settings):
        yield from sources
        return
    of_others, of_itself = set[int](), set[int]()  # hashes, to keep memory small
    for source in sources:
        for path in companion_files(settings_for(source, settings)):
            (of_itself if _key(path) == _key(source.path) else of_others).add(_key(path))
    asked_for = set(map(_key, given))
    may_be_inputs = set(map(_key, companion_files(settings))) | (of_itself - of_others)
    companions = (of_others | of_itself) - (asked_for & may_be_inputs)
    yield from (source for source in sources if _key(source.path) not in companions)


def _key(path: FilePath) -> int:
    return hash(os.path.normcase(os.path.abspath(path)))
