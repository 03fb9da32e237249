"""When a scan was taken, by its DICOM header or by the files that BIDS keeps beside it."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from pathlib import Path

from .bids import entities_of
from .formats import without_suffix
from .sources import Source

_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:$|[T ])")


def parse_date(text: object) -> date | None:
    """Read 2024-03-01 or 20240301, which a time may follow."""
    with suppress(ValueError):
        if match := _DATE.match(str(text).strip()):
            return date(*map(int, match.groups()))
    return None


def years_between(first: date, second: date) -> float:
    return (second - first).days / 365.25


def visit_intervals(sources: Sequence[Source]) -> list[float | None]:
    """The years between visits. None unless all have dates, and between two on the same day."""
    days = visit_dates(sources)
    if not days:
        return [None] * (len(sources) - 1)
    return [years_between(*each) or None for each in pairwise(days)]


def visit_dates(sources: Sequence[Source]) -> list[date] | None:
    """Each visit's date, all from one kind of source: anonymising shifts some kinds only.

    It may also give every visit the same day, which then counts as no date.
    """
    for texts in zip(*map(_read_dates, sources), strict=True):
        found = list(filter(None, map(parse_date, texts)))
        if len(found) == len(sources) and len(set(found)) > 1:
            return found
    return None


def _read_dates(source: Source) -> Iterator[object]:
    path = source.path.absolute()
    entities = entities_of(str(path))
    subject, session = (f"{key}-{entities.get(key)}" for key in ("sub", "ses"))
    folders = {folder.name: folder for folder in reversed(path.parents)}
    top, own = (folders.get(name, path.parent) for name in (subject, session))
    yield _read_acq_time(top / f"{subject}_sessions.tsv", "session_id", session)
    name = path.relative_to(own).as_posix()
    yield _read_acq_time(own / f"{subject}_{session}_scans.tsv", "filename", name)
    yield _read_sidecar_date(path.with_name(without_suffix(path.name) + ".json"))
    yield _read_study_date(source)
    yield entities.get("ses")


def _read_acq_time(table: Path, column: str, key: str) -> object:
    with suppress(OSError, ValueError, csv.Error), table.open(encoding="utf-8-sig") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return next((row.get("acq_time") for row in rows if row.get(column) == key), None)
    return None


def _read_sidecar_date(path: Path) -> object:
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        return json.loads(path.read_bytes()).get("AcquisitionDateTime")
    return None


def _read_study_date(source: Source) -> object:
    if not source.series:
        return None
    import pydicom  # slow to import

    with suppress(Exception):  # a date is a nicety, whatever is wrong with the file
        return pydicom.dcmread(next(iter(source.series.paths)), stop_before_pixels=True).StudyDate
    return None
