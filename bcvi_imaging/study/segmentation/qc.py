"""A study seen as a whole, and which of its inputs need a look."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._support.text import format_count
from ...brain import warning_codes
from ...brain.lesions.rows import LEGEND, lesion_total
from ...brain.structures.totals import LARGE, SUBCORTICAL, VENTRICLES, totals_ml
from ..entry import ATLAS, BRIGHTNESS, StudyEntry
from ..marks import EXCLUDED, ReviewMark
from ..unfinished import DAMAGED

FAILED, PENDING, BROKEN = "Failed", "Pending", "Damaged results"
DOUBTFUL, OTHER_MODEL = "Volumes in doubt", "Measured by another model"
UNUSUAL, TIED, LAPSED = "Unusual sizes", "Near ties", "Changed since they were marked"
OTHER_FIT, CHANGED_MAPS = "Labelled by another fit", "Changed in another program"
CLUSTERS, LARGE_STRUCTURES, DEEP_STRUCTURES, LESIONS = range(4)
_FEWEST = 5  # inputs, to tell what is usual
_FAR, _FAR_SHARE = 3.5, 0.1  # from the median: in robust deviations, and as a share of it
# A dozen more measures are a dozen more chances of a false alarm, so these must lie further out
# than healthy people's do. Ventricles differ severalfold.
_FAR_SHARE_OF_ANATOMY, _FAR_SHARE_OF_VENTRICLES = 0.35, 2.0
_MOST_SIZES = 3  # that a reason spells out
_OTHER_MODEL = {
    ATLAS: "It was measured with the atlas, and others by brightness alone.",
    BRIGHTNESS: "It was measured by brightness alone, and others with the atlas.",
}


class SizeKey(NamedTuple):
    """Sizes are compared only where all of these agree."""

    group: int
    unit: str
    k: int  # 0 for what is no cluster
    place: int
    name: str
    model: str
    far_share: float = _FAR_SHARE


def collect_sizes(entry: StudyEntry) -> dict[SizeKey, float]:
    sizes, k, model = {}, len(entry.clusters), entry.model
    for each in entry.clusters:
        known = ("ml", each.volume_ml), ("mm²", each.area_mm2), ("%", 100 * each.fraction)
        unit, size = next((unit, size) for unit, size in known if size is not None)
        sizes[SizeKey(CLUSTERS, unit, k, each.label, each.name, model)] = size
    if sizes and unit != "%":
        sizes[SizeKey(CLUSTERS, unit, 0, 0, "Total", model)] = sum(sizes.values())
    if entry.icv_ml:
        skull = SizeKey(CLUSTERS, "ml", 0, 1, "Intracranial", model, _FAR_SHARE_OF_ANATOMY)
        sizes[skull] = entry.icv_ml
    for group, names in ((LARGE_STRUCTURES, LARGE), (DEEP_STRUCTURES, SUBCORTICAL)):
        for name, size in totals_ml(entry.structures, names).items():
            far = _FAR_SHARE_OF_VENTRICLES if name == VENTRICLES else _FAR_SHARE_OF_ANATOMY
            sizes[SizeKey(group, "ml", 0, names.index(name), name.capitalize(), model, far)] = size
    for label, (name, _) in LEGEND.items() if entry.lesions is not None else ():
        if (ml := lesion_total(entry.lesions or (), label)[1]) is not None:
            sizes[SizeKey(LESIONS, "ml", 0, label, name, model)] = ml
    return sizes


class StudyQC:
    def __init__(self, entries: Iterable[StudyEntry], *, is_partial: bool) -> None:
        self.statuses = Counter[str]()
        self.entities, self.methods, self.features = set[str](), set[str](), 1
        self.sizes: dict[SizeKey, array[float]] = defaultdict(lambda: array("f"))
        self.models = Counter[str]()
        self.fits = Counter[str | None]()  # None for results with centres of their own
        # For the columns that only some studies have.
        self.has_brains = self.has_lesions = self.has_marks = self.has_shifts = False
        for entry in entries:
            self.has_marks |= entry.mark != ReviewMark()
            self.has_shifts |= entry.channel_shift_mm is not None
            self.statuses[entry.status] += 1
            self.entities |= set(entry.entities)
            if entry.clusters:
                self.methods.add(entry.method)
                if not entry.is_brain:  # which always has centres of its own
                    self.fits[entry.shared_fit] += 1
                self.models.update([entry.model] if entry.model else [])
                self.has_lesions |= entry.lesions is not None
                self.has_brains |= entry.is_brain
                self.features = max(self.features, len(entry.clusters[0].center))
            if entry.mark.status != EXCLUDED:
                for measure, size in collect_sizes(entry).items():
                    self.sizes[measure].append(size)
        self.is_partial = is_partial or bool(self.statuses["pending"])
        self._usual = {}
        for measure, sizes in self.sizes.items():
            if len(sizes) >= _FEWEST and measure.unit != "%" and measure.group != LESIONS:
                median = float(np.median(sizes))
                deviation = 1.4826 * float(np.median(np.abs(np.subtract(sizes, median))))
                self._usual[measure] = median, max(_FAR * deviation, measure.far_share * median)

    @property
    def is_mixed(self) -> bool:
        return len(self.models) > 1

    def _model_remark(self, entry: StudyEntry) -> str:
        """Only those of the rarer model are flagged."""
        if self.is_mixed and entry.model == min(BRIGHTNESS, ATLAS, key=self.models.__getitem__):
            return f"{_OTHER_MODEL[entry.model]} The two models' volumes cannot be compared."
        return ""

    @property
    def fits_remark(self) -> str:
        if len(self.fits) < 2:
            return ""
        return (
            "The results in this folder do not all share one fit, so a label does not mean the "
            "same in each. Give all the inputs in one run with --shared-k."
        )

    def _fit_remark(self, entry: StudyEntry) -> str:
        """Those of the commonest shared fit are not flagged."""
        usual = max(filter(None, self.fits), key=self.fits.__getitem__, default=None)
        if entry.shared_fit == usual or entry.is_brain or not entry.clusters:
            return ""
        own = "are of another shared fit" if entry.shared_fit else "are its own"
        others = f"the {format_count(self.fits[usual], 'input')} of the study's main fit"
        return f"Its centres {own}, so its labels do not mean the same as in {others}."

    def is_unusual(self, measure: SizeKey, size: float) -> bool:
        median, reach = self._usual.get(measure, (size, 0))
        return abs(size - median) > reach

    def reasons(self, entry: StudyEntry) -> dict[str, str]:
        """Why to look at it, under each heading that applies, gravest first."""
        median = f"the median of the {entry.model} model" if self.is_mixed else "the study's median"
        unusual = [
            f"{measure.name} {'are' if measure.name.lower() == VENTRICLES else 'is'} "
            f"{size:,.1f} {measure.unit}; {median} is {self._usual[measure][0]:,.1f}."
            for measure, size in collect_sizes(entry).items()
            if self.is_unusual(measure, size)
        ]
        if len(unusual) > _MOST_SIZES + 1:
            unusual[_MOST_SIZES:] = [f"{len(unusual) - _MOST_SIZES} more sizes are unusual."]
        doubted = [note for note in entry.warnings if note.startswith(warning_codes.ALL)]
        doubted.sort(
            key=lambda note: not note.startswith(warning_codes.WRONG_SIZE)
        )  # it causes the rest
        found = {
            BROKEN if entry.error.startswith(DAMAGED) else FAILED: entry.error,
            PENDING: "It has not been segmented yet." * (entry.status == "pending"),
            LAPSED: entry.mark.lapsed,
            CHANGED_MAPS: entry.changed_maps and f"{entry.changed_maps}. These sizes ignore that.",
            OTHER_FIT: self._fit_remark(entry),
            DOUBTFUL: " ".join(doubted),
            OTHER_MODEL: self._model_remark(entry),
            UNUSUAL: " ".join(unusual),
            TIED: f"k = {len(entry.clusters)} nearly ties with {entry.rival}."
            if entry.rival
            else "",
        }
        return {heading: reason for heading, reason in found.items() if reason}
