"""A study's tables, with a row for each input, cluster, structure and lesion."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ...brain.lesions.rows import KINDS, PLACES, WHITE_MATTER, lesion_total
from ..entry import StudyEntry
from .qc import StudyQC

SUMMARY_FILE, CLUSTERS_FILE, STRUCTURES_FILE = "summary.csv", "clusters.csv", "structures.csv"
# These columns also mark the files as ours to replace.
SUMMARY_HEADER = "input,status,k,bcvi,runner_up,runner_up_bcvi,result,warnings,error"
CLUSTERS_HEADER = "k,label,name,pixels,fraction,area_mm2,volume_ml"
STRUCTURES_HEADER = "number,name,side,volume_ml,icv_fraction"
LESIONS_FILE, LESIONS_HEADER = "lesions.csv", "number,kind,volume_ml,diameter_mm,side,place"
_LESION_TOTALS = ["lesion_count", "lesion_ml", "mass_count", "mass_ml"]
_LESION_TOTALS += [f"{place}_count" for place in PLACES]
_ENTITIES = {"sub": "subject", "ses": "session"}
_REMARKS = ("edited", "review", "run")
Cells = dict[str, object]  # of one row, by column


def summary_rows(entries: Iterable[StudyEntry], review: StudyQC) -> Iterator[Sequence[object]]:
    columns = [
        *SUMMARY_HEADER.split(","),
        "recommended_k",
        "verdict",
        *_entities(review),
        *_REMARKS,
    ]
    columns += ["channel_shift_mm"] * review.has_shifts + ["icv_ml", "model"] * review.has_brains
    columns += _LESION_TOTALS * review.has_lesions
    return _table(entries, review, columns, lambda entry: [_summary_of(entry)])


def cluster_rows(entries: Iterable[StudyEntry], review: StudyQC) -> Iterator[Sequence[object]]:
    centers = ["center", *(f"center_{n}" for n in range(2, review.features + 1))]
    columns = ["input", *_entities(review), *CLUSTERS_HEADER.split(","), *centers, *_REMARKS]
    columns += ["icv_fraction", "model"] * review.has_brains

    def clusters_of(entry: StudyEntry) -> Iterator[Cells]:
        for each in entry.clusters:
            yield vars(each) | dict(zip(centers, each.center, strict=False))

    return _table(entries, review, columns, clusters_of)


def part_rows(
    entries: Iterable[StudyEntry], review: StudyQC, parts: str, header: str
) -> Iterator[Sequence[object]]:
    """``parts`` is "structures" or "lesions"."""
    columns = ["input", *_entities(review), *header.split(","), *_REMARKS]
    return _table(entries, review, columns, lambda entry: map(vars, getattr(entry, parts) or ()))


def _table(
    entries: Iterable[StudyEntry],
    review: StudyQC,
    columns: list[str],
    rows_of: Callable[[StudyEntry], Iterable[Cells]],
) -> Iterator[Sequence[object]]:
    """With the cells that every table may have. One that a row lacks stays empty."""
    if len(review.fits) > 1:
        columns = [*columns, "shared_fit"]
    columns = columns + ["mark", "note"] * review.has_marks
    yield columns
    for entry in entries:
        shared: Cells = {
            "input": entry.name,
            **{column: entry.entities.get(key) for key, column in _ENTITIES.items()},
            "k": len(entry.clusters) or None,
            "edited": "yes" * entry.edited,
            "review": " ".join(review.reasons(entry).values()),
            "run": "partial" if review.is_partial else "complete",
            "model": entry.model,
            "shared_fit": entry.shared_fit,
            "mark": entry.mark.status,
            "note": entry.mark.note,
        }
        for own in rows_of(entry):
            yield list(map((shared | own).get, columns))


def _summary_of(entry: StudyEntry) -> Cells:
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
    if entry.lesions is not None:
        places = [each.place for each in entry.lesions if each.label == WHITE_MATTER]
        totals = [each for label in KINDS for each in lesion_total(entry.lesions, label)]
        cells |= zip(_LESION_TOTALS, [*totals, *map(places.count, PLACES)], strict=True)
    return cells


def _entities(review: StudyQC) -> list[str]:
    return [column for key, column in _ENTITIES.items() if key in review.entities]
