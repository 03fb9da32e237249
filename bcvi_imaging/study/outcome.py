"""What became of one input, and of a whole run."""

from dataclasses import dataclass, field

from .._support.text import format_count
from ..brain.lesions.rows import CAVEAT, format_lesions
from ..brain.presets import measures_tissue
from ..brain.structures.totals import format_totals
from ..errors import explained
from ..image.sizes import format_cluster_sizes
from ..regions.region import format_region
from ..results.saved_result import SavedResult, record_of

_NAMED = 10


@dataclass(frozen=True)
class Outcome:
    name: str
    error: str = ""
    resumed: bool = False  # an earlier run had finished it
    verdict: str = ""
    details: tuple[str, ...] = ()  # a line for each
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()  # about the user's own work, which must not scroll by

    @classmethod
    def of(cls, name: str, saved: SavedResult, *, resumed: bool = False) -> "Outcome":
        details = list(map(str, saved.channel_alignments))
        if measures_tissue(saved.settings):
            details.append(format_cluster_sizes(saved.clusters(), saved.icv_ml))
            details += format_totals(saved.structures())
        if saved.settings.lesions:
            details.append(f"{format_lesions(saved.lesions())}. {CAVEAT}")
        if region := record_of(saved).get("region"):
            details.append(f"Region: {format_region(region)}")
        return cls(name, "", resumed, saved.verdict, tuple(details), tuple(saved.warnings))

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
    localisers: int = 0
    failures: list[Outcome] = field(default_factory=list)  # the first few
    notices: list[str] = field(default_factory=list)  # likewise
    noticed: int = 0  # inputs
    remark: str = ""  # on the output folder as a whole
    shared: str = ""  # the verdict of --shared-k
    verb: str = "Segmented"
    noun: str = "input"

    def add(self, outcome: Outcome) -> None:
        self.failed += bool(outcome.error)
        self.failures += [outcome] if outcome.error and len(self.failures) < _NAMED else []
        self.noticed += bool(outcome.notices)
        if outcome.notices and len(self.notices) < _NAMED:
            self.notices.append(f"{outcome.name}: {' '.join(outcome.notices)}")
        self.resumed += outcome.resumed
        self.done += not (outcome.error or outcome.resumed)

    def failure_notes(self, most: int = _NAMED) -> list[str]:
        notes = [f"{each.name}: {each.error}" for each in self.failures[:most]]
        more = self.failed - len(notes)
        return notes + [f"The report names {more:,} more."] * bool(more)

    def closing_notes(self) -> list[str]:
        """What became of the user's edits and marks, and any doubt about the whole."""
        notes = list(self.notices)
        if more := self.noticed - len(notes):
            notes.append(f"{more:,} more have edits or marks to look at. summary.csv shows them.")
        return [*notes, self.remark] if self.remark else notes

    def __str__(self) -> str:
        others = {
            "already finished": self.resumed,
            "failed": self.failed,
            "passed over": self.skipped,
        }
        parts = [f"{count:,} {what}" for what, count in others.items() if count]
        parts += [f"{format_count(self.localisers, 'localiser')} skipped"] * bool(self.localisers)
        return ", ".join([f"{self.verb} {format_count(self.done, self.noun)}", *parts])
