"""Change as users see it: a row for each volume, and one for each lesion."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..structures.totals import VENTRICLES

WHOLES = "CSF", "GM", "WM", "brain"
STATUSES = NEW, LARGER, SMALLER, GONE, UNCHANGED = "new", "larger", "smaller", "gone", "unchanged"
# The largest difference, in per cent and rounded up, on either side of two pairs of 1 mm T1
# rescans. `benchmarks/change.py` prints them.
RESCAN_PERCENT = {
    "CSF": 1.6,
    "GM": 0.4,
    "WM": 0.4,
    "brain": 0.3,
    "ventricles": 3.9,
    "cortex": 0.5,
    "white matter": 0.5,
    "cerebellum cortex": 0.6,
    "cerebellum white matter": 1.2,
    "lateral ventricle": 5.4,
    "third ventricle": 2.8,
    "fourth ventricle": 3.5,
    "thalamus": 1.7,
    "caudate": 1.6,
    "putamen": 1.7,
    "pallidum": 1.9,
    "hippocampus": 1.6,
    "amygdala": 3.9,
    "accumbens": 4.6,
    "ventral diencephalon": 0.9,
    "brainstem": 0.5,
}


@dataclass(frozen=True, kw_only=True)
class VolumeChange:
    """The change in one tissue or structure. A loss is negative.

    Attributes
    ----------
    name
        Such as "GM", "ventricles", "hippocampus" for both sides, or "left hippocampus".
    first_ml, second_ml, change_ml
        The two volumes differ by exactly the change, and their mean is that of the two visits.
    percent, percent_per_year
        Of that mean. The second is None unless the visits are known to be a month or more apart.
    rescan_percent
        The size of difference that rescans alone gave.
    """

    name: str
    first_ml: float
    second_ml: float
    change_ml: float
    percent: float
    percent_per_year: float | None
    rescan_percent: float

    @property
    def exceeds_rescans(self) -> bool:
        """Whether the change is larger than what rescans gave. This is no test of significance."""
        return abs(self.percent) > self.rescan_percent

    def __str__(self) -> str:
        yearly = "" if self.percent_per_year is None else f", {self.percent_per_year:+.2f}% a year"
        side = "beyond" if self.exceeds_rescans else "within"
        return (
            f"{self.name}: {self.change_ml:+,.2f} ml, {self.percent:+.2f}%{yearly} "
            f"({side} the ±{self.rescan_percent:g}% of rescans)"
        )


@dataclass(frozen=True, kw_only=True)
class LesionChange:
    """What became of one lesion. Lesions that merge or split count as one.

    Attributes
    ----------
    status
        "new", "larger", "smaller", "gone" or "unchanged". The FLAIR itself must have changed too,
        so one that is marked at only one visit, but looks the same at both, is unchanged.
    kind, side, place
        As in `Lesion`.
    first_ml, second_ml
        What was marked at each visit.
    point
        The indices of a voxel in it, in the first scan.
    """

    status: str
    kind: str
    side: str
    place: str
    first_ml: float
    second_ml: float
    point: tuple[int, ...]


def format_headlines(rows: Iterable[VolumeChange]) -> list[str]:
    return [str(row) for row in rows if row.name in (*WHOLES, VENTRICLES)]


def format_statuses(statuses: Iterable[str]) -> str:
    counts = Counter(statuses)
    return "Lesions: " + ", ".join(f"{counts[each]} {each}" for each in STATUSES)
