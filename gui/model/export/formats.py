"""The entries of the Export menu. Each turns a snapshot of the result on screen into bytes."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from bcvi_imaging.brain.measurements import MEASUREMENTS, Measurement
from bcvi_imaging.brain.tissue.names import TISSUES
from bcvi_imaging.image.scan import is_volume
from bcvi_imaging.io.writers.csv_text import csv_bytes
from bcvi_imaging.io.writers.workbook import workbook_bytes
from bcvi_imaging.plots.charts import plot_bcvi
from bcvi_imaging.regions.region import measure_region
from bcvi_imaging.results.encoding import NIFTI, SLICER, ResultEncoder
from bcvi_imaging.results.segmentation import Segmentation
from bcvi_imaging.results.segmentation_files import SegmentationFiles, default_stem
from bcvi_imaging.settings.settings import effective_settings

from ..documents import FIT_AGAIN, Document, StoredDocument
from ..scan.measurements import explain_absence
from ..scan.viewport import NO_BIAS_FIELD
from ..session import Session
from ..storage.destination import fingerprint_files

OF_THE_FIT = ("memberships", "all_k", "save_bias")  # files that a stored result can only copy
_SHEETS = {".csv": csv_bytes, ".xlsx": workbook_bytes}  # Excel garbles accents in the first
_LENGTHS = [f"{axis}_axis_{unit}" for unit in ("mm", "pixels") for axis in ("long", "short")]
_MEASURES = ("pixels", "area_mm2", "volume_ml", *_LENGTHS)


@dataclass(frozen=True)
class Export:
    title: str
    ending: str
    make: Callable[[ResultEncoder, str], bytes]  # for this suffix
    formats: tuple[str, ...] = (".png",)
    why_not: Callable[[Session], str | None] = lambda _: None
    follows_k: bool = False

    def file_name(self, outputs: ResultEncoder) -> str:
        k = f"_k{outputs.stages.k}" if self.follows_k else ""
        return default_stem(outputs.stages.scan) + self.ending + k + self.suffixes(outputs)[0]

    def suffixes(self, outputs: ResultEncoder) -> tuple[str, ...]:
        for_volumes = tuple(each for each in self.formats if each in (NIFTI, SLICER))
        return for_volumes if for_volumes and is_volume(outputs.stages.scan) else self.formats


def snapshot_outputs(
    session: Session, *, over_scan: bool = False, **options: bool
) -> SegmentationFiles:
    stages = session.stages
    if stages.stored and _is_replaced(session.document):
        stages = replace(stages, stored=replace(stages.stored, files={}))
        options |= dict.fromkeys(OF_THE_FIT, False)
    stages = stages.with_settings(session.shown_settings.replace(**options))
    colours = session.styles.colours(session.shown_k, over_scan=over_scan)
    return SegmentationFiles(stages, session.styles.names, colours)


def _is_replaced(document: Document) -> bool:
    """On disk, so that the memberships and other k that lie there belong to another fit."""
    if not isinstance(document, StoredDocument):
        return False
    return document.fingerprint != fingerprint_files([document.saved.path])


def _lacks_field(session: Session) -> str | None:
    if session.document.is_stored:
        return FIT_AGAIN
    return None if session.stages.pixels.field else NO_BIAS_FIELD


def _chart(outputs: ResultEncoder, suffix: str) -> bytes:
    figure, buffer = Figure((6.4, 4), layout="constrained"), io.BytesIO()
    plot_bcvi(Segmentation(outputs.stages), ax=figure.add_subplot())
    figure.savefig(buffer, format=suffix[1:], dpi=200)
    return buffer.getvalue()


def _table(outputs: ResultEncoder, suffix: str) -> bytes:
    clusters = outputs.stages.clusters(None)
    features = len(clusters[0].center)
    centres = ["center"] if features == 1 else [f"center_{i + 1}" for i in range(features)]
    edited = "yes" if outputs.stages.edits.touch(len(clusters)) else ""
    about = outputs.stages.scan.name, len(clusters), edited
    rows = [
        [c.label, name, *c.center, c.pixels, c.fraction, c.area_mm2, c.volume_ml, *about]
        for c, name in zip(clusters, outputs.names or (), strict=True)
    ]
    sizes = "pixels", "fraction", "area_mm2", "volume_ml"
    return _SHEETS[suffix]([["label", "name", *centres, *sizes, "input", "k", "edited"], *rows])


def _outline_table(outputs: ResultEncoder, suffix: str) -> bytes:
    scan, rows = outputs.stages.scan, []
    for name, marks in outputs.stages.edits.outlines.items():
        region = measure_region(scan, marks.mask(scan.shape), None)
        rows.append([scan.name, name, *(getattr(region, each) for each in _MEASURES)])
    return _SHEETS[suffix]([["input", "name", *_MEASURES], *rows])


def _measurement_table(measurement: Measurement[Any], outputs: ResultEncoder, suffix: str) -> bytes:
    stages, columns = outputs.stages, measurement.columns
    about: dict[str, object] = {"icv_ml": stages.icv_ml} if "icv_fraction" in columns else {}
    about |= {
        "input": stages.scan.name,
        "edited": "yes" if stages.edits.touch(len(TISSUES)) else "",
    }
    rows = stages.measurements[measurement.name]
    cells = [[*(_as_cell(getattr(row, name)) for name in columns), *about.values()] for row in rows]
    return _SHEETS[suffix]([[*columns, *about], *cells])


def _as_cell(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, tuple) else value


def _measurement_exports(measurement: Measurement[Any]) -> dict[str, Export]:
    name, words, exports = measurement.name, measurement.title.lower(), {}

    def why_not(session: Session) -> str | None:
        return None if name in session.document.measured else explain_absence(name)

    if label_map := measurement.label_map:
        make_map = partial(ResultEncoder.measurement_map, name=name)
        formats = (NIFTI, SLICER) if label_map.is_for_slicer else (NIFTI,)
        exports[name] = Export(f"Map of {words}", f"_{name}", make_map, formats, why_not)
    make_table = partial(_measurement_table, measurement)
    table = Export(f"Table of {words}", f"_{name}", make_table, _TABLE, why_not)
    return exports | {f"{name} table": table}


def _lacks_region(session: Session) -> str | None:
    return None if session.region.point else "Click the image to pick a region first."


def _lacks_mask(session: Session) -> str | None:
    settings = effective_settings(session.stages.settings)
    has_mask = settings.mask != "none" or settings.preset or session.stages.edits.mask
    return None if has_mask else "There is no mask yet. Choose one under “Mask”, or paint one."


def _lacks_outline(session: Session) -> str | None:
    return None if session.outlines.names else "Outline something, and keep it, first."


def outline_export(name: str) -> Export:
    ending = "_outline_" + re.sub(r"\W+", "_", name)[:40]
    make = partial(ResultEncoder.outline_mask, name=name)
    return Export("&Kept outline", ending, make, _MAP, _lacks_outline)


_MAP, _REAL, _TABLE = (".png", NIFTI), (".tif", NIFTI), tuple(_SHEETS)
_of_k = partial(Export, follows_k=True)
_OF_CLUSTERS = {
    "labels": _of_k("&Labels", "_labels", ResultEncoder.labels, _MAP),
    "segmented": _of_k("&Segmented picture", "_segmented", ResultEncoder.segmented),
    "overlay": _of_k("O&verlay picture", "_overlay", ResultEncoder.overlay),
    "overview": Export("&Overview of every k", "_overview", ResultEncoder.overview),
    "chart": Export("BCVI &chart", "_bcvi", _chart, (".png", ".svg", ".pdf")),
    "table": _of_k("Cluster &table", "_clusters", _table, _TABLE),
}
OTHER_EXPORTS = {
    "region": _of_k("&Region mask", "_region", ResultEncoder.region_mask, _MAP, _lacks_region),
    "mask": Export("&Mask", "_mask", ResultEncoder.mask, _MAP, _lacks_mask),
    "outline": outline_export(""),  # the user is asked which
    "outline table": Export(
        "Table of outl&ines", "_outlines", _outline_table, _TABLE, _lacks_outline
    ),
    "corrected": _of_k(
        "Scan, correcte&d", "_corrected", ResultEncoder.corrected, _REAL, _lacks_field
    ),
    "field": _of_k("Bias &field", "_field", ResultEncoder.bias_field, _REAL, _lacks_field),
}


def list_exports() -> dict[str, Export]:
    """In the menu's order."""
    exports = dict(_OF_CLUSTERS)
    for measurement in MEASUREMENTS.values():
        exports |= _measurement_exports(measurement)
    return exports | OTHER_EXPORTS
