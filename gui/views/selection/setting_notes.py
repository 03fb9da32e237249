"""Two lines of the settings panel: a hint at a mask, and what has been changed."""

from functools import partial

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from bcvi_imaging.settings.settings import DEFAULTS

from ...model.app_state import Changed
from ...model.session import Session
from ...model.settings.advice import background_hint
from ...model.settings.phrases import describe_changes, reset_option
from ..common.widgets import button, label, row


class MaskHint(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.text = session, label(muted=True)
        self.text.setWordWrap(True)
        self.apply = button(
            "Mask it", "Leave the background out", lambda: session.change(mask="auto")
        )
        self.setLayout(row((self.text, 1), self.apply))
        self.hide()
        session.listen(Changed.FITS | Changed.SHOWN, self._show)

    def _show(self) -> None:
        session = self._session
        has_scan = session.document.has_scan
        self.text.setText(background_hint(session.stages, session.shown_k) if has_scan else "")
        self.setVisible(bool(self.text.text()))


class ChangedLine(QWidget):
    """Whatever is not at its default, and the way back."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.text = session, label(elided=True)
        self.reset = button("Reset", "Put all back, or one with the arrow", self._reset)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._list)
        self.reset.setMenu(self.menu)
        self.reset.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.setLayout(row((self.text, 1), self.reset))
        session.listen(Changed.SETTINGS, self._show)
        self._show()

    def _show(self) -> None:
        phrases = describe_changes(self._session.settings)
        if "alpha" in phrases:  # their numbers would fill the line
            phrases["alpha"] = "Prior: own"
        self.text.setText(" · ".join(phrases.values()) or "All at their defaults")
        for part in (self.text, self.reset):
            part.setEnabled(bool(phrases))

    def _list(self) -> None:
        self.menu.clear()
        for name, text in describe_changes(self._session.settings).items():
            self.menu.addAction(text.replace("&", "&&"), partial(self._undo, name))

    def _reset(self) -> None:
        self._session.change(**vars(DEFAULTS.replace(palette=self._session.settings.palette)))

    def _undo(self, name: str) -> None:
        self._session.change(**reset_option(name, self._session.settings))
