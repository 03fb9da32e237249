"""One input or pair of a study, as its tables and its page show it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .marks import ReviewMark

OK, FAILED, PENDING = "ok", "failed", "pending"


@dataclass(frozen=True)
class StudyEntry:
    """A kind of study adds its numbers, with defaults that stand for an unfinished entry."""

    inputs: tuple[str, ...]  # the scans' names
    paths: tuple[str, ...]  # and their files: absolute, from the output folder, or empty
    status: str = OK
    error: str = ""
    result_file: str = ""  # from the output folder
    stem: str = ""
    warnings: Sequence[str] = ()
    edited: bool = False
    is_of_a_series: bool = False
    scan_key: str = ""  # the same for results of one scan in one folder, if that is known
    state: str = "unfinished"  # what a mark refers to
    mark: ReviewMark = field(default_factory=ReviewMark)

    @property
    def name(self) -> str:
        return " to ".join(filter(None, self.inputs))
