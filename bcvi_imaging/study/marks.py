"""A person's verdict on one input of a study. It is kept in a file beside the result."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from .._version import SOFTWARE
from ..errors import one_line
from ..io.atomic import refuse_foreign, remove_files, write_atomically
from ..io.naming import add_ending
from ..results.fingerprints import json_checksum
from ..results.records import json_bytes
from ..results.saved_result import SavedResult, record_of, source_record

CHECKED, EXCLUDED, _ENDING = "checked", "excluded", "_review.json"


@dataclass(frozen=True)
class ReviewMark:
    status: str = ""  # or checked, or excluded
    note: str = ""
    lapsed: str = ""  # why a check no longer holds, or an exclusion needs another look

    @classmethod
    def read(cls, stem: Path, state: str) -> Self:
        """``state`` is the result's `result_state`. A note outlives its status."""
        try:
            record = json.loads(mark_path(stem).read_bytes())
            mark = cls(str(record["mark"]), str(record["note"]))
            if mark.status not in ("", CHECKED, EXCLUDED):
                raise ValueError(f"{mark.status} is no mark")
        except (FileNotFoundError, NotADirectoryError):
            return cls()
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            return cls(lapsed=f"{mark_path(stem).name} cannot be read: {one_line(error)}.")
        if not mark.status or record.get("result") in state.split():
            return mark
        if mark.status == EXCLUDED:  # whatever was wrong with the scan is likely to be so still
            return replace(mark, lapsed="It is still excluded, but its result has changed since.")
        lapsed = "It was marked as checked, but its result has changed since."
        return replace(mark, status="", lapsed=lapsed)

    def write(self, stem: Path, state: str) -> None:
        refuse_foreign(mark_path(stem))
        if self.status or self.note:
            record = {"software": SOFTWARE, "mark": self.status, "note": self.note}
            record["result"] = state.partition(" ")[0]
            write_atomically(mark_path(stem), json_bytes(record))
        else:
            remove_files([mark_path(stem)])


def pin_mark(stem: Path, state: str) -> None:
    """A mark that was written by hand names no result, and is of the one that is there now."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        if "result" not in (record := json.loads(mark_path(stem).read_bytes())):
            pinned = {"software": SOFTWARE, "mark": "", "note": "", **record, "result": state}
            write_atomically(mark_path(stem), json_bytes(pinned))


def mark_path(stem: Path) -> Path:
    return add_ending(stem, _ENDING)


def result_state(saved: SavedResult) -> str:
    """What a mark refers to. A rerun that gives the same labels leaves it as it is.

    It is two words: a hash of the scan and every size, and one of the sizes alone. A mark on a
    result from up to 0.2, which has no hash of its scan, holds the second. Stored marks depend on
    these very sizes, so no other measurement may join them.
    """
    sizes = [
        [(each.pixels, each.volume_ml) for each in saved.clusters()],
        [each.volume_ml for each in saved.structures()],
        record_of(saved).get("lesions"),
    ]
    scans = source_record(saved).get("contents"), None
    return " ".join(json_checksum([scan, *sizes]) for scan in scans)
