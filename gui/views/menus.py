"""The menus, which also hold the keyboard shortcuts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from bcvi_imaging._support.text import printable
from bcvi_imaging.api.samples import TITLES
from bcvi_imaging.study.marks import CHECKED, EXCLUDED

from ..model.app_state import Changed
from ..model.edits.tools import TOOLS
from ..model.export.formats import list_exports
from ..model.overlays import list_layers
from ..model.pane_images import MODES
from ..model.session import Session
from .common import dialogs, questions
from .common.preferences import Preferences
from .files.saver import Saver
from .measurements.cluster_table import list_merges

_LAYER_KEYS = {"tissue": "Q", "structures": "S", "lesions": "D", "change": "W"}


class MenuHost(Protocol):
    """What the menus ask of the window."""

    shows_side: bool

    def offer_recovery(self) -> object: ...
    def toggle_side(self) -> None: ...
    def focus_image(self) -> None: ...
    def focus_note(self) -> None: ...
    def cancel(self) -> None: ...


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        session: Session,
        saver: Saver,
        preferences: Preferences,
        frame: MenuHost,
    ) -> None:
        self._session, self._preferences, self._recover = session, preferences, frame.offer_recovery
        self.actions: dict[str, QAction] = {}  # by text, without "&" and "…"
        self._needs: dict[QAction, str] = {}
        self._ticks: dict[QAction, Callable[[], bool]] = {}
        bar = window.menuBar()
        self._file_menu(bar.addMenu("&File"), window, saver)
        self._edit_menu(bar.addMenu("&Edit"))
        self._view_menu(bar.addMenu("&View"), frame)
        self._go_menu(bar.addMenu("&Go"), frame)
        self._study_menu(bar.addMenu("&Study"), frame)
        add = partial(self._add, bar.addMenu("&Help"), needs="")
        add("&Mouse and keys", lambda: dialogs.show_gestures(window), "F1")
        add("&About", lambda: dialogs.show_about(window))
        shown = Changed.FITS | Changed.VIEW | Changed.MEASUREMENTS | Changed.STUDY | Changed.VISIT
        session.listen(shown | Changed.EDITED | Changed.STYLE | Changed.TOOL, self._enable)
        self._enable()

    def _add(
        self,
        menu: QMenu,
        text: str,
        slot: Callable[[], object],
        *keys: str,
        needs: str = "editable",
        is_on: Callable[[], bool] | None = None,
    ) -> QAction:
        """``needs`` is a key of what `_enable` finds. With ``is_on`` it gets a tick."""
        action = self.actions[text.replace("&", "").removesuffix("…")] = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setCheckable(is_on is not None)
        action.triggered.connect(lambda: self._run(slot))
        self._needs[action] = needs
        self._ticks |= {action: is_on} if is_on else {}
        return action

    def _run(self, slot: Callable[[], object]) -> None:
        with self._session.tasks.held():  # no other scan may arrive behind the command's dialog
            slot()
        self._enable()  # a tick that was refused goes again

    def _enable(self) -> None:
        session = self._session
        document = session.document
        has: dict[str, object] = dict.fromkeys(document.measured, True) | {
            "": True,
            "editable": document.can_edit,
            "savable": document.can_edit or document.is_table,
            "clusters": document.selection,
            "stored": document.is_stored,
            "image": document.has_scan,
            "volume": len(session.viewport.planes) > 1,
            "study": session.review.items,
            "past": session.history.past,
            "future": session.history.future,
            "aside": session.history.state.aside,
            "tissue": document.has_scan,
            "change": session.visits.shown,
        }
        for action, needs in self._needs.items():
            action.setEnabled(bool(has.get(needs)))
        for action, is_on in self._ticks.items():
            action.setChecked(is_on() and action.isEnabled())

    def _file_menu(self, menu: QMenu, window: QMainWindow, saver: Saver) -> None:
        always = partial(self._add, menu, needs="")
        always("&Open a file…", self._preferences.ask_for_file, "Ctrl+O")
        always("Open a &folder…", self._preferences.ask_for_folder, "Ctrl+Shift+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        samples = menu.addMenu("Open a sa&mple")
        for name, title in TITLES.items():
            self._add(samples, title, partial(self._session.open_sample, name), needs="")
        self._add(menu, "Recover &unsaved work…", self._recover, needs="")
        lay_over = partial(questions.choose_reference, window, self._session)
        self._add(menu, "Compare with a &label map…", lay_over, "Ctrl+L")
        visit = partial(questions.choose_visit, window, self._session)
        self._add(menu, "Open a&nother visit…", visit, "Ctrl+D")
        menu.addSeparator()
        self._add(menu, "&Save the result", saver.save_result, "Ctrl+S", needs="savable")
        save_as = partial(saver.save_result, elsewhere=True)
        self._add(menu, "Sa&ve the result as…", save_as, "Ctrl+Shift+S")
        exports = menu.addMenu("&Export")
        for export in list_exports().values():
            self._add(exports, f"{export.title}…", partial(saver.export, export))
        self._add(exports, "Mesh of what is sho&wn…", saver.export_mesh, needs="volume")
        self._add(menu, "&Apply these settings to a folder…", saver.apply_to_folder, "Ctrl+B")
        self._add(menu, "&Copy as command", saver.copy_command, "Ctrl+Shift+C")
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q", needs="")

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._preferences.recent_paths():
            action = self.recent.addAction(printable(path).replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: self._session.open(Path(path)))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _edit_menu(self, menu: QMenu) -> None:
        session = self._session
        history, tools = session.history, session.tools
        self._add(menu, "&Undo", history.undo, "Ctrl+Z", needs="past")
        self._add(menu, "&Redo", history.redo, "Ctrl+Shift+Z", "Ctrl+Y", needs="future")
        self._add(menu, "&Bring back what was set aside", history.bring_back, needs="aside")
        self._add(menu, "&Fit again", session.fit_again, "Ctrl+E", needs="stored")
        menu.addSeparator()
        for name, (title, key) in TOOLS.items():
            is_on = partial(lambda name: tools.tool.name == name, name)
            needs = {"lesion": "lesions", "look": "image"}.get(name, "editable")
            self._add(menu, title, partial(tools.choose, name=name), key, needs=needs, is_on=is_on)
        self._add(menu, "Wider brush", lambda: tools.widen(1.25), "]")
        self._add(menu, "Narrower brush", lambda: tools.widen(0.8), "[")
        menu.addSeparator()
        self.tidying = menu.addMenu("&Tidy")
        self._add(self.tidying, "Fill between painted slices", session.morphology.fill_between, "I")
        self._add(self.tidying, "Fill holes", session.morphology.fill_holes, "H")
        self._add(self.tidying, "Smooth", session.morphology.smooth, "G")
        self._add(menu, "New outline", self._new_outline, "N")
        self._add(menu, "Reject the lesion", session.lesions.reject, "Del")
        self.merges = menu.addMenu("&Merge the picked cluster")
        self.merges.aboutToShow.connect(lambda: list_merges(self.merges, session))
        self._needs[self.merges.menuAction()] = "editable"

    def _new_outline(self) -> None:
        self._session.outlines.choose(None)
        if not self._session.tools.tool.is_for_outlines:
            self._session.tools.choose(name="outline")

    def _view_menu(self, menu: QMenu, window: MenuHost) -> None:
        session, viewport = self._session, self._session.viewport
        add = partial(self._add, menu, needs="image")
        for number, (mode, title) in enumerate(MODES.items(), 1):
            add(title, partial(viewport.set_mode, mode), f"Ctrl+{number}")
        menu.addSeparator()
        for name, title in list_layers().items():
            key = _LAYER_KEYS.get(name, "")
            is_on = partial(lambda name: name in session.view.layers, name)
            add(title, partial(viewport.toggle_layer, name), key, needs=name, is_on=is_on)
        toggle_lines = lambda: viewport.look(outlines=not session.view.outlines)  # noqa: E731
        add("Outlines", toggle_lines, "O", is_on=lambda: session.view.outlines)
        menu.addSeparator()
        add("Next channel", lambda: viewport.show_contrast(session.view.contrast + 1), "C")
        add("Flick between the visits", session.visits.flick, "F")
        add("Zoom in", lambda: viewport.zoom_by(1.5), "Ctrl++", "Ctrl+=")
        add("Zoom out", lambda: viewport.zoom_by(1 / 1.5), "Ctrl+-")
        add("Reset view", viewport.reset, "Ctrl+0")
        add("Side panels", window.toggle_side, "F9", needs="", is_on=lambda: window.shows_side)
        menu.addSeparator()
        themes = QActionGroup(menu)
        for name in ("system", "light", "dark"):
            title = f"{name.title()} theme"
            action = self._add(menu, title, partial(self._preferences.set_theme, name), needs="")
            action.setCheckable(True)
            action.setChecked(name == self._preferences.theme_name)
            themes.addAction(action)

    def _go_menu(self, menu: QMenu, window: MenuHost) -> None:
        session, picker = self._session, self._session.k_picker
        self._add(menu, "Fewer clusters", lambda: picker.step(-1), "Left", needs="clusters")
        self._add(menu, "More clusters", lambda: picker.step(1), "Right", needs="clusters")
        self._add(menu, "Recommended k", lambda: picker.pick(None), "R", needs="clusters")
        by_number = menu.addMenu("Show k")
        for k in range(2, 10):
            self._add(by_number, f"k = {k}", partial(picker.pick, k), str(k), needs="clusters")
        menu.addSeparator()
        self._add(menu, "Next slice", lambda: session.viewport.step(1), "Up", needs="image")
        self._add(menu, "Previous slice", lambda: session.viewport.step(-1), "Down", needs="image")
        self._add(menu, "Next lesion", lambda: session.lesions.step(1), ".", needs="image")
        self._add(menu, "Previous lesion", lambda: session.lesions.step(-1), ",", needs="image")
        menu.addSeparator()
        self._add(menu, "Next file or subject", lambda: session.step(1), "PgDown", needs="")
        self._add(menu, "Previous file or subject", lambda: session.step(-1), "PgUp", needs="")
        self._add(menu, "Keyboard to the image", window.focus_image, "F6", needs="")
        self._add(menu, "Cancel", window.cancel, "Esc", needs="")

    def _study_menu(self, menu: QMenu, window: MenuHost) -> None:
        review, add = self._session.review, partial(self._add, menu, needs="study")
        add("Mark as checked", lambda: review.mark(CHECKED), "K")
        add("Exclude", lambda: review.mark(EXCLUDED), "X")
        add("Unmark", lambda: review.mark(""), "U")
        add("Write a note", window.focus_note, "T")
