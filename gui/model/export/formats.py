"""What the user can take away, for the k on screen. Each export turns a snapshot into bytes."""

import io
import re
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields, replace
from functools import partial

from matplotlib.figure import Figure

from bcvi_imaging.brain.structures.rows import Structure
from bcvi_imaging.brain.tissue.names import TISSUES
from bcvi_imaging.image.scan import is_volume
from bcvi_imaging.io.writers.csv_text import csv_bytes
from bcvi_imaging.io.writers.workbook import workbook_bytes
from bcvi_imaging.pipeline.segmentation import stages_of, with_settings
from bcvi_imaging.plots.charts import plot_bcvi
from bcvi_imaging.regions.region import measure_region
from bcvi_imaging.results.encoding import NIFTI, SLICER
from bcvi_imaging.results.segmentation_files import SegmentationFiles, default_stem
from bcvi_imaging.settings.settings import effective_settings
from bcvi_imaging.study.segmentation.tables import LESIONS_HEADER

from ..edits.lesions import NO_LESIONS
from ..scan.measurements import NO_STRUCTURES, has_structures
from ..scan.viewport import NO_BIAS_FIELD
from ..session import Session

_SHEETS = {".csv": csv_bytes, ".xlsx": workbook_bytes}  # Excel garbles accents in the first
_LENGTHS = [f"{axis}_axis_{unit}" for unit in ("mm", "pixels") for axis in ("long", "short")]
_MEASURES = ("pixels", "area_mm2", "volume_ml", *_LENGTHS)


@dataclass(frozen=True)
class Export:
    title: str
    ending: str
    make: Callable[[SegmentationFiles, str], bytes]  # for this suffix
    formats: tuple[str, ...] = (".png",)
    why_not: Callable[[Session], str | None] = lambda _: None
    follows_k: bool = False

    def file_name(self, outputs: SegmentationFiles) -> str:
        k = f"_k{outputs.result.k}" if self.follows_k else ""
        return default_stem(outputs.result) + self.ending + k + self.suffixes(outputs)[0]

    def suffixes(self, outputs: SegmentationFiles) -> tuple[str, ...]:
        for_volumes = tuple(each for each in self.formats if each in (NIFTI, SLICER))
        return for_volumes if for_volumes and is_volume(outputs.result.scan) else self.formats


def snapshot_outputs(
    session: Session, *, over_scan: bool = False, **options: bool
) -> SegmentationFiles:
    assert session.result
    result = with_settings(session.result, session.shown_settings.replace(**options))
    return SegmentationFiles(
        result, session.names, session.colours(session.shown_k, over_scan=over_scan)
    )


def _lacks_field(session: Session) -> str | None:
    return None if session.result and stages_of(session.result).pixels.field else NO_BIAS_FIELD


def _chart(outputs: SegmentationFiles, suffix: str) -> bytes:
    figure, buffer = Figure((6.4, 4), layout="constrained"), io.BytesIO()
    plot_bcvi(outputs.result, ax=figure.add_subplot())
    figure.savefig(buffer, format=suffix[1:], dpi=200)
    return buffer.getvalue()


def _table(outputs: SegmentationFiles, suffix: str) -> bytes:
    clusters = outputs.result.clusters()
    features = len(clusters[0].center)
    centres = ["center"] if features == 1 else [f"center_{i + 1}" for i in range(features)]
    edited = "yes" * stages_of(outputs.result).edits.touch(len(clusters))
    about = outputs.result.scan.name, len(clusters), edited
    rows = [
        [c.label, name, *c.center, c.pixels, c.fraction, c.area_mm2, c.volume_ml, *about]
        for c, name in zip(clusters, outputs.names or (), strict=True)
    ]
    sizes = "pixels", "fraction", "area_mm2", "volume_ml"
    return _SHEETS[suffix]([["label", "name", *centres, *sizes, "input", "k", "edited"], *rows])


def _outline_table(outputs: SegmentationFiles, suffix: str) -> bytes:
    scan, rows = outputs.result.scan, []
    for name, marks in stages_of(outputs.result).edits.outlines.items():
        region = measure_region(scan, marks.mask(scan.shape), None)
        rows.append([scan.name, name, *(getattr(region, each) for each in _MEASURES)])
    return _SHEETS[suffix]([["input", "name", *_MEASURES], *rows])


def _structure_table(outputs: SegmentationFiles, suffix: str) -> bytes:
    result, columns = outputs.result, [field.name for field in fields(Structure)]
    about = result.icv_ml, result.scan.name, "yes" * stages_of(result).edits.touch(len(TISSUES))
    rows = [[*astuple(each), *about] for each in result.structures()]
    return _SHEETS[suffix]([[*columns, "icv_ml", "input", "edited"], *rows])


def _lesion_table(outputs: SegmentationFiles, suffix: str) -> bytes:
    result, columns = outputs.result, LESIONS_HEADER.split(",")
    about = result.scan.name, "yes" * stages_of(result).edits.touch(len(TISSUES))
    rows = [[*(getattr(each, name) for name in columns), *about] for each in result.lesions()]
    return _SHEETS[suffix]([[*columns, "input", "edited"], *rows])


def _lacks_lesions(session: Session) -> str | None:
    return None if session.lesions.brain_segmentation else NO_LESIONS


def _lacks_structures(session: Session) -> str | None:
    return None if has_structures(session.result) else NO_STRUCTURES


def _lacks_region(session: Session) -> str | None:
    return None if session.region.point else "Click the image to pick a region first."


def _lacks_mask(session: Session) -> str | None:
    assert session.result
    settings = effective_settings(session.result.settings)
    has_mask = settings.mask != "none" or settings.preset or stages_of(session.result).edits.mask
    return None if has_mask else "There is no mask yet. Choose one under “Mask”, or paint one."


def _lacks_outline(session: Session) -> str | None:
    return None if session.outlines.names else "Outline something, and keep it, first."


def _first_outline(outputs: SegmentationFiles, suffix: str) -> bytes:
    return outputs.outline_mask(suffix, next(iter(stages_of(outputs.result).edits.outlines)))


def outline_export(name: str) -> Export:
    ending = "_outline_" + re.sub(r"\W+", "_", name)[:40]
    return replace(
        EXPORTS["outline"], ending=ending, make=partial(SegmentationFiles.outline_mask, name=name)
    )


_MAP, _REAL, _TABLE = (".png", NIFTI), (".tif", NIFTI), tuple(_SHEETS)
_of_k = partial(Export, follows_k=True)
EXPORTS = {
    "labels": _of_k("&Labels", "_labels", SegmentationFiles.labels, _MAP),
    "segmented": _of_k("&Segmented picture", "_segmented", SegmentationFiles.segmented),
    "overlay": _of_k("O&verlay picture", "_overlay", SegmentationFiles.overlay),
    "overview": Export("&Overview of every k", "_overview", SegmentationFiles.overview),
    "chart": Export("BCVI &chart", "_bcvi", _chart, (".png", ".svg", ".pdf")),
    "table": _of_k("Cluster &table", "_clusters", _table, _TABLE),
    "structures": Export(
        "Map of str&uctures",
        "_structures",
        partial(SegmentationFiles.measurement_map, name="structures"),
        (NIFTI, SLICER),
        _lacks_structures,
    ),
    "structure table": Export(
        "Ta&ble of structures", "_structures", _structure_table, _TABLE, _lacks_structures
    ),
    "lesions": Export(
        "Map of l&esions",
        "_lesions",
        partial(SegmentationFiles.measurement_map, name="lesions"),
        (NIFTI,),
        _lacks_lesions,
    ),
    "lesion table": Export("Table of lesio&ns", "_lesions", _lesion_table, _TABLE, _lacks_lesions),
    "region": _of_k("&Region mask", "_region", SegmentationFiles.region_mask, _MAP, _lacks_region),
    "mask": Export("&Mask", "_mask", SegmentationFiles.mask, _MAP, _lacks_mask),
    "outline": Export("&Kept outline", "_outline", _first_outline, _MAP, _lacks_outline),
    "outline table": Export(
        "Table of outl&ines", "_outlines", _outline_table, _TABLE, _lacks_outline
    ),
    "corrected": _of_k(
        "Scan, correcte&d", "_corrected", SegmentationFiles.corrected, _REAL, _lacks_field
    ),
    "field": _of_k(
        "&Field of shading", "_field", SegmentationFiles.bias_field, _REAL, _lacks_field
    ),
}
