"""The files of ``bcvi change``, for one pair of visits."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from .._support.text import printable
from .._support.types import FilePath
from ..brain.longitudinal.rows import LesionChange, VolumeChange, format_headlines
from ..errors import DataError, warn_caller
from ..image.scan import origin_of
from ..io.atomic import output_stem, scan_stem
from ..io.writers.nifti import nifti_bytes
from ..io.writers.pictures import png_bytes
from ..plots.change import change_picture
from .change import Change, format_remarks, has_lesions
from .file_set import FileSet, SetMember
from .records import Record, RecordFormat, read_row
from .result_file import stored_path

CHANGE_SUFFIX, PICTURE, EDGES = "_change.json", "_change.png", "_edges.nii.gz"


@dataclass(frozen=True)
class ChangeRecord:
    """What a pair's JSON file holds. It has the interval, and no date."""

    first: str
    second: str
    sources: list[str]  # relative to the file
    fingerprint: str = ""
    error: str = ""
    years: float | None = None
    scale_drift_percent: float | None = None
    matrix: list[list[float]] | None = None
    volumes: list[VolumeChange] = field(default_factory=list)
    lesions: list[LesionChange] | None = None
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Of each visit, if a study made it. 0.3.0 stored neither.
    settings: Sequence[Record] = ()
    contents: Sequence[str] = ()  # a hash of its pixels

    @classmethod
    def of(cls, found: Change, folder: Path) -> Self:
        sources = (origin_of(scan).source for scan in (found.first, found.second))
        return cls(
            printable(found.first.name),
            printable(found.second.name),
            [stored_path(each.path, folder) if each else "" for each in sources],
            years=found.years,
            scale_drift_percent=found.scale_drift_percent,
            matrix=found.matrix.tolist(),
            volumes=list(found.volumes().values()),
            lesions=found.lesions() if has_lesions(found) else None,
            remarks=format_remarks(found),
            warnings=list(map(printable, found.warnings)),
        )


def _parse(stored: Record, path: Path) -> ChangeRecord:
    record: ChangeRecord = read_row(ChangeRecord, stored)
    lesions = stored["lesions"]
    record = replace(
        record,
        sources=list(stored["sources"]),
        matrix=stored.get("matrix"),
        volumes=[read_row(VolumeChange, each) for each in stored["volumes"]],
        lesions=lesions and [read_row(LesionChange, each) for each in lesions],
        settings=list(record.settings),
        contents=list(record.contents),
        remarks=list(record.remarks),
        warnings=list(record.warnings),
    )
    texts = record.first, record.second, *record.sources, *record.remarks, *record.warnings
    if len(record.sources) != 2 or any("\0" in str.strip(each) for each in texts):
        raise ValueError("one of its names or notes is not text")
    sizes = [v for row in record.volumes for name, v in vars(row).items() if name != "name"]
    if not (sizes or record.error) or not math.isfinite(sum(filter(None, [record.years, *sizes]))):
        raise ValueError("its volumes are not numbers")
    list(map(str, record.volumes))  # which fails if one that is needed is empty
    return record


CHANGE_FORMAT = RecordFormat(CHANGE_SUFFIX, 1, _parse)


def save_change(change: Change, folder: FilePath, *, name: str | None = None) -> Path:
    """Write the picture of a `Change`, its map of edge shifts, and its numbers as JSON.

    It returns the JSON file's path.

    Parameters
    ----------
    change : `Change`
    folder : path
    name : str, optional
        What the files' names start with. By default it is made of the two scans' names.
    """
    if not isinstance(change, Change):
        raise DataError("save_change takes what change() returns.")
    stem = output_stem(Path(folder), name or default_change_name(change))
    files = write_change(change, ChangeRecord.of(change, stem.parent), stem)
    warn_caller(files.warnings)
    return files.path


def default_change_name(found: Change) -> str:
    return f"{scan_stem(found.first, 'first')}_to_{scan_stem(found.second, 'second')}"


def write_change(
    found: Change, record: ChangeRecord, stem: Path, *, overwrite: bool = False
) -> FileSet:
    shifts = found.edge_shifts()
    title = " to ".join(name[-48:] or "array" for name in _short_names(record))
    picture = change_picture(found.first, shifts, title, format_headlines(record.volumes))
    edges = nifti_bytes(shifts, found.first)
    members = [SetMember(PICTURE, png_bytes(picture)), SetMember(EDGES, edges)]
    files = FileSet(stem, CHANGE_FORMAT, [found.first, found.second])
    files.write(members, asdict(record), overwrite=overwrite)
    return files


def _short_names(record: ChangeRecord) -> list[str]:
    names = [record.first, record.second]
    short = [name.rpartition("/")[2] for name in names]
    return names if short[0] == short[1] else short
