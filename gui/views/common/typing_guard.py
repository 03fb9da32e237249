"""Keeping what the user is typing while a background task changes the window."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QLineEdit, QSpinBox, QWidget
from shiboken6 import isValid

_PAUSE_MS = 1500  # after which keys are commands again


class _Caret(NamedTuple):
    text: str
    anchor: int  # the other end of what is selected
    position: int

    @classmethod
    def of(cls, line: QLineEdit) -> Self:
        position = line.cursorPosition()
        anchor = line.selectionStart() + line.selectionEnd() - position
        return cls(line.text(), anchor if line.hasSelectedText() else position, position)

    def restore(self, line: QLineEdit) -> None:
        if self.of(line) != self:  # moving it would end an input method's composition
            line.setText(self.text)
            line.setCursorPosition(self.anchor)
            line.cursorForward(True, self.position - self.anchor)


class TypingGuard(QLineEdit):
    """If the field goes away, this unseen one takes the keys, which would run as commands."""

    def __init__(self, window: QWidget, note: QLineEdit, leave: Callable[[], None]) -> None:
        """``note`` keeps its own text. ``leave`` gives the keys back to the image."""
        super().__init__(window)
        self._note, self._leave = note, leave
        self.setFixedSize(0, 0)
        self.hide()
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._end)
        self.textEdited.connect(lambda: self._pause.start())
        self.returnPressed.connect(self._end)

    def _end(self) -> None:
        if self.hasFocus():
            self._leave()
        self.hide()

    def _field(self) -> tuple[QWidget, QLineEdit] | None:
        """The control that has the focus, and its text."""
        control = self.window().focusWidget()
        line = control.findChild(QLineEdit) if isinstance(control, QAbstractSpinBox) else control
        return (control, line) if control and isinstance(line, QLineEdit) else None

    @contextmanager
    def keeping(self) -> Iterator[None]:
        if not (field := self._field()):
            yield
            if self._field():  # Qt passed it on from something that was hidden
                self._leave()
            return
        control, line = field
        before, is_typed = _Caret.of(line), line.isModified() and not _shows_its_value(control)
        was_blocked = control.blockSignals(True)  # or losing the focus would apply half a number
        try:
            yield
            is_there = isValid(control) and control.isVisible() and control.isEnabled()
            if not is_there or (line is self._note and is_typed and line.text() != before.text):
                self.show()
                self.setFocus()
                self._pause.start()
            elif is_typed or line.text() == before.text:
                before.restore(line)
                line.setModified(is_typed)
        finally:
            if isValid(control):
                control.blockSignals(was_blocked)


def _shows_its_value(control: QWidget) -> bool:
    """A number box still counts as modified after Enter."""
    if isinstance(control, QDoubleSpinBox):
        return control.cleanText() == control.textFromValue(control.value())
    if isinstance(control, QSpinBox):
        return control.cleanText() == control.textFromValue(control.value())
    return False
