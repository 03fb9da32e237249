"""Asking where to save, and saving off the UI thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QWidget

from bcvi_imaging._text import printable
from bcvi_imaging.batch import summary
from bcvi_imaging.batch.report import refresh_reports
from bcvi_imaging.labelling.segmentation import stages_of
from bcvi_imaging.reading.naming import RESULT_SUFFIX
from bcvi_imaging.scan.scan import origin_of
from bcvi_imaging.settings import in_effect
from bcvi_imaging.writing.files import write_whole
from bcvi_imaging.writing.outputs import default_stem

from ..model.command import command_line
from ..model.exports import EXPORTS, Export, outline_export, outline_names, snapshot
from ..model.folder_plan import FolderPlan
from ..model.folder_run import apply_to_folder
from ..model.hub import Message
from ..model.session import Session
from .dialogs import may_overwrite
from .folder_dialogs import BatchDialog, FolderDialog

_EXTRAS = ("overlay", "memberships", "all_k")
_FOLDER_EXTRAS = ("shared_k", "no_charts")
_NO_EDITS = "It does not repeat your edits by hand; a saved result keeps those. "


class Saver:
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session
        self._folder = Path.home()

    def export(self, export: Export) -> None:
        if reason := export.why_not(self._session):
            return self._session.tell(Message(reason))
        if export is EXPORTS["outline"]:
            return self._export_an_outline()
        outputs = snapshot(self._session, over_scan=export.ending == "_overlay")
        suffixes = export.suffixes(outputs)
        suggestion = self._folder / export.file_name(outputs)
        filters = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in suffixes}
        name, chosen = QFileDialog.getSaveFileName(
            self._parent,
            "Export",
            str(suggestion),
            ";;".join(filters),
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if not name:
            return
        typed = next((suffix for suffix in suffixes if name.lower().endswith(suffix)), None)
        suffix = typed or filters.get(chosen, suffixes[0])
        path = Path(name if typed else name + suffix)
        if path.resolve() in outputs.inputs:
            self._session.fail(f"{path.name} is an input. Choose another name.")
        elif may_overwrite(self._parent, [path]):
            self._save(path, lambda: write_whole(path, export.make(outputs, suffix)))

    def _export_an_outline(self) -> None:
        names = {printable(name): name for name in outline_names(self._session)}
        chosen, is_chosen = next(iter(names)), True
        if len(names) > 1:
            chosen, is_chosen = QInputDialog.getItem(
                self._parent, "Export", "Which outline?", list(names), editable=False
            )
        if is_chosen:
            self.export(outline_export(names[chosen]))

    def save_result(self) -> None:
        session = self._session
        is_reopened = session.opened and session.opened.name.endswith(RESULT_SUFFIX)
        earlier = session.opened.absolute() if session.opened and is_reopened else None
        start = {"Save in": earlier.parent if earlier else self._folder}
        answer = FolderDialog(self._parent, "Save the result", start, self._extras()).ask()
        if not answer:
            return
        (folder,), extras = answer
        result, outputs = session.result, snapshot(session, **extras)
        assert result
        name = earlier.name.removesuffix(RESULT_SUFFIX) if earlier else default_stem(result)
        paths = outputs.paths(folder / name)
        if may_overwrite(self._parent, paths):
            self._save(
                paths[-1],
                lambda: refresh_reports(outputs.write(folder / name)),
                lambda: session.mark_saved(result),
            )

    def apply_to_folder(self) -> None:
        session = self._session
        assert session.opened and session.result
        if session.tasks.is_running("folder"):
            return session.tell(Message("A folder is still being segmented. Wait, or cancel it."))
        opened = session.opened
        if opened.name.endswith(RESULT_SUFFIX):
            opened = origin_of(session.result.scan).source.path
        start = opened if opened.is_dir() else opened.parent
        folders = {"Scans in": start.resolve(), "Results to": self._folder / "bcvi_results"}
        extras = self._extras() + _FOLDER_EXTRAS
        dialog = BatchDialog(self._parent, FolderPlan.of(session), folders, extras)
        if answer := dialog.ask():
            (source, target), _ = answer
            also = "and earlier results whose settings differ, unless they were edited by hand"
            if may_overwrite(self._parent, [target / summary.FILE_NAME], also):
                apply_to_folder(session, source, target, dialog.plan)

    def _extras(self) -> tuple[str, ...]:
        source, settings = self._session.source, in_effect(self._session.settings)
        possible = {"dicom_seg": source and source.series, "save_bias": settings.bias}
        return (*_EXTRAS, *(option for option, is_possible in possible.items() if is_possible))

    def copy_command(self) -> None:
        session = self._session
        assert session.result
        source = origin_of(session.result.scan).source
        line = command_line(source, session.shown_settings, session.own_names)
        QApplication.clipboard().setText(line)
        session.tell(
            Message(f"Copied. {_NO_EDITS if stages_of(session.result).edits else ''}{line}")
        )

    def _save(
        self, path: Path, write: Callable[[], object], then: Callable[[], object] = lambda: None
    ) -> None:
        session, self._folder = self._session, path.parent

        def done(_: object) -> None:
            then()
            session.tell(Message(f"Saved {path}"))

        session.tasks.start(path, f"Saving {path.name}", write, done)
