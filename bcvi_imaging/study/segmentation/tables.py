"""A study's tables, with a row for each input, each cluster and each measured part."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ...brain.measurements import MEASUREMENTS
from ..kind import StudyTable, TableRows
from .entry import SegmentationEntry
from .qc import StudyQC

SUMMARY_FILE = "summary.csv"
SUMMARY_HEADER = "input,status,k,bcvi,runner_up,runner_up_bcvi,result,warnings,error"
_CLUSTERS_HEADER = "k,label,name,pixels,fraction,area_mm2,volume_ml"
_ENTITIES = {"sub": "subject", "ses": "session"}
_REMARKS = ("edited", "review", "run")
Cells = dict[str, object]  # of one row, by column


def _summary_rows(entries: Iterable[SegmentationEntry], qc: StudyQC) -> TableRows:
    columns = [*SUMMARY_HEADER.split(","), "recommended_k", "verdict", *_entities(qc), *_REMARKS]
    if qc.has_shifts:
        columns.append("channel_shift_mm")
    if qc.has_brains:
        columns += ["icv_ml", "model"]
    columns += [column for name in MEASUREMENTS for column in qc.total_columns.get(name, ())]
    return _make_rows(entries, qc, columns, lambda entry: [_summary_cells(entry)])


def _cluster_rows(entries: Iterable[SegmentationEntry], qc: StudyQC) -> TableRows:
    centers = ["center", *(f"center_{n}" for n in range(2, qc.features + 1))]
    columns = ["input", *_entities(qc), *_CLUSTERS_HEADER.split(","), *centers, *_REMARKS]
    if qc.has_brains:
        columns += ["icv_fraction", "model"]

    def cells_of(entry: SegmentationEntry) -> Iterator[Cells]:
        for each in entry.clusters:
            yield vars(each) | dict(zip(centers, each.center, strict=False))

    return _make_rows(entries, qc, columns, cells_of)


def _measurement_rows(name: str, entries: Iterable[SegmentationEntry], qc: StudyQC) -> TableRows:
    def cells_of(entry: SegmentationEntry) -> Iterator[Cells]:
        for row in entry.measurements.get(name, ()):
            yield {key: str(v) if isinstance(v, tuple) else v for key, v in vars(row).items()}

    columns = ["input", *_entities(qc), *MEASUREMENTS[name].columns, *_REMARKS]
    return _make_rows(entries, qc, columns, cells_of)


def _is_measured(name: str, qc: StudyQC) -> bool:
    return name in qc.total_columns


def _make_rows(
    entries: Iterable[SegmentationEntry],
    qc: StudyQC,
    columns: list[str],
    cells_of: Callable[[SegmentationEntry], Iterable[Cells]],
) -> TableRows:
    """With the cells that every table may have. One that a row lacks stays empty."""
    if qc.mixed_versions:
        columns.append("model_version")
    if len(qc.fits) > 1:
        columns.append("shared_fit")
    columns += qc.mark_columns
    yield columns
    for entry in entries:
        entities = entry.entities
        shared: Cells = {
            "input": entry.name,
            **{column: entities.get(key) for key, column in _ENTITIES.items()},
            "k": len(entry.clusters) or None,
            "edited": "yes" if entry.edited else "",
            "model": entry.tissue_model,
            "model_version": entry.model_version or None,
            "shared_fit": entry.shared_fit,
            **qc.review_cells(entry),
        }
        for own in cells_of(entry):
            yield list(map((shared | own).get, columns))


def _summary_cells(entry: SegmentationEntry) -> Cells:
    best, second = [*entry.bcvi, None, None][:2]
    bcvi: dict[int | None, float] = {k: round(each, 6) for k, each in entry.bcvi.items()}
    cells: Cells = {
        "status": entry.status,
        "bcvi": bcvi.get(len(entry.clusters)),
        "runner_up": second,
        "runner_up_bcvi": bcvi.get(second),
        "result": entry.result_file,
        "warnings": " ".join(entry.warnings),
        "error": entry.error,
        "recommended_k": best,
        "verdict": entry.verdict,
        "channel_shift_mm": entry.channel_shift_mm,
        "icv_ml": entry.icv_ml,
    }
    for name, rows in entry.measurements.items():
        cells |= MEASUREMENTS[name].totals(rows)
    return cells


def _entities(qc: StudyQC) -> list[str]:
    return [column for key, column in _ENTITIES.items() if key in qc.entities]


TABLES = (
    *(
        StudyTable(
            f"{name}.csv",
            ",".join(each.columns),
            partial(_measurement_rows, name),
            partial(_is_measured, name),
        )
        for name, each in MEASUREMENTS.items()
    ),
    StudyTable("clusters.csv", _CLUSTERS_HEADER, _cluster_rows),
    StudyTable(SUMMARY_FILE, SUMMARY_HEADER, _summary_rows),
)
