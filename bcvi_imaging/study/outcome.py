"""What became of one input, and of a whole run."""

from dataclasses import dataclass, field

from .._support.text import format_count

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
    state: str = ""  # what a mark on its result refers to
    spares_result: bool = False  # though it failed, the result in its place is still true


@dataclass
class Tally:
    verb: str
    noun: str
    table: str  # the main one's name
    done: int = 0
    resumed: int = 0
    failed: int = 0
    skipped: int = 0  # files and folders that are no images
    localisers: int = 0
    failures: list[Outcome] = field(default_factory=list)  # the first few
    notices: list[str] = field(default_factory=list)  # likewise
    noticed: int = 0  # inputs
    remarks: list[str] = field(default_factory=list)  # on the output folder as a whole
    shared: str = ""  # the verdict of --shared-k

    def add(self, outcome: Outcome) -> None:
        if outcome.error:
            self.failed += 1
            if len(self.failures) < _NAMED:
                self.failures.append(outcome)
        elif outcome.resumed:
            self.resumed += 1
        else:
            self.done += 1
        self.notice(outcome)

    def notice(self, outcome: Outcome) -> None:
        if outcome.notices:
            self.noticed += 1
            if len(self.notices) < _NAMED:
                self.notices.append(f"{outcome.name}: {' '.join(outcome.notices)}")

    def failure_notes(self, most: int = _NAMED) -> list[str]:
        notes = [f"{each.name}: {each.error}" for each in self.failures[:most]]
        more = self.failed - len(notes)
        return [*notes, f"The report names {more:,} more."] if more else notes

    def closing_notes(self) -> list[str]:
        """What became of the user's edits and marks, and any doubt about the whole."""
        notes = list(self.notices)
        if more := self.noticed - len(notes):
            notes.append(f"{more:,} more have edits or marks to look at. {self.table} shows them.")
        return notes + self.remarks

    def __str__(self) -> str:
        others = {
            "already finished": self.resumed,
            "failed": self.failed,
            "passed over": self.skipped,
        }
        parts = [f"{count:,} {what}" for what, count in others.items() if count]
        if self.localisers:
            parts.append(f"{format_count(self.localisers, 'localiser')} skipped")
        return ", ".join([f"{self.verb} {format_count(self.done, self.noun)}", *parts])
