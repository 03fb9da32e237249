"""The table of what is measured in a brain. Files, tables, pages and the app all loop over it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._support.types import Array
from ..errors import DataError
from ..settings.settings import Settings
from .lesions import rows as lesions
from .structures import rows as structures, totals
from .study_size import StudySize

if TYPE_CHECKING:
    from .result import BrainMeasurements

Row = TypeVar("Row")
Legend = Mapping[int, tuple[str, tuple[int, int, int]]]  # a name and a colour, by label


@dataclass(frozen=True)
class MeasurementMap(Generic[Row]):
    """A label map in the scan's shape, written as ``<scan>_<measurement>.nii.gz``."""

    labels: Callable[["BrainMeasurements"], Array]
    legend: Callable[[Sequence[Row]], Legend]
    is_for_slicer: bool = False  # also written as a .seg.nrrd


@dataclass(frozen=True, kw_only=True)
class Measurement(Generic[Row]):
    """Every function but ``measure`` and the map's labels takes the rows, stored or new."""

    name: str  # a plural: its key in the result file, and its table's name
    row: type[Row]  # a dataclass of numbers, text, tuples and None
    measure: Callable[["BrainMeasurements"], list[Row]]
    is_wanted: Callable[[Settings], bool] = lambda _: True  # once the atlas has been fitted
    hidden_fields: tuple[str, ...] = ()  # those that tables leave out
    label_map: MeasurementMap[Row] | None = None
    headline: Callable[[Sequence[Row]], list[str]] = lambda _: []  # lines for people to read
    totals: Callable[[Sequence[Row]], dict[str, Any]] = lambda _: {}  # columns of summary.csv
    sizes: Callable[[Sequence[Row]], list[StudySize]] = lambda _: []

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def columns(self) -> list[str]:
        row: Any = self.row
        return [each.name for each in fields(row) if each.name not in self.hidden_fields]


_TABLE: tuple[Measurement[Any], ...] = (
    Measurement(
        name="structures",
        row=structures.Structure,
        measure=lambda brain: brain.structures,
        label_map=MeasurementMap(
            lambda brain: brain.numbers, structures.structure_legend, is_for_slicer=True
        ),
        headline=totals.format_totals,
        sizes=totals.study_sizes,
    ),
    Measurement(
        name="lesions",
        row=lesions.Lesion,
        measure=lambda brain: brain.lesions,
        is_wanted=lambda settings: settings.lesions,
        hidden_fields=("label", "point"),
        label_map=MeasurementMap(lambda brain: brain.lesion_labels, lambda _: lesions.LEGEND),
        headline=lambda rows: [f"{lesions.format_lesions(rows)}. {lesions.CAVEAT}"],
        totals=lesions.summary_totals,
        sizes=lesions.study_sizes,
    ),
)
MEASUREMENTS = {each.name: each for each in _TABLE}


def missing_map(name: str, present: Sequence[str]) -> DataError:
    return DataError(
        f"There is no map of {name!r}. This result has: {', '.join(present) or 'none'}."
    )
