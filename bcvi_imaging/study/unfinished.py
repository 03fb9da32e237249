"""The inputs that failed or still wait, which an output folder remembers from run to run."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

from .._version import SOFTWARE
from ..errors import ReadError, one_line
from ..io.formats import without_suffix
from ..io.naming import RESULT_SUFFIX
from ..io.writers.csv_text import read_csv_rows
from ..results.fingerprints import file_checksum
from ..results.records import read_row
from .entry import FAILED, PENDING

UNFINISHED_FILE = "unfinished.jsonl"
DAMAGED = "Its result file is damaged."
_RARE = "spares", "second_input", "second_path"  # fields that are left out if empty


@dataclass(frozen=True)
class Unfinished:
    input: str
    status: str  # failed or pending
    error: str
    stem: str
    path: str = ""  # of the input, from the output folder
    series: str = ""
    outdates: str = ""  # the hash of the result that an earlier run left for it
    spares: str = ""  # or the hash of one that is true all the same, and stays listed
    second_input: str = ""  # of a pair
    second_path: str = ""

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.input, self.second_input) if self.second_input else (self.input,)

    @property
    def paths(self) -> tuple[str, ...]:
        return (self.path, self.second_path) if self.second_input else (self.path,)

    def with_inputs(self, names: Sequence[str], paths: Sequence[str], error: str) -> Self:
        note = replace(self, input=names[0], path=paths[0], error=error)
        return replace(note, second_input=names[1], second_path=paths[1]) if names[1:] else note


def encode_unfinished(inputs: Iterable[Unfinished]) -> Iterator[bytes]:
    yield json.dumps({"software": SOFTWARE}).encode() + b"\n"
    for each in inputs:
        fields = {key: value for key, value in asdict(each).items() if value or key not in _RARE}
        yield json.dumps(fields).encode() + b"\n"


def read_unfinished(folder: Path, summary: Path) -> Iterator[Unfinished]:
    """Without a file of their own, as in a study by 0.2.0, they are taken from the summary."""
    if (folder / UNFINISHED_FILE).exists() or not summary.exists():
        yield from read_unfinished_lines(folder / UNFINISHED_FILE)
        return
    with _explain_damage(summary):
        for row in read_csv_rows(summary):
            if row["status"] in (FAILED, PENDING) and not row["error"].startswith(DAMAGED):
                stem = row["result"].removesuffix(RESULT_SUFFIX) or without_suffix(row["input"])
                earlier = file_checksum(folder / (stem + RESULT_SUFFIX))
                yield Unfinished(row["input"], row["status"], row["error"], stem, outdates=earlier)


def read_unfinished_lines(path: Path) -> Iterator[Unfinished]:
    if not path.exists():
        return
    with _explain_damage(path), path.open(encoding="utf-8-sig") as file:
        for record in map(json.loads, filter(str.strip, file)):
            if "software" in record:
                continue
            note = read_row(Unfinished, {key: str(value) for key, value in dict(record).items()})
            if note.status not in (FAILED, PENDING):
                raise ValueError(f"{note.input} is neither failed nor pending")
            yield note


@contextmanager
def _explain_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, TypeError, csv.Error, RecursionError) as error:
        raise ReadError(
            f"{path} is damaged, so it is not known which inputs are unfinished: "
            f"{one_line(error)}. Mend it or delete it."
        ) from error
