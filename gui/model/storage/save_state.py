"""What of the user's work is saved, and where."""

from pathlib import Path

from ..app_state import AppState, Changed
from ..edits.handwork import EditState, Handwork
from ..edits.history import History
from .destination import ResultLocation


class SaveState:
    def __init__(self, app: AppState, history: History) -> None:
        self._app, self._history = app, history
        self.start(EditState(), None)

    def start(
        self,
        saved: EditState | None,
        home: ResultLocation | None,
        recovered_from: Path | None = None,
    ) -> None:
        """For another scan. What is ``saved`` is not known for work that was recovered."""
        self._saved, self.home, self.recovered_from = saved, home, recovered_from
        self._forgone = EditState()

    @property
    def state(self) -> EditState:
        return self._history.state

    @property
    def unsaved(self) -> list[str]:
        """The kinds of work that leaving would lose."""
        now, saved = self.state, self._saved or EditState()
        kinds = now.current.differences(saved.current)
        if now.aside and now.aside != saved.aside:
            kinds.append("set-aside changes")
        return kinds or ([] if self._saved else ["recovered changes"])

    @property
    def left_out(self) -> EditState:
        """What saving now would not hold, unless the user has already done without it."""
        now, forgone = self.state, self._forgone
        styles = now.current.styles_beyond(self._app.shown_k)
        return EditState(
            Handwork() if styles == forgone.current else styles,
            Handwork() if now.aside == forgone.aside else now.aside,
        )

    def mark_saved(self, state: EditState, k: int, home: ResultLocation) -> None:
        self._saved, self.home = state, home
        self._forgone = EditState(state.current.styles_beyond(k), state.aside)
        self._app.announce(Changed.SAVED)
