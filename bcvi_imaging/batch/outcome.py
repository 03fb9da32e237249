"""What became of one input, and of a whole run."""

from dataclasses import dataclass

from .._text import counted
from ..errors import explained


@dataclass(frozen=True)
class Outcome:
    name: str
    error: str = ""
    resumed: bool = False  # an earlier run had finished it
    result_file: str = ""  # this and the picture are relative to the output folder
    picture: str = ""
    thumbnail: bytes = b""
    k: int = 0
    bcvi: float | None = None
    runner_up: int | None = None
    runner_up_bcvi: float | None = None
    verdict: str = ""
    is_close_call: bool = False
    sizes: str = ""  # of the tissues
    region: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def failure(cls, name: str, error: Exception) -> "Outcome":
        if isinstance(error, MemoryError):
            return cls(name, "There is not enough memory. Try fewer --jobs.")
        return cls(name, " ".join(explained(error).split()))


@dataclass
class Tally:
    done: int = 0
    resumed: int = 0
    failed: int = 0
    skipped: int = 0  # files and folders that are no images
    shared: str = ""  # the verdict of --shared-k

    def add(self, outcome: Outcome) -> None:
        self.failed += bool(outcome.error)
        self.resumed += outcome.resumed
        self.done += not (outcome.error or outcome.resumed)

    def __str__(self) -> str:
        others = {
            "already finished": self.resumed,
            "failed": self.failed,
            "passed over": self.skipped,
        }
        parts = [f"{count:,} {what}" for what, count in others.items() if count]
        return ", ".join([f"Segmented {counted(self.done, 'input')}", *parts])
