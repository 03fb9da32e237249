"""Which k is on screen, and what other indices would recommend."""

from dataclasses import replace

from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.selection.posterior import Posterior
from bcvi_imaging.selection.selection import Selection

from ..app_state import AppState, Changed, Message
from ..documents import FIT_AGAIN

_COMPARED = ("WP", "XB", "KWON2", "PBM", "WI", "CH", "DB", "SH")


class KPicker:
    def __init__(self, app: AppState) -> None:
        self._app = app
        self.picked: int | None = None  # None follows the recommendation
        self._smoothing: object = None  # the labelling that the "detail" task is making
        self._comparison: Selection | None = None
        app.listen(Changed.FITS, self._forget_comparison)

    @property
    def _selection(self) -> Selection:
        assert self._app.document.selection
        return self._app.document.selection

    def pick(self, k: int | None) -> None:
        document = self._app.document
        if document.has_fit and (k is None or k in document.k_values):
            self.picked = None if k == self._selection.k else k
            self.follow()
        elif document.is_stored and k not in (None, self._app.shown_k):
            self._app.tell(Message(FIT_AGAIN))

    def step(self, offset: int) -> None:
        self.pick((self.picked or self._app.shown_k) + offset)

    def start(self, change: Changed) -> None:
        """For a new document, which has the labels of its own k ready."""
        app, selection = self._app, self._app.document.selection
        self.picked = self.picked if self.picked in app.document.k_values else None
        app.shown_k = selection.k if selection else 0
        if selection:
            return self.follow(change)
        app.announce(change)

    def follow(self, change: Changed = Changed.NOTHING) -> None:
        """Show the k that is wanted, or start making its labels. It announces ``change`` too."""
        app, k = self._app, self.picked or self._selection.k
        if app.document.is_ready(k):
            app.tasks.cancel("detail")
            if k != app.shown_k:
                app.shown_k, change = k, change | Changed.SHOWN
        else:
            labelling, title = app.stages.labelling(k), f"Smoothing k = {k}"
            if labelling is not self._smoothing or not app.tasks.is_running("detail"):
                self._smoothing = labelling
                app.tasks.start("detail", title, lambda: labelling.sizes, lambda _: self.follow())
        app.announce(change)

    def stay(self) -> None:
        """Give up a k that was still being smoothed."""
        if self._app.document.has_fit:
            self.picked = None if self._app.shown_k == self._selection.k else self._app.shown_k

    def compare_indices(self) -> list[Posterior]:
        """Under the prior on screen. It is empty until a task has scored the fits."""
        app, selection = self._app, self._selection
        if self._comparison:
            return list(replace(self._comparison, settings=selection.settings).posteriors.values())
        result = app.result if app.document.has_scan else None
        names = ",".join([*selection.settings.index, *_COMPARED])

        def compare() -> Selection:
            if result:  # which refuses an index that would take too long on it
                return stages_of(result.with_index(names)).selection
            return selection.with_index(names)

        if not (app.tasks.is_running("result") or app.tasks.is_running("compare")):
            app.tasks.start("compare", "Comparing indices", compare, self._keep_comparison)
        return []

    def _keep_comparison(self, comparison: Selection) -> None:
        self._comparison = comparison
        self._app.announce(Changed.COMPARISON)

    def _forget_comparison(self) -> None:
        self._comparison = None
