"""summary.csv has a row for each input, and clusters.csv one for each cluster."""

from collections.abc import Iterable, Iterator, Sequence

from .entry import Entry
from .review import MEASURES, Review

FILE_NAME, CLUSTERS_FILE = "summary.csv", "clusters.csv"
# These columns also mark the files as ours to replace.
HEADER = "input,status,k,bcvi,runner_up,runner_up_bcvi,result,warnings,error"
CLUSTERS_HEADER = "k,label,name,pixels,fraction,area_mm2,volume_ml"
_ENTITIES = {"sub": "subject", "ses": "session"}
_REMARKS = ("edited", "review", "run")


def summary_rows(entries: Iterable[Entry], review: Review) -> Iterator[Sequence[object]]:
    measures = [name for name in MEASURES if name in review.measures]
    more = ["recommended_k", "verdict", *_entities(review), *_REMARKS, *measures]
    yield [*HEADER.split(","), *more]
    for entry in entries:
        k = len(entry.clusters) or None
        best, second = [*entry.bcvi, None, None][:2]
        bcvi = [
            None if each not in entry.bcvi else round(entry.bcvi[each], 6) for each in (k, second)
        ]
        cells = [entry.name, entry.status, k, bcvi[0], second, bcvi[1], entry.result_file]
        cells += [" ".join(entry.warnings), entry.error, best, entry.verdict]
        cells += [*_entities(review, entry), *_remarks(entry, review)]
        yield [*cells, *(getattr(entry, name) for name in measures)]


def cluster_rows(entries: Iterable[Entry], review: Review) -> Iterator[Sequence[object]]:
    centers = ["center", *(f"center_{n}" for n in range(2, review.features + 1))]
    yield ["input", *_entities(review), *CLUSTERS_HEADER.split(","), *centers, *_REMARKS]
    for entry in entries:
        start, end = (
            [entry.name, *_entities(review, entry), len(entry.clusters)],
            _remarks(entry, review),
        )
        for each in entry.clusters:
            sizes = each.pixels, each.fraction, each.area_mm2, each.volume_ml
            center = [*each.center, *[None] * review.features][: review.features]
            yield [*start, each.label, each.name, *sizes, *center, *end]


def _entities(review: Review, entry: Entry | None = None) -> list[str]:
    """An entry's cells, or else the columns' names."""
    cells = entry.entities if entry else _ENTITIES
    return [cells.get(key, "") for key in _ENTITIES if key in review.entities]


def _remarks(entry: Entry, review: Review) -> list[str]:
    run = "partial" if review.is_partial else "complete"
    return ["yes" * entry.edited, " ".join(review.reasons(entry).values()), run]
