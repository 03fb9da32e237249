"""The files of ``bcvi change``, for one pair of visits."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from .._support.text import printable
from .._support.types import FilePath
from .._version import SOFTWARE
from ..brain.longitudinal.rows import LesionChange, VolumeChange, format_headlines
from ..errors import DataError, ReadError, one_line, warn_caller
from ..image.scan import origin_of
from ..io.atomic import output_stem, scan_stem, write_set
from ..io.writers.nifti import nifti_bytes
from ..io.writers.pictures import png_bytes
from ..pipeline.change import Change, format_remarks, has_lesions
from ..plots.change import change_picture
from .result_file import json_bytes, stored_path

CHANGE_SUFFIX, PICTURE, EDGES = "_change.json", "_change.png", "_edges.nii.gz"
_FORMAT_VERSION = 1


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

    @classmethod
    def of(cls, found: Change, folder: Path, fingerprint: str) -> Self:
        sources = (origin_of(scan).source for scan in (found.first, found.second))
        return cls(
            printable(found.first.name),
            printable(found.second.name),
            [stored_path(each.path, folder) if each else "" for each in sources],
            fingerprint,
            years=found.years,
            scale_drift_percent=found.scale_drift_percent,
            matrix=found.matrix.tolist(),
            volumes=list(found.volumes().values()),
            lesions=found.lesions() if has_lesions(found) else None,
            remarks=format_remarks(found),
            warnings=list(map(printable, found.warnings)),
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            record: dict[str, Any] = dict(json.loads(path.read_bytes()))
            if record.pop("format_version") != _FORMAT_VERSION:
                raise ValueError("it has another format")
            del record["software"]
            record["volumes"] = [VolumeChange(**each) for each in record["volumes"]]
            record["lesions"] = record["lesions"] and [LesionChange(**e) for e in record["lesions"]]
            return cls(**record)
        except (OSError, ValueError, TypeError, KeyError, RecursionError) as error:
            raise ReadError(f"{path.name} cannot be read: {one_line(error)}.") from error

    def to_bytes(self) -> bytes:
        return json_bytes({"format_version": _FORMAT_VERSION, "software": SOFTWARE, **asdict(self)})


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
    warn_caller(write_change(change, stem)[1])
    return stem.with_name(stem.name + CHANGE_SUFFIX)


def default_change_name(found: Change) -> str:
    return f"{scan_stem(found.first, 'first')}_to_{scan_stem(found.second, 'second')}"


def write_change(
    found: Change, stem: Path, fingerprint: str = ""
) -> tuple[ChangeRecord, list[str]]:
    """With a warning if it replaced another."""
    record, shifts = ChangeRecord.of(found, stem.parent, fingerprint), found.edge_shifts()
    title = " to ".join(name[-48:] or "array" for name in _short_names(record))
    picture = change_picture(found.first, shifts, title, format_headlines(record.volumes))
    contents = {PICTURE: png_bytes(picture), EDGES: nifti_bytes(shifts, found.first)}
    return record, write_set(stem, contents | {CHANGE_SUFFIX: record.to_bytes()})


def _short_names(record: ChangeRecord) -> list[str]:
    names = [record.first, record.second]
    short = [name.rpartition("/")[2] for name in names]
    return names if short[0] == short[1] else short
