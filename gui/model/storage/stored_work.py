"""Opening a result file or a recovery copy again, with the work by hand that it holds."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bcvi_imaging.errors import ReadError
from bcvi_imaging.io.loading import load_scan
from bcvi_imaging.io.naming import RESULT_SUFFIX
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.reopening import (
    InputProblem,
    RecordedInputs,
    ReopenedResult,
    reopen_result,
    reopen_without_companions,
)
from bcvi_imaging.results.restoring import restore_result
from bcvi_imaging.results.saved_result import SavedResult, load_result
from bcvi_imaging.results.segmentation_files import OUTPUT_OPTIONS
from bcvi_imaging.settings.imaging import ReadOptions
from bcvi_imaging.settings.settings import DEFAULTS, Settings

from ..documents import ScanDocument, StoredDocument
from ..edits.handwork import EditState
from ..edits.styles import stored_handwork
from .destination import ResultLocation, fingerprint_files
from .recovery import RecoveryCopy

NOT_AS_SAVED = "These labels were made anew, and differ from the saved ones, which are untouched."
_MADE_ANEW = "These labels were made anew. The saved files are untouched."


@dataclass(frozen=True)
class StoredWork:
    """A result file or a recovery copy, and what the user has said about its inputs."""

    recorded: RecordedInputs
    home: ResultLocation | None
    copy: RecoveryCopy | None = None
    located: dict[Path, Path] = field(default_factory=dict)
    trusted: frozenset[Path] = frozenset()


@dataclass(frozen=True)
class MissingInput:
    stored: StoredWork
    problem: InputProblem

    def answered(self, path: Path, *, is_trusted: bool = False) -> StoredWork:
        stored, file = self.stored, self.problem.file
        trusted = stored.trusted | {file} if is_trusted else stored.trusted
        return replace(stored, located=stored.located | {file: path}, trusted=trusted)


@dataclass(frozen=True)
class ReopenedWork:
    document: ScanDocument
    state: EditState
    settings: Settings  # as stored, with any fixed k and the clicked region
    k: int
    home: ResultLocation | None
    saved: SavedResult | None  # if it is a result file that was opened
    recovered_from: Path | None = None
    note: str = ""


def open_result_file(path: Path) -> ReopenedWork | MissingInput:
    saved = load_result(path)
    return reopen_work(StoredWork(RecordedInputs.of(saved), _location_of(saved)))


def reopen_work(stored: StoredWork) -> ReopenedWork | MissingInput:
    recorded, copy, home = stored.recorded, stored.copy, stored.home
    found = reopen_result(recorded, stored.located, stored.trusted)
    if isinstance(found, InputProblem):
        return MissingInput(stored, found)
    document = _document_of(found, recorded.saved)
    notes = [f"Found at a new place: {', '.join(map(str, found.moved))}."] if found.moved else []
    if recorded.saved and not document.is_stored:
        notes.append(_MADE_ANEW if found.is_as_saved else NOT_AS_SAVED)
        home = home and home.to_be_asked_about()
    note = " ".join(notes)
    if not copy:
        assert recorded.saved
        return _work_in(recorded.saved, document, home, note)
    document.clusters(copy.k)  # has the labels ready before the window asks
    return ReopenedWork(
        document, copy.state, recorded.settings, copy.k, home, None, copy.path, note
    )


def read_subject(path: Path) -> ReopenedWork:
    """For a review, which asks nothing. Labels are never drawn on a scan known to be another."""
    saved = load_result(path)
    home = _location_of(saved)
    try:
        recorded = RecordedInputs.of(saved)
        found = reopen_without_companions(recorded)
    except ReadError as error:
        return _work_in(saved, _labels_alone(saved, str(error)), home)
    if isinstance(found, ReopenedResult):
        return _work_in(saved, _document_of(found, saved), home)
    why = "has changed since it was segmented" if recorded.path.exists() else "cannot be found"
    return _work_in(saved, _labels_alone(saved, f"Its scan {why}: {recorded.path}."), home)


def _location_of(saved: SavedResult) -> ResultLocation | None:
    return ResultLocation.of(saved) if saved.path.name.endswith(RESULT_SUFFIX) else None


def _work_in(
    saved: SavedResult, document: ScanDocument, home: ResultLocation | None, note: str = ""
) -> ReopenedWork:
    document.clusters(document.stages.k)  # has the labels ready before the window asks
    state = EditState(stored_handwork(saved, document.stages))
    return ReopenedWork(document, state, saved.settings, saved.k, home, saved, note=note)


def _document_of(found: ReopenedResult, saved: SavedResult | None) -> ScanDocument:
    stages, volumes = stages_of(found.result), found.source.describe().volumes
    stages = stages.with_settings(_without_output_options(stages.settings))
    if saved and stages.stored:
        inputs, seen = found.inputs, fingerprint_files([saved.path])
        return StoredDocument(stages, volumes, saved=saved, read_inputs=inputs, fingerprint=seen)
    return ScanDocument(stages, volumes)


def _labels_alone(saved: SavedResult, why: str) -> StoredDocument:
    labels = load_scan(saved.outputs["labels"], ReadOptions(max_pixels=saved.settings.max_pixels))
    black = np.zeros_like(labels.data)
    scan = replace(labels, data=black, name=saved.input, spacing=saved.spacing)
    stages = stages_of(restore_result(saved, scan, saved.settings.replace(slice=None)))
    return StoredDocument(stages, saved=saved, scan_problem=f"{why} Only the labels are shown.")


def _without_output_options(saved: Settings) -> Settings:
    """The app keeps those elsewhere, or asks for them when it saves."""
    outputs = {name: getattr(DEFAULTS, name) for name in OUTPUT_OPTIONS if name != "palette"}
    return saved.replace(**outputs, bias=saved.bias or saved.save_bias)
