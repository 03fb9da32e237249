"""The dialogs for saving a result, and for applying its settings to a folder."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from bcvi_imaging.settings.settings import OPTIONS, fixed_k
from bcvi_imaging.study.inputs import InputFilter

from ...model.study.folder_run import FolderPlan
from ..common.dialogs import dialog_buttons
from ..common.widgets import button, choices, column, label, row, select

_OK = QDialogButtonBox.StandardButton.Ok
_PATTERNS = (
    "{dir} is each scan's folder, {stem} its name, and {base} that name without its last _part."
)


def _parts_of(box: QLineEdit) -> list[str]:
    return [part.strip() for part in box.text().split(";") if part.strip()]


class FolderDialog(QDialog):
    """Some folders to name, and which of the optional outputs to write."""

    def __init__(
        self, parent: QWidget, title: str, folders: dict[str, Path], extras: tuple[str, ...]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.folders = [QLineEdit(str(start)) for start in folders.values()]
        self.extras = {option: QCheckBox(OPTIONS[option].help.rstrip(".")) for option in extras}
        self.buttons, self._form = dialog_buttons(self, _OK), QFormLayout(verticalSpacing=3)
        for caption, box in zip(folders, self.folders, strict=True):
            self._form.addRow(caption, row((box, 1), self._browser(box)))
        self._layout = column(self._form, *self.extras.values(), self.buttons, margin=10, gap=3)
        self.setLayout(self._layout)
        self.setMinimumWidth(640)

    def _browser(self, box: QLineEdit) -> QWidget:
        def browse() -> None:
            chosen = QFileDialog.getExistingDirectory(self, "Choose a folder", box.text())
            box.setText(chosen or box.text())

        return button("Browse…", "Choose a folder", browse)

    def ask(self) -> tuple[list[Path], dict[str, bool]] | None:
        if not self.exec() or not all(box.text().strip() for box in self.folders):
            return None
        return [Path(box.text()).expanduser().absolute() for box in self.folders], self._ticked()

    def _ticked(self) -> dict[str, bool]:
        return {option: box.isChecked() for option, box in self.extras.items()}


class BatchDialog(FolderDialog):
    """``plan`` follows the controls, and is what the summary shows."""

    def __init__(
        self, parent: QWidget, plan: FolderPlan, folders: dict[str, Path], extras: tuple[str, ...]
    ) -> None:
        super().__init__(parent, "Apply to a folder", folders, extras)
        self.plan, settings = plan, plan.settings
        self.mask_box = QLineEdit("" if settings.mask == "none" else settings.mask)
        self.mask_box.setPlaceholderText("auto, nonzero, brain, or {dir}/{stem}_mask.nii.gz")
        self.channels = QLineEdit("; ".join(settings.channel))
        self.channels.setPlaceholderText(
            "such as {dir}/{base}_FLAIR.nii.gz, with ; between several"
        )
        by_preset = fixed_k(settings.replace(k=None))
        free = f"{by_preset}, one for each tissue" if by_preset else "Chosen for each scan"
        fixed = {f"Fixed at {k}": k for k in range(2, settings.kmax + 1)}
        self.k = choices({free: 0, **fixed}, "How many clusters", lambda _: self._follow())
        select(self.k, settings.k or 0)
        self.summary = QPlainTextEdit(readOnly=True)
        self.summary.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.include = QLineEdit(placeholderText="every scan, or such as *_T1w.nii.gz; *.dcm")
        self.exclude = QLineEdit(placeholderText="nothing, or such as derivatives; *_mask.*")
        self._form.addRow("Include", self.include)
        self._form.addRow("Exclude", self.exclude)
        self._form.addRow("Mask", self.mask_box)
        self._form.addRow("Channels", self.channels)
        self._form.addRow("", label(_PATTERNS, muted=True, scale=0.9))
        self._form.addRow("k", self.k)
        heading = label("What will be applied", bold=True)
        self._layout.insertLayout(self._layout.count() - 1, column(heading, self.summary), 1)
        self.buttons.button(_OK).setText("Segment")
        for box in (self.mask_box, self.channels, self.include, self.exclude):
            box.textChanged.connect(self._follow)
        for tick in self.extras.values():
            tick.toggled.connect(self._follow)
        self._follow()
        self.resize(760, 490)

    def _follow(self) -> None:
        picker = InputFilter(None, _parts_of(self.include), _parts_of(self.exclude))
        self.plan = replace(self.plan, picker=picker).with_options(
            mask=self.mask_box.text().strip() or None,
            channel=_parts_of(self.channels),
            k=self.k.currentData() or None,
            **self._ticked(),
        )
        problem = self.plan.problem()
        self.summary.setPlainText(problem or "\n".join(self.plan.lines()))
        self.buttons.button(_OK).setEnabled(not problem)
