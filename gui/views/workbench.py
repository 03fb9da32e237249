"""The image with its strip and key, and the panels beside it."""

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QWidget

from ..model.app_state import Changed
from ..model.scan.measurements import has_structures
from ..model.session import Session
from .common.panels import SideColumn, TabPanel, split
from .common.widgets import column, holder, row
from .measurements.change_table import ChangeTable
from .measurements.cluster_table import ClusterTable
from .measurements.lesion_table import LesionTable
from .measurements.structure_table import StructureTable
from .scan.colour_key import ColourKey
from .scan.viewer import Viewer
from .selection.charts import ChartPanel
from .selection.prior_panel import PriorPanel
from .selection.settings_panel import SettingsPanel
from .selection.strip import ThumbnailStrip
from .selection.table_views import Scatter, TableSettings
from .subject_panel import SubjectPanel


class Workbench(QWidget):
    def __init__(self, session: Session, tool_options: QWidget) -> None:
        super().__init__()
        self._session, self.scatter = session, Scatter(session)
        self.viewer = Viewer(session, self.scatter, tool_options)
        self.strip, self.key = ThumbnailStrip(session), ColourKey(session)
        self.subjects, self.charts = SubjectPanel(session), ChartPanel(session)
        self.prior, self.sizes = PriorPanel(session), self._sizes()
        self.settings, self.table_settings = SettingsPanel(session), TableSettings(session)
        panels = self.subjects, self.charts, self.prior, self.sizes, self.settings
        heights = 3800, 2500, 1000, 1700, 1000, 900
        self.side = SideColumn(dict(zip((*panels, self.table_settings), heights, strict=True)))
        # A study has folds of its own, which at first leave the room to its list and the sizes.
        folded = self.charts, self.prior, self.settings
        self._other_folds = {panel: panel in folded for panel in self.side.panels}
        self._is_in_study = self._shows_structures = False
        self.settings.reveal = lambda part: self.side.ensureWidgetVisible(part, 0, 0)
        self._below = holder(row((self.strip, 7), (self.key, 3)))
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
        session.listen(Changed.VIEW, self._follow_layer)
        session.end_typing = self.table.end_typing
        self._show_panels()

    def _sizes(self) -> TabPanel:
        session, tabs = self._session, TabPanel(self._session, "Sizes")
        self.table, self.structures = ClusterTable(session), StructureTable(session)
        self.lesions, self.change = LesionTable(session), ChangeTable(session)
        clusters = holder(column((self.table, 1), self.table.total, gap=1))
        tabs.add(clusters, "Clusters", Changed.FITS, lambda: True)
        tabs.add(
            self.structures,
            "Structures",
            Changed.FITS,
            lambda: has_structures(session.result) or session.structures.rows,
        )
        tabs.add(self.lesions, "Lesions", Changed.FITS, lambda: session.lesions.are_sought)
        tabs.add(self.change, "Changed", Changed.VISIT, lambda: session.visits.shown)
        return tabs

    def _swap_folds(self, is_in_study: bool) -> None:
        if is_in_study != self._is_in_study:
            self._is_in_study = is_in_study
            for panel, is_folded in self._other_folds.items():
                self._other_folds[panel] = panel.is_folded
                panel.fold(is_folded)

    def _follow_layer(self) -> None:
        """The table of structures comes and goes with their layer, in place of the clusters'."""
        is_on = "structures" in self._session.view.layers
        if is_on != self._shows_structures and self.sizes.bar.currentIndex() in (0, 1):
            self.sizes.bar.setCurrentIndex(int(is_on))
        self._shows_structures = is_on

    def _show_panels(self) -> None:
        session = self._session
        is_live = session.result or session.selection
        for part, is_wanted in (
            (self.subjects, session.review.items),
            (self.charts, session.choice),
            (self.sizes, session.choice),
            (self.prior, is_live),
            (self.strip, is_live),
            (self.settings, session.result),
            (self.table_settings, session.selection),
            (self.key, not session.selection),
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
