"""Quality control across a study: outliers, doubtful scans, and results that cannot be compared."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._support.text import format_count
from ...brain.measurements import MEASUREMENTS
from ...brain.presets import ATLAS, BRIGHTNESS
from ...brain.warning_codes import WarningCode, code_of
from ...selection.verdict import NEAR_TIE
from ..flags import StudyFlags
from ..marks import EXCLUDED
from .entry import SegmentationEntry

DOUBTFUL, OTHER_MODEL = "Volumes in doubt", "Measured by another model"
UNUSUAL, TIED, OLDER_VERSION = "Unusual sizes", "Near ties", "Measured by an older version"
OTHER_FIT, CHANGED_MAPS = "Labelled by another fit", "Changed in another program"
_FEWEST = 5  # inputs, to tell what is usual
_FAR, _FAR_SHARE = 3.5, 0.1  # from the median: in robust deviations, and as a share of it
_FAR_SHARE_OF_ICV = 0.35  # healthy heads differ that much
_SD_PER_MAD = 1.4826  # in a normal distribution
_MOST_SIZES = 3  # that a reason spells out
ADVICE = {
    CHANGED_MAPS: "Later runs keep these, unless you add --overwrite. To measure a changed map, "
    "use bcvi compare.",
    OTHER_FIT: "To get one fit, give all the inputs in one run with --shared-k.",
    DOUBTFUL: "The scan, the brain mask or the atlas's fit has a fault. Each overview shows it.",
    OTHER_MODEL: "To get one model, segment all the inputs again with the same settings. "
    "An edited result is kept unless you add --overwrite.",
    OLDER_VERSION: "To get one version, segment these again with --overwrite, which drops edits.",
    UNUSUAL: "Far from the rest of the study. That may be real, or a wrong mask or label.",
    TIED: f"The runner-up's BCVI is within {NEAR_TIE} of the best k's.",
}
_OTHER_MODEL = {
    ATLAS: "It was measured with the atlas, and others by brightness alone.",
    BRIGHTNESS: "It was measured by brightness alone, and others with the atlas.",
}


class SizeKey(NamedTuple):
    """Sizes are compared only where all of these agree."""

    plot: str  # empty for that of the clusters
    unit: str
    k: int  # 0 for what is no cluster
    label: int
    name: str
    model: str
    version: int
    far_share: float | None  # None if it is never an outlier


def collect_sizes(entry: SegmentationEntry) -> dict[SizeKey, float]:
    sizes, k, model = {}, len(entry.clusters), (entry.tissue_model, entry.model_version)
    for each in entry.clusters:
        known = ("ml", each.volume_ml), ("mm²", each.area_mm2), ("%", 100 * each.fraction)
        unit, size = next((unit, size) for unit, size in known if size is not None)
        far_share = None if unit == "%" else _FAR_SHARE
        sizes[SizeKey("", unit, k, each.label, each.name, *model, far_share)] = size
    if sizes and unit != "%":
        sizes[SizeKey("", unit, 0, 0, "Total", *model, _FAR_SHARE)] = sum(sizes.values())
    if entry.icv_ml:
        sizes[SizeKey("", "ml", 0, 1, "Intracranial", *model, _FAR_SHARE_OF_ICV)] = entry.icv_ml
    for name, rows in entry.measurements.items():
        for part in MEASUREMENTS[name].sizes(rows):
            sizes[SizeKey(part.plot, "ml", 0, 0, part.name, *model, part.far_share)] = part.ml
    return sizes


class StudyQC(StudyFlags[SegmentationEntry]):
    def __init__(self, entries: Iterable[SegmentationEntry], *, is_partial: bool) -> None:
        self.entities, self.methods, self.features = set[str](), set[str](), 1
        self.sizes: dict[SizeKey, array[float]] = defaultdict(lambda: array("f"))
        self.models = Counter[str]()  # of tissue
        self.fits = Counter[str | None]()  # None for results with centres of their own
        self.total_columns: dict[str, dict[str, object]] = {}  # by each measurement that it has
        self.has_brains = self.has_shifts = False
        self._versions: dict[str, set[int]] = defaultdict(set)
        super().__init__(entries, is_partial=is_partial)
        self.mixed_versions = {name: own for name, own in self._versions.items() if len(own) > 1}
        self._usual = {}
        for key, sizes in self.sizes.items():
            if len(sizes) >= _FEWEST and key.far_share is not None:
                median = float(np.median(sizes))
                deviation = _SD_PER_MAD * float(np.median(np.abs(np.subtract(sizes, median))))
                self._usual[key] = median, max(_FAR * deviation, key.far_share * median)

    def count(self, entry: SegmentationEntry) -> None:
        self.entities |= set(entry.entities)
        if not entry.clusters:
            return
        self.has_shifts |= entry.channel_shift_mm is not None
        self.methods.add(entry.method)
        self._versions[entry.model].add(entry.model_version)
        if entry.tissue_model:
            self.models[entry.tissue_model] += 1
        if not entry.is_brain:  # which always has centres of its own
            self.fits[entry.shared_fit] += 1
        self.has_brains |= entry.is_brain
        self.features = max(self.features, len(entry.clusters[0].center))
        for name, rows in entry.measurements.items():
            self.total_columns.setdefault(name, {}).update(MEASUREMENTS[name].totals(rows))
        if entry.mark.status != EXCLUDED:
            for key, size in collect_sizes(entry).items():
                self.sizes[key].append(size)

    @property
    def is_mixed(self) -> bool:
        return len(self.models) > 1

    @property
    def remarks(self) -> list[str]:
        remarks = [
            f"This study mixes {len(versions)} versions of the {name} model, whose sizes cannot "
            "be compared. The tables' “model_version” column says which."
            for name, versions in self.mixed_versions.items()
        ]
        if len(self.fits) > 1:
            remarks.append(
                "The results in this folder do not all share one fit, so a label does not mean the "
                "same in each. Give all the inputs in one run with --shared-k."
            )
        return remarks

    def is_unusual(self, key: SizeKey, size: float) -> bool:
        median, reach = self._usual.get(key, (size, 0))
        return abs(size - median) > reach

    def own_reasons(self, entry: SegmentationEntry) -> dict[str, str]:
        doubts = sorted(  # a wrong voxel size comes first, since it causes the rest
            filter(code_of, entry.warnings),
            key=lambda each: code_of(each) != WarningCode.WRONG_SIZE,
        )
        tie = f"k = {len(entry.clusters)} nearly ties with {entry.rival}."
        return {
            CHANGED_MAPS: entry.changed_maps and f"{entry.changed_maps}. These sizes ignore that.",
            OTHER_FIT: self._describe_fit(entry),
            DOUBTFUL: " ".join(doubts),
            OTHER_MODEL: self._describe_model(entry),
            OLDER_VERSION: self._describe_version(entry),
            UNUSUAL: self._describe_outliers(entry),
            TIED: tie if entry.rival else "",
        }

    def _describe_model(self, entry: SegmentationEntry) -> str:
        """Only those of the rarer model are flagged."""
        if self.is_mixed and entry.model == min(BRIGHTNESS, ATLAS, key=self.models.__getitem__):
            return f"{_OTHER_MODEL[entry.model]} The two models' volumes cannot be compared."
        return ""

    def _describe_version(self, entry: SegmentationEntry) -> str:
        newest = max(self.mixed_versions.get(entry.model, ()), default=0)
        if entry.model_version >= newest:
            return ""
        return (
            f"It was measured by version {entry.model_version} of the {entry.model} model, and "
            f"others by version {newest}. Their sizes cannot be compared."
        )

    def _describe_fit(self, entry: SegmentationEntry) -> str:
        """Those of the commonest shared fit are not flagged."""
        usual = max(filter(None, self.fits), key=self.fits.__getitem__, default=None)
        if entry.shared_fit == usual or entry.is_brain or not entry.clusters:
            return ""
        own = "are of another shared fit" if entry.shared_fit else "are its own"
        others = f"the {format_count(self.fits[usual], 'input')} of the study's main fit"
        return f"Its centres {own}, so its labels do not mean the same as in {others}."

    def _describe_outliers(self, entry: SegmentationEntry) -> str:
        median = f"the median of the {entry.model} model" if self.is_mixed else "the study's median"
        unusual = [
            f"{key.name} {'are' if key.name.endswith('es') else 'is'} {size:,.1f} {key.unit}; "
            f"{median} is {self._usual[key][0]:,.1f}."
            for key, size in collect_sizes(entry).items()
            if self.is_unusual(key, size)
        ]
        if len(unusual) > _MOST_SIZES + 1:
            unusual[_MOST_SIZES:] = [f"{len(unusual) - _MOST_SIZES} more sizes are unusual."]
        return " ".join(unusual)
