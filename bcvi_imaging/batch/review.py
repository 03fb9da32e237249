"""A study seen as a whole, and which of its inputs need a look."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from ..anatomy import doubts
from .entry import Entry
from .unfinished import DAMAGED

FAILED, PENDING, BROKEN = "Failed", "Pending", "Damaged results"
DOUBTFUL, UNUSUAL, TIED = "Doubtful brain masks", "Unusual sizes", "Near ties"
MEASURES = ("channel_shift_mm",)
_FEWEST = 5  # inputs, to tell what is usual
_FAR, _FAR_SHARE = 3.5, 0.1  # from the median: in robust deviations, and as a share of it
Measure = tuple[str, int, int, str]  # a unit, k, a label (0 for the total) and a name


def measures_of(entry: Entry) -> dict[Measure, float]:
    sizes = {}
    for each in entry.clusters:
        known = ("ml", each.volume_ml), ("mm²", each.area_mm2), ("%", 100 * each.fraction)
        unit, size = next((unit, size) for unit, size in known if size is not None)
        sizes[unit, len(entry.clusters), each.label, each.name] = size
    if sizes and unit != "%":
        sizes[unit, 0, 0, "Total"] = sum(sizes.values())
    return sizes


class Review:
    def __init__(self, entries: Iterable[Entry], *, is_partial: bool) -> None:
        self.statuses = Counter[str]()
        self.entities, self.methods, self.features = set[str](), set[str](), 1
        self.sizes: dict[Measure, array[float]] = defaultdict(lambda: array("f"))
        self.measures = set[str]()  # the columns that only some studies have
        for entry in entries:
            self.measures |= {name for name in MEASURES if getattr(entry, name) is not None}
            self.statuses[entry.status] += 1
            self.entities |= set(entry.entities)
            if entry.clusters:
                self.methods.add(entry.method)
                self.features = max(self.features, len(entry.clusters[0].center))
            for measure, size in measures_of(entry).items():
                self.sizes[measure].append(size)
        self.is_partial = is_partial or bool(self.statuses["pending"])
        self._usual = {}
        for measure, sizes in self.sizes.items():
            if len(sizes) >= _FEWEST and measure[0] != "%":
                median = float(np.median(sizes))
                deviation = 1.4826 * float(np.median(np.abs(np.subtract(sizes, median))))
                self._usual[measure] = median, max(_FAR * deviation, _FAR_SHARE * median)

    def is_unusual(self, measure: Measure, size: float) -> bool:
        median, reach = self._usual.get(measure, (size, 0))
        return abs(size - median) > reach

    def reasons(self, entry: Entry) -> dict[str, str]:
        """Why to look at it, under each heading that applies, gravest first."""
        unusual = [
            f"{measure[3]} is {size:,.1f} {measure[0]}; "
            f"the study's median is {self._usual[measure][0]:,.1f}."
            for measure, size in measures_of(entry).items()
            if self.is_unusual(measure, size)
        ]
        found = {
            BROKEN if entry.error.startswith(DAMAGED) else FAILED: entry.error,
            PENDING: "It has not been segmented yet." * (entry.status == "pending"),
            DOUBTFUL: " ".join(note for note in entry.warnings if note.startswith(doubts.ALL)),
            UNUSUAL: " ".join(unusual),
            TIED: f"k = {len(entry.clusters)} nearly ties with {entry.rival}."
            if entry.rival
            else "",
        }
        return {heading: reason for heading, reason in found.items() if reason}
