"""Asking where to save, and saving off the UI thread."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QWidget,
)

from bcvi_imaging.batch import summary
from bcvi_imaging.reading.naming import RESULT_SUFFIX
from bcvi_imaging.scan.scan import origin_of
from bcvi_imaging.settings import OPTIONS, in_effect
from bcvi_imaging.writing.files import write_whole
from bcvi_imaging.writing.outputs import default_stem

from ..model.command import command_line
from ..model.exports import Export, snapshot
from ..model.folder_run import apply_to_folder
from ..model.hub import Message
from ..model.session import Session
from .dialogs import dialog_buttons, may_overwrite
from .widgets import button, column, label, row

_EXTRAS = ("overlay", "memberships", "all_k", "dicom_seg")
_FOLDER_EXTRAS = ("shared_k", "no_charts")


class FolderDialog(QDialog):
    """Some folders to name, and which of the optional outputs to write."""

    def __init__(
        self, parent: QWidget, title: str, folders: dict[str, Path], extras: tuple[str, ...]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.folders = [QLineEdit(str(start)) for start in folders.values()]
        self.extras = {option: QCheckBox(OPTIONS[option].help.rstrip(".")) for option in extras}
        boxes = [row((box, 1), self._browser(box)) for box in self.folders]
        lines = map(column, map(label, folders), boxes)
        buttons = dialog_buttons(self, QDialogButtonBox.StandardButton.Ok)
        self.setLayout(column(*lines, *self.extras.values(), buttons, margin=14))
        self.setMinimumWidth(540)

    def _browser(self, box: QLineEdit) -> QWidget:
        def browse() -> None:
            chosen = QFileDialog.getExistingDirectory(self, "Choose a folder", box.text())
            box.setText(chosen or box.text())

        return button("Browse…", "Choose a folder", browse)

    def ask(self) -> tuple[list[Path], dict[str, bool]] | None:
        if not self.exec() or not all(box.text().strip() for box in self.folders):
            return None
        ticked = {option: box.isChecked() for option, box in self.extras.items()}
        return [Path(box.text()).expanduser().absolute() for box in self.folders], ticked


class Saver:
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._parent, self._session = parent, session
        self._folder = Path.home()

    def export(self, export: Export) -> None:
        if reason := export.why_not(self._session):
            return self._session.tell(Message(reason))
        outputs = snapshot(self._session, over_scan=export.ending == "_overlay")
        suffixes = export.suffixes(outputs)
        suggestion = self._folder / (default_stem(outputs.result) + export.ending + suffixes[0])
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

    def save_result(self) -> None:
        caption = "Save the labels, pictures and result file in"
        if answer := FolderDialog(
            self._parent, "Save the result", {caption: self._folder}, self._extras()
        ).ask():
            (folder,), extras = answer
            outputs = snapshot(self._session, **extras)
            stem = folder / default_stem(outputs.result)
            if may_overwrite(self._parent, outputs.paths(stem)):
                self._save(outputs.paths(stem)[-1], lambda: outputs.write(stem))

    def apply_to_folder(self) -> None:
        session = self._session
        assert session.opened and session.result
        if session.tasks.is_running("folder"):
            return session.tell(Message("A folder is still being segmented. Wait, or cancel it."))
        opened = session.opened
        if opened.name.endswith(RESULT_SUFFIX):
            opened = origin_of(session.result.scan).source.path
        start = opened if opened.is_dir() else opened.parent
        fixed = f"into k = {session.picked_k}" if session.picked_k else "each with its own best k"
        folders = {
            f"Segment every scan in this folder, {fixed}": start.resolve(),
            "Write the results to": self._folder / "bcvi_results",
        }
        extras = self._extras() + _FOLDER_EXTRAS
        if answer := FolderDialog(self._parent, "Apply to a folder", folders, extras).ask():
            (source, target), options = answer
            also = "and earlier results for these scans, if their settings differ"
            if may_overwrite(self._parent, [target / summary.FILE_NAME], also):
                apply_to_folder(session, source, target, options)

    def _extras(self) -> tuple[str, ...]:
        return (*_EXTRAS, "save_bias") if in_effect(self._session.settings).bias else _EXTRAS

    def copy_command(self) -> None:
        session = self._session
        assert session.result
        line = command_line(origin_of(session.result.scan).source, session.shown_settings)
        QApplication.clipboard().setText(line)
        session.tell(Message(f"Copied: {line}"))

    def _save(self, path: Path, write: Callable[[], object]) -> None:
        session, self._folder = self._session, path.parent
        saved = Message(f"Saved {path}")
        session.tasks.start(path, f"Saving {path.name}", write, lambda _: session.tell(saved))
