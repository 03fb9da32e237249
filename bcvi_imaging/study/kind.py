"""What sets one kind of study's folder apart: its records, tables and page."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..io.sources import Source
from ..results.records import RecordFormat
from .entry import StudyEntry
from .flags import StudyFlags
from .unfinished import Unfinished

TableRows = Iterator[Sequence[object]]  # the header first


@dataclass(frozen=True, eq=False)
class StudyUnit:
    """The scans that one result is made from."""

    sources: tuple[Source, ...]
    stem: str  # what its files' names start with, from the output folder

    @property
    def name(self) -> str:
        return " to ".join(each.name for each in self.sources)

    @property
    def problem(self) -> str:
        if len(self.sources) == 1:
            return self.sources[0].problem
        return next((f"{each.name}: {each.problem}" for each in self.sources if each.problem), "")


class StudyTable(NamedTuple):
    name: str
    header: str  # some of its columns, which mark such a file as ours to replace
    rows: Callable[[Iterable[Any], Any], TableRows]  # from the entries and their flags
    is_wanted: Callable[[Any], bool] | None = None  # by the flags. None for always


@dataclass(frozen=True, kw_only=True)
class StudyKind:
    title: str
    noun: str  # for one unit
    verb: str  # what was done to it
    activity: str  # the same, while it is being done
    record: RecordFormat[Any]
    picture_suffix: str  # by which a record that has lost its start is known as ours
    mark_infix: str = ""  # so that the marks of two kinds in one folder stay apart
    unfinished_file: str
    read_unfinished: Callable[[Path], Iterable[Unfinished]]  # from the folder
    entry: type[StudyEntry]
    read_entry: Callable[[Path, Path], StudyEntry]  # from a record and the folder
    flags: type[StudyFlags[Any]]
    tables: Sequence[StudyTable]  # the main one last
    pages: Callable[[Path], list[str]]  # the names that its page has in a folder
    sections: Mapping[str, str]  # advice, by the heading of each of the kind's own flags
    render_notices: Callable[[Any, Path], Iterable[str]] = lambda flags, folder: ()
    render_plots: Callable[[Any], Iterable[str]]
    render_card: Callable[[Any, dict[str, str]], str]  # of a finished entry, with its reasons
    has_wide_cards: bool = False

    def record_path(self, folder: Path, stem: str) -> Path:
        return folder / (stem + self.record.suffix)

    def mark_stem(self, folder: Path, stem: str) -> Path:
        return folder / (stem + self.mark_infix)
