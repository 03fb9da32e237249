"""The session's slow steps, as plain functions that a task can run."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bcvi_imaging._support.progress import report
from bcvi_imaging._support.quiet import quietly
from bcvi_imaging._support.text import format_list, format_shape
from bcvi_imaging.errors import BcviError, ReadError
from bcvi_imaging.image.content_hash import content_hash
from bcvi_imaging.image.scan import Scan, origin_of
from bcvi_imaging.io.loading import find_sources
from bcvi_imaging.io.naming import RESULT_SUFFIX
from bcvi_imaging.io.readers.tables.reader import read_table
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.companions import is_anothers_file, settings_for
from bcvi_imaging.pipeline.inputs import load_inputs
from bcvi_imaging.pipeline.segmentation import (
    Segmentation,
    segment_inputs,
    stages_of,
    with_settings,
)
from bcvi_imaging.results.reopening import (
    InputProblem,
    RecordedInputs,
    ReopenedResult,
    reopen_result,
)
from bcvi_imaging.results.saved_result import load_result
from bcvi_imaging.results.segmentation_files import OUTPUT_OPTIONS
from bcvi_imaging.segmentation.preprocessing import Inputs
from bcvi_imaging.selection.priors import NAMED_PRIORS, parse_range
from bcvi_imaging.selection.selection import Selection
from bcvi_imaging.settings.declarations import options_agree
from bcvi_imaging.settings.imaging import ReadOptions, companion_files
from bcvi_imaging.settings.settings import DEFAULTS, Settings, effective_settings

from .review.listing import ReviewList, study_at
from .settings.phrases import width_first
from .storage.destination import ResultLocation
from .storage.recovery import RecoveryCopy
from .table import SUFFIXES, TableInput

_KEPT = ("index", "kmax", "prior", "alpha", "beta", "prior_power", "palette", "overview_palette")
_COMPARED = ("WP", "XB", "KWON2", "PBM", "WI", "CH", "DB", "SH")


@dataclass(frozen=True)
class StoredWork:
    """A result file or a recovery copy, and what the user has said about its inputs."""

    recorded: RecordedInputs
    home: ResultLocation | None
    copy: RecoveryCopy | None = None
    located: dict[Path, Path] = field(default_factory=dict)
    trusted: frozenset[Path] = frozenset()


@dataclass(frozen=True)
class FoundScans:
    path: Path
    sources: list[Source]
    descriptions: list[str]  # empty unless the user has to choose
    stored: StoredWork | None = None
    reopened: ReopenedResult | None = None


@dataclass(frozen=True)
class MissingInput:
    stored: StoredWork
    obstacle: InputProblem

    def answered(self, path: Path, *, is_trusted: bool = False) -> StoredWork:
        stored, file = self.stored, self.obstacle.file
        trusted = stored.trusted | {file} if is_trusted else stored.trusted
        return replace(stored, located=stored.located | {file: path}, trusted=trusted)


@dataclass(frozen=True)
class FitRequest:
    source: Source
    found: FoundScans | None = None  # for a path that was just opened
    note: str = ""  # to show with its result


Opened = FoundScans | MissingInput | ReviewList | TableInput


def find_contents(paths: tuple[Path, ...]) -> Opened:
    path = paths[0]
    if study := study_at(path):
        return ReviewList.of(study)
    if path.suffix.lower() in SUFFIXES and not path.is_dir():
        with quietly():  # the table holds its warnings
            return TableInput(path, read_table(path))
    if path.suffix.lower() == ".json":
        saved = load_result(path)
        home = ResultLocation.of(saved) if path.name.endswith(RESULT_SUFFIX) else None
        return find_inputs(StoredWork(RecordedInputs.of(saved), home))
    try:
        sources = find_sources(*paths)
    except ReadError:
        if next(path.rglob(f"*{RESULT_SUFFIX}"), None):  # saved one by one, so it has no tables yet
            return ReviewList.of(path)
        raise
    must_choose = len(sources) > 1 and any(source.series for source in sources)
    return FoundScans(
        path, sources, [_describe(source) for source in sources] if must_choose else []
    )


def find_inputs(stored: StoredWork) -> FoundScans | MissingInput:
    recorded, home = stored.recorded, stored.home
    answer = reopen_result(recorded, stored.located, stored.trusted)
    if isinstance(answer, InputProblem):
        return MissingInput(stored, answer)
    result = answer.result
    answer = replace(answer, result=with_settings(result, without_output_options(result.settings)))
    is_other = stored.trusted or not answer.is_as_saved
    if home and is_other:  # than what is saved there
        stored = replace(stored, home=replace(home, state=""))
    path = recorded.saved.path if recorded.saved else answer.source.path
    return FoundScans(path, [answer.source], [], stored, answer)


def _describe(source: Source) -> str:
    try:
        about = source.describe()
    except BcviError:
        return "cannot be read"
    order = width_first if source.series else tuple
    parts = [format_shape(order(about.shape))]
    parts += [f"{format_shape(order(about.spacing))} mm"] if about.spacing else []
    return ", ".join(parts + ([f"{about.volumes} volumes"] if about.volumes > 1 else []))


def segment_source(
    source: Source, settings: Settings, previous: Segmentation | None, picked_k: int | None
) -> tuple[Segmentation, int]:
    """The result, and how many volumes the source has."""
    if previous and stages_of(previous).stored and previous.settings == settings:
        return previous, source.describe().volumes
    is_same = previous and origin_of(previous.scan).source is source
    if previous and is_same and options_agree(previous.settings, settings, ReadOptions):
        inputs, before = stages_of(previous).inputs, previous.settings
        if _companions(before) != _companions(settings):
            inputs = load_inputs(inputs.scan, settings)
    else:
        report(0, f"Reading {source.name}")
        inputs = load_inputs(source.read(settings), settings)
        if previous and is_same and previous.settings.volume == settings.volume:
            _require_same(stages_of(previous).inputs.scan, inputs.scan)
    result = segment_inputs(inputs, settings, previous)
    for k in {result.k, picked_k} & set(result.k_values):
        result.clusters(k)  # has the labels ready before the window asks
    return result, source.describe().volumes


def _companions(settings: Settings) -> tuple[object, ...]:
    return settings.mask, settings.channel, settings.channel and effective_settings(settings).align


def _require_same(before: Scan, now: Scan) -> None:
    if content_hash(before) != content_hash(now):
        raise ReadError(f"{now.name} has changed since it was opened. Open it again.")


def compare_indices(result: Segmentation | Selection) -> Segmentation | Selection:
    return result.with_index(",".join([*result.settings.index, *_COMPARED]))


def under_prior(found: Segmentation | Selection, settings: Settings) -> Segmentation | Selection:
    if isinstance(found, Selection):
        return replace(found, settings=settings)
    return with_settings(found, settings)


def warm_up() -> None:
    """Load, or on the first run compile, the kernels that most images need."""
    pixels = np.random.default_rng(0).integers(0, 256, (40, 40, 3), np.uint8)
    for scan in (Scan(pixels[..., 0]), Scan(pixels, channel_axis=-1)):
        segment_inputs(Inputs(scan), Settings(kmax=2, starts=1))


def settings_for_new_file(settings: Settings) -> Settings:
    """For a newly opened file: only how k is chosen carries over, and that is in plain sight."""
    return DEFAULTS.replace(**{name: getattr(settings, name) for name in _KEPT})


def for_next_file(settings: Settings, source: Source, following: Source) -> tuple[Settings, str]:
    """With its own mask and channels. Those that it lacks are dropped, which the text says."""
    own = settings_for(following, settings_for(source, settings)).replace(volume=None, slice=None)
    lacking = [
        path
        for path in companion_files(own)
        if is_anothers_file(path, following) or not os.path.lexists(path)
    ]
    if not lacking:
        return own, ""
    channels = [path for path in own.channel if path not in lacking]
    own = own.replace(mask="none" if own.mask in lacking else own.mask, channel=channels)
    names = format_list([Path(path).name for path in lacking])
    return own, f"{following.name} is shown without {names}, as it has no such file of its own."


def without_output_options(saved: Settings) -> Settings:
    """Without what the app keeps elsewhere, or asks for when it saves."""
    outputs = {name: getattr(DEFAULTS, name) for name in OUTPUT_OPTIONS if name != "palette"}
    return saved.replace(**outputs, bias=saved.bias or saved.save_bias)


def with_fitting_prior(options: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """A new kmax keeps the prior, stretched or cut to fit."""
    if "kmax" not in options or "prior" in options:
        return options
    extra = options["kmax"] - settings.kmax

    def resized(weights: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return weights and (weights + weights[-1:] * extra)[: len(weights) + extra]

    if alpha := resized(settings.alpha):
        return options | {"alpha": alpha, "beta": resized(settings.beta)}
    fits = settings.prior in NAMED_PRIORS or parse_range(settings.prior)[0] <= options["kmax"]
    return options | {"prior": settings.prior if fits else str(options["kmax"])}


def with_lesions_in_step(options: dict[str, Any]) -> dict[str, Any]:
    """Finding lesions turns on what it needs, and is turned off with that."""
    if options.get("lesions"):
        return options_for("lesions") | options
    is_lost = options.get("preset", "brain") != "brain" or options.get("atlas") is False
    return options | {"lesions": False} if is_lost else options


def options_for(kind: str | None) -> dict[str, Any]:
    """A preset, or "lesions" for the brain preset with those."""
    if kind == "lesions":
        return {"preset": "brain", "atlas": True, "lesions": True}
    return {"preset": kind}
