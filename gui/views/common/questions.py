"""The questions that opening, correcting and leaving ask."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from bcvi_imaging._support.text import printable

from ...model.session import Session
from ...model.storage.save_state import describe_losses
from ...model.storage.stored_work import MissingInput, StoredWork

_Role = QMessageBox.ButtonRole


def ask(
    parent: QWidget,
    title: str,
    text: str,
    details: str = "",
    *,
    safe: Sequence[str] = (),
    risky: str = "",
    cancel: str = "Cancel",
) -> str | None:
    """The button that was chosen, or None. Enter never chooses the risky one."""
    lines = "\n\n".join(filter(None, [text, details])).split("\n")
    words = "\n".join(map(printable, lines))
    box = QMessageBox(QMessageBox.Icon.Warning, title, words, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(name, _Role.AcceptRole): name for name in safe}
    way_out = box.addButton(cancel, _Role.RejectRole)
    box.setDefaultButton(next(iter(buttons), way_out))
    box.setEscapeButton(way_out)
    if risky:
        buttons[box.addButton(risky, _Role.DestructiveRole)] = risky
    box.exec()
    return next((name for button, name in buttons.items() if button is box.clickedButton()), None)


def may_lose(parent: QWidget, lost: list[str], save: Callable[[], bool]) -> bool:
    if lost == ["batch"]:
        return bool(ask(parent, "Quit?", describe_losses(lost), risky="Quit anyway"))
    answer = ask(parent, "Save your work?", describe_losses(lost), safe=["Save"], risky="Discard")
    return save() if answer == "Save" else bool(answer)


def locate(parent: QWidget, missing: MissingInput) -> StoredWork | None:
    recorded, problem = missing.stored.recorded, missing.problem
    role, tried = recorded.role_of(problem.file), problem.tried
    text = f"The {role} of this work cannot be found. It should be at:\n{problem.file}"
    # A namesake that was only guessed at is not worth insisting on.
    is_meant = tried in (problem.file, missing.stored.located.get(problem.file))
    if tried and is_meant:
        text = f"This does not seem to be the {role} that the work was made with."
    risky = "Use it anyway" if problem.is_usable and is_meant else ""
    answer = ask(parent, f"Locate the {role}", text, problem.why, safe=["Locate…"], risky=risky)
    if tried and answer == risky:
        return missing.answered(tried, is_trusted=True)
    if not answer:
        return None
    hint = ", or any of its DICOM files" if recorded.series and role == "scan" else ""
    title = f"Locate {printable(problem.file.name)}{hint}"
    name = QFileDialog.getOpenFileName(parent, title, str(recorded.folder))[0]
    return missing.answered(Path(name)) if name else None


def name_outline(parent: QWidget, session: Session) -> None:
    before = session.outlines.current or ""
    with session.tasks.held():
        name, is_given = QInputDialog.getText(parent, "Rename the outline", "Name", text=before)
    if is_given:
        session.outlines.rename(name)


def choose_file(parent: QWidget, session: Session, title: str) -> str:
    """Starting beside what is open. Empty if the user backs out."""
    start = str(session.opened.parent) if session.opened else ""
    return QFileDialog.getOpenFileName(parent, title, start)[0]


def choose_reference(parent: QWidget, session: Session) -> None:
    if name := choose_file(parent, session, "Choose a label map"):
        session.reference.open(Path(name))


def choose_visit(parent: QWidget, session: Session) -> None:
    title = "Choose a later scan of this person, or any of its DICOM files"
    if name := choose_file(parent, session, title):
        session.visits.open(Path(name))
