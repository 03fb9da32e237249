"""What of the user's work is saved, and words for what may be lost."""

from pathlib import Path

from bcvi_imaging._support.text import format_list

from ..app_state import AppState, Changed, Message
from ..edits.handwork import EditState, Handwork
from ..edits.history import History
from .destination import ResultLocation

_WAY_BACK = "Edit, “Bring back what was set aside”"
NEW_PALETTE = Message(f"Your own colours are set aside. To have them again, choose {_WAY_BACK}.")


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
    def unsaved(self) -> list[str]:
        """The kinds of work that leaving would lose."""
        now, saved = self._history.state, self._saved or EditState()
        kinds = now.current.differences(saved.current)
        if now.aside and now.aside != saved.aside:
            kinds.append("set-aside changes")
        return kinds or ([] if self._saved else ["recovered changes"])

    @property
    def left_out(self) -> EditState:
        """What saving now would not hold, unless the user has already done without it."""
        now, forgone = self._history.state, self._forgone
        styles = now.current.styles_beyond(self._app.shown_k)
        return EditState(
            Handwork() if styles == forgone.current else styles,
            Handwork() if now.aside == forgone.aside else now.aside,
        )

    def mark_saved(self, state: EditState, k: int, home: ResultLocation) -> None:
        self._saved, self.home = state, home
        self._forgone = EditState(state.current.styles_beyond(k), state.aside)
        self._app.announce(Changed.SAVED)


def _describe(work: Handwork) -> str:
    """Such as "painting and names for k = 3"."""
    kinds, ks = work.k_values_by_kind(), ", ".join(map(str, sorted(work.k_values)))
    return f"{format_list([kind for kind, each in kinds.items() if each])} for k = {ks}"


def set_aside_message(moved: Handwork) -> Message | None:
    if not moved:
        return None
    return Message(
        f"The new fit has other clusters, so this is set aside: your {_describe(moved)}. To put "
        f"it on the clusters that now have those numbers, choose {_WAY_BACK}."
    )


def describe_left_out(left_out: EditState) -> str:
    """For what `SaveState.left_out` gives."""
    parts = []
    if left_out.aside:
        parts.append(
            f"Set aside: your {_describe(left_out.aside)}. Bringing that back puts it on the "
            "clusters that now have those numbers."
        )
    if left_out.current:
        parts.append(
            f"For another k: your {_describe(left_out.current)}. A result holds names and colours "
            "only for the k on screen."
        )
    return "\n\n".join(parts)


def describe_losses(lost: list[str]) -> str:
    """For the kinds of thing that `Session.may_leave` lists."""
    made = [each for each in lost if each != "batch"]
    parts = [f"Your {format_list(made)} are not saved."] if made else []
    if "batch" in lost:
        parts.append("A folder is still being segmented, and that will stop.")
    return " ".join(parts)
