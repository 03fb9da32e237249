"""The work by hand on the result on screen, with undo and redo."""

from dataclasses import replace

import numpy as np

from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.segmentation.edits import Edits

from ..app_state import AppState, Changed
from .handwork import EditState, Handwork

_MOST_STEPS = 200
_ROUNDING = 1e-6


class History:
    def __init__(self, app: AppState) -> None:
        self._app = app
        self.start(EditState())

    def start(self, state: EditState) -> None:
        """For another scan, with the work that its file holds."""
        self.state = state
        self.past: list[EditState] = []
        self.future: list[EditState] = []
        self.is_mid_stroke = False

    @property
    def edits(self) -> Edits:
        return self.state.current.edits

    def apply(self, edits: Edits, *, is_stroke: bool = False) -> None:
        """All parts of a stroke are undone together."""
        if not (is_stroke and self.is_mid_stroke):
            self._remember()
        self.is_mid_stroke = is_stroke
        self._show(EditState(replace(self.state.current, edits=edits), self.state.aside))

    def end_stroke(self) -> None:
        if self.is_mid_stroke:
            self.is_mid_stroke = False
            self._app.announce(Changed.EDITED)

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def merge(self, label: int, into: int) -> None:
        k = self._app.shown_k
        if self.merged(label) != self.merged(into):
            self.apply(self.edits.with_merge(k, label, into))

    def merged(self, label: int) -> int:
        """The label that this one has become, for the k on screen."""
        merges = self.edits.merges.get(self._app.shown_k)
        return merges[label] if merges else label

    def change_to(self, current: Handwork, moved: Handwork | None = None) -> None:
        """One step, which the caller announces. ``moved`` is set aside."""
        if current != self.state.current:
            self._remember()
            aside = moved.over(self.state.aside) if moved else self.state.aside
            self.state = EditState(current, aside)

    def carry_over(self, earlier: Stages, later: Stages) -> Handwork:
        """Set aside the work on clusters that a new fit has moved, and give that."""
        work = self.state.current
        kept = {k for k in work.k_values if has_same_clusters(earlier, later, k)}
        moved = work.only_for(work.k_values - kept, Edits())
        self.change_to(work.only_for(kept, work.edits), moved)
        return moved

    def bring_back(self) -> None:
        """Put what was set aside on the clusters that now have those numbers."""
        if self.state.aside:
            self._remember()
            self._show(EditState(self.state.current.over(self.state.aside)))
        self._app.tell(None)

    def _remember(self) -> None:
        self.past = [*self.past[1 - _MOST_STEPS :], self.state]
        self.future = []

    def _move(self, source: list[EditState], target: list[EditState]) -> None:
        self._app.tasks.cancel("outline")
        if source:
            self.is_mid_stroke = False
            target.append(self.state)
            self._show(source.pop())

    def _show(self, state: EditState) -> None:
        app, old, new = self._app, self.state.current, state.current
        change = Changed.EDITS if self.is_mid_stroke else Changed.EDITS | Changed.EDITED
        if (new.edits.merges, new.names, new.colours) != (old.edits.merges, old.names, old.colours):
            change |= Changed.STYLE
        self.state, app.document = state, app.scan_document.with_edits(new.edits)
        app.announce(change)


def has_same_clusters(earlier: Stages, later: Stages, k: int) -> bool:
    """Whether each centre stayed near its place, so that names and edits still hold."""
    if k not in earlier.fitted_ks or k not in later.fitted_ks:
        return False
    if earlier.stored:  # it has only its final centres, after any merging
        before, after = earlier.centers(k), replace(later, edits=earlier.edits).centers(k)
    else:  # the fits' own: merging does not move them, and they need no tissue model
        before, after = earlier.rough_centers(k), later.rough_centers(k)
    if before.shape != after.shape:
        return False
    gaps = np.linalg.norm(before[:, None] - before, axis=2)
    gaps[gaps <= _ROUNDING * gaps.max()] = np.inf  # from itself, or one that it was merged with
    return bool((np.linalg.norm(after - before, axis=1) <= gaps.min(axis=1) / 2).all())
