"""The verdict, the charts over k, and the histogram."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget

from bcvi_imaging.plots.charts import BcviChart, draw_comparison, draw_index
from bcvi_imaging.plots.histogram import Histogram
from bcvi_imaging.selection.selection import caveats_of
from bcvi_imaging.selection.verdict import NO_CHOICE, NO_CLUSTERS

from ...model.app_state import Changed
from ...model.session import Session
from ..common.canvas import Canvas, CanvasOverK
from ..common.dialogs import explain_chart
from ..common.panels import Panel
from ..common.widgets import button, column, label


class ChartPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Number of clusters")
        self._chart: BcviChart | None = None
        self._frame: object = None  # what the chart's axes were drawn for
        self.verdict, self._detail = label(bold=True, scale=1.15), label(muted=True)
        self._detail.setWordWrap(True)
        # Room for two lines, so that the chart holds still while the prior is dragged.
        self._detail.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.explain = button("What is this?", "How to read the chart", lambda: explain_chart(self))
        self.explain.setAutoRaise(True)
        self.back = button("", "Show the recommended k again", lambda: session.k_picker.pick(None))
        self.bcvi = CanvasOverK(session, (50, 39, 6, 20))
        self.index = CanvasOverK(session, (66, 39, 6, 8))
        self.comparison = CanvasOverK(session, (66, 39, 6, 4))
        self.histogram, self.tabs = HistogramView(session), QTabWidget(documentMode=True)
        pages = {
            "BCVI": (self.bcvi, "How probable each k is, given your prior and the index"),
            "Index": (self.index, "The index itself, before the prior"),
            "Compare": (self.comparison, "The BCVI under several indices, on the same fits"),
            "Histogram": (self.histogram, "How many pixels have each value"),
        }
        for title, (canvas, tip) in pages.items():
            self.tabs.setTabToolTip(self.tabs.addTab(canvas, title), tip)
        self.tabs.setMinimumHeight(160)
        self.tabs.setCornerWidget(self.explain)
        self.bcvi.setToolTip("Each bar is how probable that k is. Click one to see it.")
        self.tabs.currentChanged.connect(self._draw_other_tab)
        self.lay_out([(self.verdict, 1), self.back], column(self._detail, (self.tabs, 1), gap=0))
        session.listen(Changed.FITS | Changed.THEME, self._rebuild)
        session.listen(Changed.POSTERIOR, self._follow_prior)
        session.listen(Changed.POSTERIOR | Changed.SHOWN, self._show_verdict)
        session.listen(Changed.POSTERIOR | Changed.COMPARISON | Changed.THEME, self._draw_other_tab)

    def _rebuild(self) -> None:
        session = self._session
        self.tabs.setTabVisible(2, session.document.has_fit)
        self.tabs.setTabVisible(3, session.document.has_fit and session.document.has_scan)
        if not (selection := session.document.selection):
            return
        frame = selection.posterior.k_values, selection.posterior.index, session.is_dark
        if frame != self._frame:
            self._frame, self._chart = frame, None
            self.bcvi.start_with(self.bcvi.new_axes, self._make_chart)

    def _make_chart(self) -> None:
        session, selection = self._session, self._session.document.selection
        self._frame = self._frame if selection else None
        if selection and self.bcvi.ax:
            self._chart = BcviChart(self.bcvi.ax, selection.posterior, session.theme)
            self.bcvi.move_marks(self._chart.marks)

    def _follow_prior(self) -> None:
        if self._chart and self._session.document.selection:
            self._chart.update(self._session.document.selection.posterior)
            self.bcvi.move_marks(self._chart.marks)

    def _show_verdict(self) -> None:
        selection, shown = self._session.document.selection, self._session.shown_k
        if not selection:
            return
        best = selection.posterior.best_k  # the brain preset shows 3 regardless
        heading = f"★ Recommended k = {best}" + (f", showing {shown}" if shown != best else "")
        caveats = caveats_of(selection)
        heading = NO_CHOICE if caveats.no_choice else heading
        self.verdict.setText(NO_CLUSTERS if caveats.no_clusters else heading)
        self._detail.setText(selection.verdict.removeprefix(f"{NO_CLUSTERS}. "))
        self.back.setText(f"Back to {selection.k}")
        self.back.setVisible(shown != selection.k)
        if page := self.tabs.currentWidget():
            page.update()

    def _draw_other_tab(self) -> None:
        session, page = self._session, self.tabs.currentWidget()
        selection, theme = session.document.selection, session.theme
        if selection and page is self.index:
            draw_index(self.index.new_axes(), selection.posterior, theme)
        elif page is self.comparison and session.document.has_fit:
            ax = self.comparison.new_axes()
            if posteriors := session.k_picker.compare_indices():
                draw_comparison(ax, posteriors, theme)
            else:
                ax.set_axis_off()
                ax.text(0.5, 0.5, "Comparing…", ha="center", color=theme.ink)


class HistogramView(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session, (14, 40, 16, 6))
        self._histogram: Histogram | None = None
        self.setToolTip("How many pixels have each value. The dashed lines are the centres.")
        session.listen(Changed.FITS | Changed.THEME, self._rebuild)
        session.listen(Changed.CLUSTERS | Changed.THEME, self._recolour)

    def _rebuild(self) -> None:
        self._histogram = None
        document = self.session.document
        if document.has_scan and document.has_fit and self.isVisible():  # slow, and seldom seen
            self._histogram = Histogram(self.new_axes(), self.session.stages, self.session.theme)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._histogram:
            self._rebuild()
            self._recolour()

    def _recolour(self) -> None:
        if self._histogram:
            k = self.session.shown_k
            merged = [self.session.history.merged(label) for label in range(k + 1)]
            self._histogram.update(self.session.stages, k, self.session.styles.colours(k)[merged])
            self.move_marks(self._histogram.marks)
