"""The inputs that failed or still wait, which an output folder remembers from run to run."""

import csv
import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from .._version import SOFTWARE
from ..errors import ReadError, one_line
from ..io.formats import without_suffix
from ..io.naming import RESULT_SUFFIX
from ..io.sources import Source
from ..io.writers.csv_text import read_csv_rows
from ..results.result_file import stored_path
from ..results.segmentation_files import result_path

UNFINISHED_FILE = "unfinished.jsonl"
DAMAGED = "Its result file is damaged."


@dataclass(frozen=True)
class Unfinished:
    input: str
    status: str  # failed or pending
    error: str
    stem: str
    path: str = ""  # of the input, from the output folder
    series: str = ""
    outdates: str = ""  # the hash of the result that an earlier run left for it

    @classmethod
    def of(cls, source: Source, folder: Path, status: str, error: str = "") -> Self:
        stem, series = source.stem or source.name, source.series.key if source.series else ""
        path, earlier = stored_path(source.path, folder), result_hash(folder, stem)
        return cls(source.name, status, error, stem, path, series, earlier)


def result_hash(folder: Path, stem: str) -> str:
    with suppress(OSError, ValueError), result_path(folder / stem).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return ""


def encode_unfinished(inputs: Iterable[Unfinished]) -> Iterator[bytes]:
    yield json.dumps({"software": SOFTWARE}).encode() + b"\n"
    for each in inputs:
        yield json.dumps(asdict(each)).encode() + b"\n"


def read_unfinished(folder: Path, summary: Path) -> Iterator[Unfinished]:
    """Without a file of their own, as in a study by 0.2.0, they are taken from the summary."""
    path = folder / UNFINISHED_FILE
    try:
        if path.exists():
            yield from _from_lines(path)
        elif summary.exists():
            yield from _from_summary(summary)
    except (OSError, ValueError, TypeError, csv.Error, RecursionError) as error:
        raise ReadError(
            f"{path if path.exists() else summary} is damaged, so it is not known which inputs "
            f"are unfinished: {one_line(error)}. Mend it or delete it."
        ) from error


def _from_lines(path: Path) -> Iterator[Unfinished]:
    with path.open(encoding="utf-8-sig") as file:
        for record in map(json.loads, filter(str.strip, file)):
            if "software" not in record:
                yield Unfinished(**{key: str(value) for key, value in dict(record).items()})


def _from_summary(path: Path) -> Iterator[Unfinished]:
    for row in read_csv_rows(path):
        if row["status"] in ("failed", "pending") and not row["error"].startswith(DAMAGED):
            stem = row["result"].removesuffix(RESULT_SUFFIX) or without_suffix(row["input"])
            earlier = result_hash(path.parent, stem)
            yield Unfinished(row["input"], row["status"], row["error"], stem, outdates=earlier)
