"""Writing the result on screen, off the UI thread."""

from dataclasses import replace
from pathlib import Path

from bcvi_imaging.errors import WriteError
from bcvi_imaging.io.locks import lock_folder
from bcvi_imaging.results.saved_result import SavedResult, load_result
from bcvi_imaging.results.segmentation_files import SegmentationFiles, result_path

from ..app_state import Message
from ..documents import StoredDocument
from ..session import Session
from ..storage.destination import ResultLocation, fingerprint_files
from ..storage.study_result import copy_aside
from .formats import OF_THE_FIT

_LEFT_OUT = ". It has no memberships, bias field or other k, as its own had been replaced."


def save_in_background(
    session: Session,
    outputs: SegmentationFiles,
    stem: Path,
    seen: str,
    *,
    keeps_earlier: bool = False,
) -> None:
    """``seen`` is the `fingerprint_files` of the files there, when they were given up."""
    state, k, path = session.history.state, session.shown_k, result_path(stem)

    def write() -> tuple[SavedResult, ResultLocation, Path | None]:
        with session.reports.writing, lock_folder(stem.parent):
            if fingerprint_files(outputs.paths(stem)) != seen:
                raise WriteError(f"{path} was changed just now by something else.")
            aside = copy_aside(outputs, stem) if keeps_earlier else None
            saved = load_result(outputs.write(stem))
            return saved, ResultLocation.of(saved), aside

    def done(answer: tuple[SavedResult, ResultLocation, Path | None]) -> None:
        saved, home, aside = answer
        document, stored = session.document, outputs.stages.stored
        read_from = {each.resolve() for each in stored.files.values()} if stored else set()
        if isinstance(document, StoredDocument) and saved.outputs["labels"].resolve() in read_from:
            session.document = replace(document, fingerprint=fingerprint_files([path]))
        session.review.take_as_shown(saved)
        session.save_state.mark_saved(state, k, home)
        also = f". The earlier result is in {aside}" if aside else ""
        had = stored.record["settings"] if stored and not stored.files else {}
        if any(map(had.get, OF_THE_FIT)):
            also += _LEFT_OUT
        session.tell(Message(f"Saved {path}{also}"))
        session.reports.update(path)

    def failed(text: str) -> None:
        session.fail(f"Not saved. {text} File, “Save the result as” saves elsewhere.")
        session.reports.resume()

    session.reports.interrupt()
    session.tasks.start("save", f"Saving {path.name}", write, done, failed, is_vital=True)
