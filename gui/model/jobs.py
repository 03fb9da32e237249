"""The session's slow steps, as plain functions that a task can run."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bcvi_imaging._support.progress import report
from bcvi_imaging._support.quiet import quietly
from bcvi_imaging._support.text import format_shape
from bcvi_imaging._support.types import Array
from bcvi_imaging.errors import BcviError, ReadError
from bcvi_imaging.image.content_hash import content_hash
from bcvi_imaging.image.scan import Scan
from bcvi_imaging.io.loading import find_sources
from bcvi_imaging.io.naming import RESULT_SUFFIX
from bcvi_imaging.io.readers.tables.reader import read_table
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.inputs import load_inputs
from bcvi_imaging.pipeline.stages import Stages, stages_of
from bcvi_imaging.results.segmentation import segment_inputs
from bcvi_imaging.segmentation.preprocessing import Inputs
from bcvi_imaging.settings.declarations import options_agree
from bcvi_imaging.settings.imaging import ReadOptions
from bcvi_imaging.settings.settings import Settings, effective_settings

from .documents import Document, ScanDocument, TableInput
from .review.listing import ReviewList, study_at
from .settings.phrases import width_first
from .storage.stored_work import MissingInput, ReopenedWork, open_result_file

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")


@dataclass(frozen=True)
class FoundScans:
    path: Path
    sources: list[Source]
    descriptions: list[str]  # empty unless the user has to choose


@dataclass(frozen=True)
class FitRequest:
    source: Source
    found: FoundScans | None = None  # for a path that was just opened
    note: str = ""  # to show with its result
    k: int | None = None  # to keep on screen, whichever the fit recommends


Opened = FoundScans | ReopenedWork | MissingInput | ReviewList | TableInput


def find_contents(paths: tuple[Path, ...]) -> Opened:
    path = paths[0]
    if study := study_at(path):
        return ReviewList.of(study)
    if path.suffix.lower() in _TABLE_SUFFIXES and not path.is_dir():
        with quietly():  # the table holds its warnings
            return TableInput(path, read_table(path))
    if path.suffix.lower() == ".json":
        return open_result_file(path)
    try:
        sources = find_sources(*paths)
    except ReadError:
        if next(path.rglob(f"*{RESULT_SUFFIX}"), None):  # saved one by one, so it has no tables yet
            return ReviewList.of(path)
        raise
    must_choose = len(sources) > 1 and any(source.series for source in sources)
    return FoundScans(path, sources, list(map(_describe, sources)) if must_choose else [])


def _describe(source: Source) -> str:
    try:
        about = source.describe()
    except BcviError:
        return "cannot be read"
    order = width_first if source.series else tuple
    parts = [format_shape(order(about.shape))]
    parts += [f"{format_shape(order(about.spacing))} mm"] if about.spacing else []
    return ", ".join(parts + ([f"{about.volumes} volumes"] if about.volumes > 1 else []))


def document_of(source: Source, shown: Document) -> ScanDocument | None:
    return shown if isinstance(shown, ScanDocument) and shown.source is source else None


def segment_source(
    source: Source, settings: Settings, shown: Document, picked_k: int | None
) -> ScanDocument:
    """It redoes only those steps of the document on screen that the new settings touch."""
    same = document_of(source, shown)
    if same and options_agree(same.stages.settings, settings, ReadOptions):
        inputs = same.inputs
        if not inputs or _companions(same.stages.settings) != _companions(settings):
            inputs = load_inputs(same.stages.inputs.scan, settings)
    else:
        report(0, f"Reading {source.name}")
        inputs = load_inputs(source.read(settings), settings)
        if same and same.stages.settings.volume == settings.volume:
            _require_same(same.stages.inputs.scan, inputs.scan)
    stages = stages_of(segment_inputs(inputs, settings, same.result if same else None))
    stored_k = same.stages.k if same and same.is_stored else None
    for k in {stages.k, picked_k, stored_k} & set(stages.fitted_ks):
        stages.clusters(k)  # has the labels ready before the window asks
    return ScanDocument(stages, source.describe().volumes)


def has_same_labels(stored: Stages, fitted: Stages) -> bool:
    """At the stored k, and under the same edits. A brain's structures and lesions count too."""
    if stored.k not in fitted.fitted_ks:
        return False
    before, after = _maps(stored, stored.k), _maps(replace(fitted, edits=stored.edits), stored.k)
    return len(before) <= len(after) and all(map(np.array_equal, before, after))


def _maps(stages: Stages, k: int) -> list[Array]:
    maps = [stages.labelling(k).labels()]
    if brain := stages.brain:
        maps.append(brain.numbers)
        if brain.maps.lesions is not None:
            maps.append(brain.lesion_labels)
    return maps


def _companions(settings: Settings) -> tuple[object, ...]:
    return settings.mask, settings.channel, settings.channel and effective_settings(settings).align


def _require_same(before: Scan, now: Scan) -> None:
    if content_hash(before) != content_hash(now):
        raise ReadError(f"{now.name} has changed since it was opened. Open it again.")


def warm_up() -> None:
    """Load, or on the first run compile, the kernels that most images need."""
    pixels = np.random.default_rng(0).integers(0, 256, (40, 40, 3), np.uint8)
    for scan in (Scan(pixels[..., 0]), Scan(pixels, channel_axis=-1)):
        segment_inputs(Inputs(scan), Settings(kmax=2, starts=1))
