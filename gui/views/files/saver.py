"""Asking where to save, and saving off the UI thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QWidget

from bcvi_imaging._support.text import printable
from bcvi_imaging.io.atomic import scan_stem, write_atomically
from bcvi_imaging.io.sources import Source
from bcvi_imaging.results.keeping import KEPT_FOLDER
from bcvi_imaging.results.segmentation_files import SegmentationFiles, default_stem, result_path
from bcvi_imaging.settings.settings import effective_settings
from bcvi_imaging.study.segmentation import tables as summary

from ...model.app_state import Message
from ...model.documents import StoredDocument
from ...model.export.command import command_line
from ...model.export.formats import (
    OF_THE_FIT,
    OTHER_EXPORTS,
    Export,
    outline_export,
    snapshot_outputs,
)
from ...model.export.result import save_in_background
from ...model.session import Session
from ...model.storage.destination import (
    describe_existing,
    files_in_the_way,
    fingerprint_files,
    free_stem,
)
from ...model.storage.save_state import describe_left_out
from ...model.storage.study_result import stem_in_study
from ...model.study.folder_run import FolderPlan, apply_to_folder
from ...model.surfaces import mesh_job
from ..common.dialogs import may_overwrite
from ..common.questions import ask
from .folder_dialogs import BatchDialog, FolderDialog

_EXTRAS = ("overlay", "memberships", "all_k")
_MOST_NAMED = 11  # of the files that a save would replace
_FOLDER_EXTRAS = ("shared_k", "no_charts")
_ONE_RESULT = "A study has one result for each scan, so yours is saved there."
_NO_EDITS = "It does not repeat your edits by hand; a saved result keeps those. "


class Saver:
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session
        self._folder = Path.home()

    @property
    def _source(self) -> Source:
        return self._session.scan_document.source

    def export(self, export: Export) -> None:
        self._session.finish_work()
        if reason := export.why_not(self._session):
            return self._session.tell(Message(reason))
        if export is OTHER_EXPORTS["outline"]:
            return self._export_an_outline()
        outputs = snapshot_outputs(self._session, over_scan=export.ending == "_overlay")
        suffixes = export.suffixes(outputs)
        if chosen := self._ask_for_file(export.file_name(outputs), suffixes, outputs.inputs):
            path, suffix = chosen
            self._write(path, lambda: export.make(outputs, suffix))

    def export_mesh(self) -> None:
        name = scan_stem(self._session.viewport.contrasts[0], "image")
        if chosen := self._ask_for_file(f"{name}.stl", (".stl",), set()):
            self._write(chosen[0], mesh_job(self._session))

    def _write(self, path: Path, make: Callable[[], bytes]) -> None:
        self._session.start_saving(path, lambda: write_atomically(path, make()))

    def _ask_for_file(
        self, offered: str, suffixes: tuple[str, ...], inputs: set[Path]
    ) -> tuple[Path, str] | None:
        suggestion = str(self._folder / offered)
        filters = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in suffixes}
        unasked = QFileDialog.Option.DontConfirmOverwrite
        name, chosen = QFileDialog.getSaveFileName(
            self._parent, "Export", suggestion, ";;".join(filters), options=unasked
        )
        if not name:
            return None
        typed = next((suffix for suffix in suffixes if name.lower().endswith(suffix)), None)
        suffix = typed or filters.get(chosen, suffixes[0])
        path = Path(name if typed else name + suffix)
        if path.resolve() in inputs:
            self._session.fail(f"{path.name} is an input. Choose another name.")
        elif may_overwrite(self._parent, [path]):
            self._folder = path.parent
            return path, suffix
        return None

    def _save_table(self) -> bool:
        tables, start = self._session.tables, {"Save in": self._folder}
        answer = FolderDialog(self._parent, "Save the labelled rows", start, ()).ask()
        if not (answer and may_overwrite(self._parent, [tables.labels_in(answer[0][0])])):
            return False
        (self._folder,), _ = answer
        tables.save(self._folder)
        return True

    def _export_an_outline(self) -> None:
        names = {printable(name): name for name in self._session.outlines.names}
        chosen, is_chosen = next(iter(names)), True
        if len(names) > 1:
            chosen, is_chosen = QInputDialog.getItem(
                self._parent, "Export", "Which outline?", list(names), editable=False
            )
        if is_chosen:
            self.export(outline_export(names[chosen]))

    def save_result(self, *, elsewhere: bool = False) -> bool:
        """Start saving, where this work was opened or last saved. False if the user backs out."""
        session = self._session
        session.finish_work()
        if session.document.is_table:
            return self._save_table()
        with session.tasks.held():
            if not self._may_leave_out():
                return False
            home = session.save_state.home
            if home and not elsewhere:
                stem, extras = home.stem, home.extras
            elif chosen := self._choose_place():
                stem, extras = chosen
            else:
                return False
            # Asking for the field of a fit without one would change its settings.
            has_field = "save_bias" in self._extras()
            extras = extras | {"save_bias": has_field and extras.get("save_bias", False)}
            return self._save_at(snapshot_outputs(session, **extras), stem)

    def save_and_wait(self) -> bool:
        return self.save_result() and self._session.tasks.finish()

    def _may_leave_out(self) -> bool:
        left_out = self._session.save_state.left_out
        if not (left_out.current or left_out.aside):
            return True
        back = "Bring it back and save"
        answer = ask(
            self._parent,
            "Save the result",
            "Some of your work would not be in the saved result.",
            describe_left_out(left_out),
            safe=[back] if left_out.aside else [],
            risky="Save without it",
        )
        if answer == back:
            self._session.history.bring_back()
            return self._may_leave_out()
        return bool(answer)

    def _choose_place(self) -> tuple[Path, dict[str, bool]] | None:
        session, home = self._session, self._session.save_state.home
        start = {"Save in": home.path.parent if home else self._folder}
        offered = self._extras()
        if isinstance(document := session.document, StoredDocument):  # it has only what was stored
            had = document.saved.settings
            offered = tuple(e for e in offered if e not in OF_THE_FIT or getattr(had, e))
        dialog = FolderDialog(self._parent, "Save the result", start, offered)
        for option, box in dialog.extras.items():
            box.setChecked(bool(home and home.extras[option]))
        if not (answer := dialog.ask()):
            return None
        (self._folder,), extras = answer
        # Within a folder, its stem keeps it apart from its namesakes, as in a study.
        in_folder = self._source.stem if len(session.sources) > 1 else ""
        name = home.stem.name if home else in_folder or default_stem(session.result.scan)
        return self._folder / name, extras

    def _save_at(self, outputs: SegmentationFiles, chosen: Path) -> bool:
        session, source, home = self._session, self._source, self._session.save_state.home
        settings = outputs.stages.settings
        listed = session.review.place_of_shown(chosen) or stem_in_study(chosen, source, settings)
        stem, answer = listed or chosen, None
        seen, taken = fingerprint_files(outputs.paths(stem)), files_in_the_way(outputs, stem, home)
        text = describe_existing(stem, source, home)
        if stem.resolve() != chosen.resolve():
            taken = files_in_the_way(outputs, stem, None)
            text = f"{describe_existing(stem, source, None)}\n\n{_ONE_RESULT}"
        if taken:
            free = free_stem(outputs, stem, source)
            both = f"saves yours as {result_path(free).name}"
            if listed:
                both = f"puts yours in the study, and these files in the folder “{KEPT_FOLDER}”"
            unnamed = len(taken) - _MOST_NAMED
            details = [
                "“Replace” overwrites:",
                *(f"    {path.name}" for path in taken[::-1][:_MOST_NAMED]),
                *([f"    and {unnamed} more"] if unnamed > 0 else []),
                f"\n“Keep both” {both}.",
            ]
            files = "\n".join(details)
            answer = ask(self._parent, "Replace?", text, files, safe=["Keep both"], risky="Replace")
            if not answer:
                return False
            if answer == "Keep both" and not listed:
                stem, seen = free, fingerprint_files([])
        keeps_earlier = bool(listed) and answer == "Keep both"
        save_in_background(session, outputs, stem, seen, keeps_earlier=keeps_earlier)
        return True

    def apply_to_folder(self) -> None:
        session = self._session
        assert session.opened
        if session.tasks.is_running("folder"):
            return session.tell(Message("A folder is still being segmented. Wait, or cancel it."))
        is_result = session.review.items or session.opened.suffix.lower() == ".json"
        opened = self._source.path if is_result else session.opened
        start = opened if opened.is_dir() else opened.parent
        folders = {"Scans in": start.resolve(), "Results to": self._folder / "bcvi_results"}
        extras = self._extras() + _FOLDER_EXTRAS
        dialog = BatchDialog(self._parent, FolderPlan.of(session), folders, extras)
        if answer := dialog.ask():
            (source, target), _ = answer
            also = "and earlier results whose settings differ, unless they were edited by hand"
            if may_overwrite(self._parent, [target / summary.SUMMARY_FILE], also):
                apply_to_folder(session, source, target, dialog.plan)

    def _extras(self) -> tuple[str, ...]:
        settings = effective_settings(self._session.shown_settings)
        possible = {"dicom_seg": self._source.series, "save_bias": settings.bias}
        return (*_EXTRAS, *(option for option, is_possible in possible.items() if is_possible))

    def copy_command(self) -> None:
        session = self._session
        line = command_line(self._source, session.shown_settings, session.styles.own_names)
        QApplication.clipboard().setText(line)
        session.tell(Message(f"Copied. {_NO_EDITS if session.history.edits else ''}{line}"))
