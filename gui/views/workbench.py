"""The image with its strip and key, and the panels beside it."""

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QWidget

from bcvi_imaging.brain.measurements import MEASUREMENTS

from ..model.app_state import Changed
from ..model.session import Session
from .common.panels import SideColumn, TabPanel, split
from .common.widgets import column, holder, row
from .measurements.change_table import ChangeTable
from .measurements.cluster_table import ClusterTable
from .measurements.measurement_tables import make_table
from .scan.colour_key import ColourKey
from .scan.viewer import Viewer
from .selection.charts import ChartPanel
from .selection.prior_panel import PriorPanel
from .selection.settings_panel import SettingsPanel
from .selection.strip import StoredNote, ThumbnailStrip
from .selection.table_views import Scatter, TableSettings
from .subject_panel import SubjectPanel


class Workbench(QWidget):
    def __init__(self, session: Session, tool_options: QWidget) -> None:
        super().__init__()
        self._session, self.scatter = session, Scatter(session)
        self.viewer = Viewer(session, self.scatter, tool_options)
        self.strip, self.key = ThumbnailStrip(session), ColourKey(session)
        self.stored_note = StoredNote(session)
        self.subjects, self.charts = SubjectPanel(session), ChartPanel(session)
        self.prior, self.sizes = PriorPanel(session), self._sizes()
        self.settings, self.table_settings = SettingsPanel(session), TableSettings(session)
        panels = self.subjects, self.charts, self.prior, self.sizes, self.settings
        heights = 3800, 2500, 1000, 1700, 1000, 900
        self.side = SideColumn(dict(zip((*panels, self.table_settings), heights, strict=True)))
        # A study has folds of its own, which at first leave the room to its list and the sizes.
        folded = self.charts, self.prior, self.settings
        self._other_folds = {panel: panel in folded for panel in self.side.panels}
        self._is_in_study, self._map_layers = False, frozenset[str]()
        self.settings.reveal = lambda part: self.side.ensureWidgetVisible(part, 0, 0)
        self._below = holder(row((self.strip, 7), (self.stored_note, 5), (self.key, 3)))
        self._left = holder(column((self.viewer, 1), gap=3))
        self._right = holder(column((self.side, 1), gap=3))
        down, across = Qt.Orientation.Vertical, Qt.Orientation.Horizontal
        left = split(down, {self._left: 6000, self._below: 560})
        left.setCollapsible(1, True)
        main = split(across, {left: 9700, self._right: 3800})
        self.splitters = {"across": main, "down": left, "side": self.side.splitter}
        self.setLayout(column(main, margin=3))
        session.listen(Changed.FITS | Changed.STUDY, self._show_panels)
        session.listen(Changed.STUDY, lambda: self._swap_folds(bool(session.review.items)))
        session.listen(Changed.FITS | Changed.VISIT, self._show_tabs)
        session.listen(Changed.VIEW, self._follow_layers)
        session.end_typing = self.table.end_typing
        self._show_panels()

    def _sizes(self) -> TabPanel:
        session, tabs = self._session, TabPanel(self._session, "Sizes")
        self.table, self.change = ClusterTable(session), ChangeTable(session)
        self.measurements = {name: make_table(session, each) for name, each in MEASUREMENTS.items()}
        tabs.add(holder(column((self.table, 1), self.table.total, gap=1)), "Clusters")
        self._tabs: dict[str, int] = {}  # their places
        for name, table in self.measurements.items():
            self._tabs[name] = tabs.add(table, MEASUREMENTS[name].title)
        self._tabs["change"] = tabs.add(self.change, "Change")
        return tabs

    def _show_tabs(self) -> None:
        """One that appears comes to the front if its layer is shown."""
        session = self._session
        present = {*session.document.measured, *(["change"] if session.visits.shown else [])}
        for name, place in self._tabs.items():
            self.sizes.show_tab(place, name in present, raises=name in session.view.layers)

    def _swap_folds(self, is_in_study: bool) -> None:
        if is_in_study != self._is_in_study:
            self._is_in_study = is_in_study
            for panel, is_folded in self._other_folds.items():
                self._other_folds[panel] = panel.is_folded
                panel.fold(is_folded)

    def _follow_layers(self) -> None:
        """A map's table comes and goes with its layer, in place of the clusters'."""
        before, self._map_layers = self._map_layers, self._session.view.map_layers
        bar = self.sizes.bar
        if added := self._map_layers - before:
            bar.setCurrentIndex(self._tabs[min(added)])
        elif bar.currentIndex() in (self._tabs[name] for name in before - self._map_layers):
            bar.setCurrentIndex(0)

    def _show_panels(self) -> None:
        document = self._session.document
        for part, is_wanted in (
            (self.subjects, self._session.review.items),
            (self.charts, document.selection),
            (self.sizes, document.selection),
            (self.prior, document.has_fit),
            (self.strip, document.has_fit),
            (self.stored_note, document.is_stored),
            (self.settings, document.can_edit),
            (self.table_settings, document.is_table),
            (self.key, not document.is_table),
        ):
            part.setVisible(bool(is_wanted))

    def show_side(self, is_shown: bool, banner: QWidget) -> None:
        """Messages go below the panels, so that they neither cover the image nor move it."""
        self._right.setVisible(is_shown)
        layout = (self._right if is_shown else self._left).layout()
        assert layout
        layout.addWidget(banner)

    def recall(self, memory: QSettings) -> None:
        for name, splitter in self.splitters.items():
            if state := memory.value(f"workbench/{name}"):
                splitter.restoreState(state)
        for panel in self.side.panels:
            panel.fold(bool(memory.value(f"folded/{panel.title}", False, bool)))
        for panel, usual in self._other_folds.items():
            self._other_folds[panel] = bool(memory.value(f"in_study/{panel.title}", usual, bool))

    def remember(self, memory: QSettings) -> None:
        self._swap_folds(False)
        for panel, is_folded in self._other_folds.items():
            memory.setValue(f"in_study/{panel.title}", is_folded)
        for name, splitter in self.splitters.items():
            memory.setValue(f"workbench/{name}", splitter.saveState())
        for panel in self.side.panels:
            memory.setValue(f"folded/{panel.title}", panel.is_folded)
