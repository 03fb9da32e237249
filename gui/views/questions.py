"""The questions that seeing and correcting ask."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from ..model.losses import warning
from ..model.outlines import Outlines
from ..model.session import Session


def may_lose(parent: QWidget, lost: list[str]) -> bool:
    box = QMessageBox(QMessageBox.Icon.Warning, "Go on?", warning(lost), parent=parent)
    if lost != ["batch"]:
        box.setInformativeText("To keep them, cancel and choose File, Save the result.")
    go_on = box.addButton("Go on anyway", QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return box.clickedButton() is go_on


def name_outline(parent: QWidget, outlines: Outlines) -> None:
    name, is_given = QInputDialog.getText(
        parent, "Rename the outline", "Name", text=outlines.current or ""
    )
    if is_given:
        outlines.rename(name)


def choose_reference(parent: QWidget, session: Session) -> None:
    start = str(session.opened.parent) if session.opened else ""
    if name := QFileDialog.getOpenFileName(parent, "Choose a label map", start)[0]:
        session.reference.open(Path(name))
