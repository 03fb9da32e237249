"""Which of the scans that were found are inputs."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path

from .._support.types import FilePath
from ..io.loading import is_named
from ..io.sources import Source
from ..pipeline.companions import settings_for
from ..settings.imaging import companion_files
from ..settings.settings import Settings
from .spool import Spool


@dataclass(frozen=True)
class InputFilter:
    series: str | None = None
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def wants(self, source: Source) -> bool:
        if self.series is not None and not is_named(source, self.series):
            return False
        return (not self.include or matches_any(source, self.include)) and not matches_any(
            source, self.exclude
        )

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
    companions = (of_others | of_itself) - (
        asked_for & (set(map(_key, companion_files(settings))) | (of_itself - of_others))
    )
    yield from (source for source in sources if _key(source.path) not in companions)


def _key(path: FilePath) -> int:
    return hash(os.path.normcase(os.path.abspath(path)))
